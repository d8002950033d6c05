"""The sheet: a budget as one table, in which each cell is edited and saved by itself."""
