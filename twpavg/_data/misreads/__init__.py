"""Warnings for a table that can be read, but is probably not meant as it is read."""

from .rows import doubt_rows_as_series
from .series import doubt_channels, doubt_counters, doubt_index

__all__ = ["doubt_channels", "doubt_counters", "doubt_index", "doubt_rows_as_series"]
