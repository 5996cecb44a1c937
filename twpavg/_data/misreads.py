"""Warnings for a table that can be read, but is probably not meant as it is read."""

import calendar
import re
import string
from collections.abc import Hashable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.warn import warn
from .clocks import JITTER, elapsed, even_step, float_noise, is_time_name
from .frames import Column, column_labels, index_levels, is_pandas
from .series import Floats

_FEW_COLUMNS = 19  # a long table seldom has more
_ENOUGH_ROWS = 12  # fewer can be smooth, or count up, by chance
_ROWS_READ = 4096

_SERIES_NAME = re.compile(
    r"(trial|subject|subj|participant|patient|person|rep|repetition|run|series|stride|cycle|beat)"
    r"s?[\W_]*\d*",
    re.IGNORECASE,
)
_CALENDAR = {name.lower() for name in (*calendar.month_abbr[1:], *calendar.day_abbr)}


def doubt_rows_as_series(frame: Any, values: NDArray[Any], name: str) -> None:
    """Warn if a frame's rows seem to be samples, though each is read as a series."""
    if min(values.shape) < 2:
        return
    labels = column_labels(frame)
    with np.errstate(all="ignore"):
        reason = _why_rows_are_samples(frame, labels, values)
    if reason:
        flip = f"{name}.T" if is_pandas(frame, "DataFrame") else f"np.asarray({name}).T"
        warn(
            f"Each row of {name} is read as one series, but {reason}. For a long table, with a row "
            "for each sample, use twpavg.from_table. If each column is a series, leave out any "
            f"column of times and pass the transpose, {flip}. If the rows really are series, "
            f"pass np.asarray({name}).",
            "layout",
        )
    elif _sorted_as_text(labels):
        warn(
            f"The columns of {name} are read as samples in order of time, but their numbers are "
            "sorted as text, with 10 before 2. Sort them by number, or read the long table with "
            "twpavg.from_table.",
            "column order",
        )
    elif is_pandas(frame, "DataFrame") and _are_uneven_times(frame.columns, floats_are_times=False):
        _warn_of_uneven(f"The columns of {name} are")


def doubt_channels(labels: list[Hashable], series: NDArray[Any], name: str) -> None:
    """Warn if one column of a frame that is one series seems to hold its times."""
    if len(labels) < 2 or len(series) < 3:
        return
    head = np.asarray(series[:_ROWS_READ], dtype=np.float64)
    with np.errstate(all="ignore"):
        named = [k for k, label in enumerate(labels) if is_time_name(label)]
        clocks = [k for k in named if _runs_like_a_clock(head[:, k])]
        if not clocks and len(head) >= _ENOUGH_ROWS:
            counting = np.flatnonzero(_count_up(head, share=1))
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
    timed = [level for level in levels if _holds_times(level, index.nlevels == 1)]
    if timed and _are_uneven_times(timed[-1], floats_are_times=True):
        _warn_of_uneven(f"The index of {name} holds")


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
        if index[-1] >= len(index) > 2 and not _rise_evenly(index.to_numpy()):
            _warn_of_uneven(f"The index of series {k} of {name} holds")
            return


def _counts_from_zero(index: Any) -> bool:
    counts = is_pandas(index, "Index") and index.dtype == np.int64 and index.name is None
    return counts and index.is_monotonic_increasing and index.is_unique and index[0] == 0


def _warn_of_uneven(subject: str) -> None:
    warn(
        f"{subject} times that do not rise evenly, but the samples are read as evenly spaced. "
        "twpavg.from_table with step= puts a long table on even times. To read them as they are, "
        "pass arrays.",
        "uneven times",
    )


def _holds_times(index: Any, floats_are_times: bool) -> bool:
    """Tell times from labels, such as the row numbers that filtering leaves."""
    kind = index.dtype.kind
    if kind in "Mm" or is_pandas(index, "PeriodIndex"):
        return True
    return kind in "iuf" and (
        is_time_name(index.name)
        or (kind == "f" and floats_are_times and index.is_monotonic_increasing and index.is_unique)
    )


