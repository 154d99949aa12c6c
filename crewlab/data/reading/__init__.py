"""From grids of cells to checked tables, with an account of everything that was not used."""
