"""Bytes to rows and back: cells, grids, times, workbooks and atomic output."""