def _are_uneven_times(index: Any, floats_are_times: bool) -> bool:
    if len(index) < 3 or not _holds_times(index, floats_are_times):
        return False
    plain = isinstance(index.dtype, np.dtype)
    times = index.to_numpy() if plain else Column(None, index.to_series()).values
    times = times[np.isfinite(times)]
    if len(times) < 3 or _rise_evenly(times):
        return False
    # Months, working days and local midnights are even in their own way.
    calendar_step = index.dtype.kind not in "iuf" and (
        index.to_timestamp() if is_pandas(index, "PeriodIndex") else index
    )
    return not (getattr(calendar_step, "inferred_freq", None) and times[0] < times[1])


def _rise_evenly(times: NDArray[Any]) -> bool:
    since = elapsed(times, times[:1])
    intervals = since[1:] - since[:-1]
    if (least := intervals.min()) <= 0:
        return False
    if (intervals.max() - least) * len(intervals) < JITTER * least:  # the usual case, and quick
        return True
    noise = max(float_noise(times), float_noise(since))
    return even_step(since, np.array([len(since)]), noise) is not None


def _why_rows_are_samples(frame: Any, labels: list[Hashable], values: NDArray[Any]) -> str | None:
    n_rows, n_columns = values.shape
    down, across = _roughness(values), _roughness(values.T)
    if n_columns >= 8 and across < 0.3 and down > 0.5:
        return None  # each row is a curve, and the next row is another
    head = np.asarray(values[:_ROWS_READ, : 1 + _FEW_COLUMNS], dtype=np.float64)
    few = n_columns <= _FEW_COLUMNS

    for k, label in enumerate(labels):
        if is_time_name(label) and not _is_like_the_rest(str(label), labels):
            column = np.asarray(values[:_ROWS_READ, k], dtype=np.float64)
            if few or (n_rows >= _ENOUGH_ROWS and _runs_like_a_clock(column)):
                return f"its column {label!r} looks like times"
    if _columns_name_times(frame, labels):
        return None
    if all(_SERIES_NAME.fullmatch(str(label)) for label in labels):
        return f"its columns, such as {labels[0]!r}, are named like series"
    if _index_holds_times(frame):
        numbered = all(re.search(r"\d", str(label)) for label in labels)
        unlike_curves = across > 0.4 and n_rows >= 4 * n_columns
        if (few and not numbered) or down < across / 3 or unlike_curves:
            return "its index holds times"
    if n_rows < _ENOUGH_ROWS:
        return None
    if few and 0 < (counting := _count_up(head, share=0.75)).sum() <= min(2, n_columns - 1):
        return f"its column {labels[counting.argmax()]!r} counts up like times"
    if few and (pair := _pair_of_keys(head)):
        return f"its columns {labels[pair[0]]!r} and {labels[pair[1]]!r} look like keys and times"
    tall = few and n_rows >= 4 * n_columns
    if down < min(0.3, across / 4) and (across > 0.4 or tall):
        return "its values run smoothly down the columns, as if time went that way"
    return None


