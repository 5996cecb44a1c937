"""Answers with error bars: the times of events, bands around a mean, and group comparisons."""

from ._bands import Band, MeanBands, mean_bands
from ._compare import compare_groups
from ._comparison import Difference, GroupComparison
from ._events import event_table, event_times
from ._share import timing_share

__all__ = [
    "Band",
    "Difference",
    "GroupComparison",
    "MeanBands",
    "compare_groups",
    "event_table",
    "event_times",
    "mean_bands",
    "timing_share",
]
