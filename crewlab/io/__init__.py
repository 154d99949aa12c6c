"""Read files into checked tables, and write output whole or not at all.

A table passes through these files in order: sources finds it, grids reads its cells, layout sorts them into columns,
reader gives them types, validate checks them against the other tables, and plausibility against common sense.
"""
