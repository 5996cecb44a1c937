"""Long tables, with a row for each sample, as data sets."""

from ._read import from_table

__all__ = ["from_table"]
