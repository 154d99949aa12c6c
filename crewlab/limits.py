"""The largest input that crewlab takes. Assign to these names to raise them."""

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 200_000_000
ROWS = 200_000
CELLS = 5_000_000
CELL_CHARACTERS = 10_000
SEATS = 100
MODEL_SIZE = 2_000_000  # variables or constraints of one kind in one window
DRAWS = 20_000_000  # replications times flights in one simulation
SCENARIO_ROWS = 2_000_000  # in a table of scenarios. Its bytes and cells may grow in the same proportion to ROWS
