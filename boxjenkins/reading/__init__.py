"""Reading a series from a CSV, TSV or Excel file, as people save them. `read_series` states the rules."""

from boxjenkins.reading.read import read_series

__all__ = ["read_series"]