def _roughness(values: NDArray[Any]) -> float:
    """Give the typical column's von Neumann ratio: 1 if its order is random, near 0 if smooth.

    It reads an even sample of the columns, and of the pairs of neighbouring rows.
    """
    rows = np.arange(0, len(values) - 1, max(len(values) // 256, 1))
    sample = values[:, :: max(values.shape[1] // 32, 1)]
    pairs = np.stack([sample[rows], sample[rows + 1]]).astype(np.float64)
    known = np.isfinite(pairs).all(axis=0)
    pairs = np.where(known, pairs, 0)
    pairs /= np.abs(pairs).max(axis=(0, 1))
    n = known.sum(axis=0)
    deviations = (pairs - pairs.sum(axis=(0, 1)) / (2 * n)) * known
    variances = (deviations**2).sum(axis=(0, 1)) / (2 * n) * (n + 1) / n
    ratios = ((pairs[1] - pairs[0]) ** 2).sum(axis=0) / n / (2 * variances)
    ratios = ratios[variances > 1e-24]
    return float(np.median(ratios)) if len(ratios) else 1.0


def _runs_like_a_clock(column: Floats) -> bool:
    """Tell whether values mostly rise, as in sorted rows, or lie on a grid, as in shuffled ones."""
    steps = np.diff(column)
    if (steps > 0).sum() > 10 * (steps < 0).sum() or (steps < 0).all():
        return True
    distinct = np.unique(column[np.isfinite(column)])
    return len(distinct) >= max(len(column) // 20, 3) and _rise_evenly(distinct)


def _count_up(values: Floats, share: float) -> NDArray[np.bool_]:
    """Tell which columns rise by the same amount in this share of their steps."""
    steps = np.diff(values, axis=0)
    usual = np.partition(steps, len(steps) // 2, axis=0)[len(steps) // 2]
    return (usual > 0) & ((np.abs(steps - usual) <= 0.02 * usual).mean(axis=0) >= share)


def _pair_of_keys(values: Floats) -> tuple[int, int] | None:
    """Find two columns whose values meet in nearly every way, and each way only once."""
    n_rows = len(values)
    if n_rows < 2 * _ENOUGH_ROWS:
        return None
    codes = [np.unique(column, return_inverse=True)[1] for column in values.T]
    counts = [int(column.max()) + 1 for column in codes]
    for a, b in combinations(range(len(codes)), 2):
        full = min(counts[a], counts[b]) > 1 and counts[a] * counts[b] <= 1.5 * n_rows
        if full and len(np.unique(codes[a] * counts[b] + codes[b])) == n_rows:
            return a, b
    return None


def _is_like_the_rest(name: str, labels: list[Hashable]) -> bool:
    """Tell whether a name like "t" stands among others like "t-1", or in the alphabet."""
    if "".join(map(str, labels)).lower().startswith(string.ascii_lowercase[:20]):
        return True
    lag = re.compile(re.escape(name) + r"[\W_]*\d+\W?")
    return 2 * sum(bool(lag.fullmatch(str(label))) for label in labels) >= len(labels)


def _columns_name_times(frame: Any, labels: list[Hashable]) -> bool:
    """Tell whether each column is named for one time, as "t0", "08:15", "20 ms" or "Jan" are."""
    if is_pandas(frame, "DataFrame") and _holds_times(frame.columns, floats_are_times=True):
        return True
    stems = {re.sub(r"[\d\W_]+", " ", str(label)).strip() for label in labels}
    if stems == {""}:
        return not all(str(label).isdigit() for label in labels)
    return {stem[:3].lower() for stem in stems} <= _CALENDAR or (
        len(stems) == 1 and is_time_name(stems.pop())
    )


def _index_holds_times(frame: Any) -> bool:
    if not is_pandas(frame, "DataFrame"):
        return False
    if frame.index.nlevels == 1 and _holds_times(frame.index, floats_are_times=True):
        return True
    levels = index_levels(frame.iloc[:_ROWS_READ])
    return any(is_time_name(c.name) or c.kind in ("datetime", "duration") for c in levels)


def _sorted_as_text(labels: list[Hashable]) -> bool:
    """Tell whether names such as t1, t2 and t10 stand in the order of the alphabet, not of time."""
    names = [label for label in labels if isinstance(label, str)]
    if len(names) < len(labels) or names != sorted(names):
        return False
    parts = [re.fullmatch(r"(\D*)(\d{1,9})(\D*)", name) for name in names]
    numbers = [int(part[2]) for part in parts if part]
    stems = {part and (part[1], part[3]) for part in parts}
    return len(stems) == 1 and numbers != sorted(numbers)
