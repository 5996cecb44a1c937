"""Doubts of a frame or a pandas Series that is read as one series."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._utils.warn import warn
from ..clocks import is_time_name
from ..frames import is_pandas
from .times import (
    ENOUGH_ROWS,
    ROWS_READ,
    are_uneven_times,
    count_up,
    holds_times,
    rise_evenly,
    runs_like_a_clock,
    warn_of_uneven,
)


def doubt_channels(labels: list[Hashable], series: NDArray[Any], name: str) -> None:
    """Warn if one column of a frame that is one series seems to hold its times."""
    if len(labels) < 2 or len(series) < 3:
        return
    head = np.asarray(series[:ROWS_READ], dtype=np.float64)
    with np.errstate(all="ignore"):
        named = [k for k, label in enumerate(labels) if is_time_name(label)]
        clocks = [k for k in named if runs_like_a_clock(head[:, k])]
        if not clocks and len(head) >= ENOUGH_ROWS:
            counting = np.flatnonzero(count_up(head, share=1))
            clocks = counting.tolist() if len(counting) == 1 else []
    if clocks:
        warn(
            f"Column {labels[clocks[0]]!r} of {name} looks like times, but is read as a channel. "
            "Leave it out, or read one long table with twpavg.from_table. If it is a channel, pass "
            "arrays.",
            "time as a channel",
        )


def doubt_index(index: Any, name: str) -> None:
    """Warn if the pandas index of one series holds uneven times."""
    levels = map(index.get_level_values, range(index.nlevels)) if index.nlevels > 1 else [index]
    timed = [level for level in levels if holds_times(level, index.nlevels == 1)]
    if timed and are_uneven_times(timed[-1], floats_are_times=True):
        warn_of_uneven(f"The index of {name} holds")


def doubt_counters(items: list[Any], name: str) -> None:
    """Warn if pandas objects each count their own rows from 0, and one has lost some.

    An unnamed index of integers is otherwise taken for the row numbers of one larger table.
    """
    if not (is_pandas(items[0], "Series") or is_pandas(items[0], "DataFrame")):
        return
    indexes: list[Any] = [getattr(item, "index", None) for item in items]
    if len(items) < 2 or not all(map(_counts_from_zero, indexes)):
        return
    for k, index in enumerate(indexes):
        if index[-1] >= len(index) > 2 and not rise_evenly(index.to_numpy()):
            warn_of_uneven(f"The index of series {k} of {name} holds")
            return


def _counts_from_zero(index: Any) -> bool:
    counts = is_pandas(index, "Index") and index.dtype == np.int64 and index.name is None
    return counts and index.is_monotonic_increasing and index.is_unique and index[0] == 0
