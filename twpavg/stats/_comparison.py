"""The result of comparing two groups, and its summary in words."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .._data.series import Floats
from ._bands import Band
from ._marks import check_marks, names_column, times_at

_MOST_REGIONS = 3


@dataclass(frozen=True, eq=False)
class Difference(Band):
    """The second group less the first at each sample, with one test for all samples.

    Attributes
    ----------
    estimate, low, high : ndarray
        As in `Band`. A positive difference in timing means that the second group is later.
    pvalue : float
        Of the hypothesis that the groups differ at no sample. It is never 0.
    regions : list of (float, float)
        The first and last time of each stretch where the band leaves out 0, in any channel.
    """

    pvalue: float
    regions: list[tuple[float, float]]


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison:
    """The result of `compare_groups`. Printing it gives a summary.

    Attributes
    ----------
    groups : tuple
        The two labels, in sorted order.
    timing, amplitude : Difference
        In the units of time, and of the data.
    barycenter : ndarray of shape (length, channels)
        The robust mean of all series, to whose samples the differences belong.
    times : ndarray of shape (length,)
        The time of each of those samples.
    group_times : ndarray of shape (2, length)
        When each group reaches them, on average.
    group_means : ndarray of shape (2, length, channels)
        Each group's mean value there. Against `group_times`, it is the group's mean curve.
    sizes : tuple of int
        The people in each group, or the series if no subjects were given.
    paired : bool
        Whether both groups hold the same people.
    confidence : float
        Of each band.
    """

    groups: tuple[Any, Any]
    timing: Difference
    amplitude: Difference
    barycenter: Floats
    times: Floats
    group_times: Floats
    group_means: Floats
    sizes: tuple[int, int]
    paired: bool
    confidence: float
    _in_samples: bool
    _person_times: tuple[Floats, Floats]

    def event_differences(self, events: Mapping[Any, Any]) -> dict[str, NDArray[Any]]:
        """Tell how much later some events come in the second group, by Welch's or the paired t.

        These intervals are narrower than the band, and hold only for events that were chosen
        without looking at the differences.

        Parameters
        ----------
        events : dict
            Marks on `barycenter`, as in `event_times`.

        Returns
        -------
        table : dict of ndarray
            Columns with a row for each event: ``"event"``, ``"estimate"``, ``"low"``, ``"high"``
            and ``"pvalue"``.
        """
        interval = np.ptp(self.times) / max(len(self.times) - 1, 1)
        marks = check_marks(events, self.barycenter.shape, interval)
        rows = [
            self._t_test(*(times_at(times, mark) for times in self._person_times))
            for mark in marks.values()
        ]
        figures = zip(("estimate", "low", "high", "pvalue"), np.transpose(rows), strict=True)
        return {"event": names_column(marks), **dict(figures)}

    def _t_test(self, first: Floats, second: Floats) -> tuple[float, float, float, float]:
        estimate = float(second.mean() - first.mean())
        samples = [second - first] if self.paired else [first, second]
        variances = np.array([sample.var(ddof=1) / len(sample) for sample in samples])
        error, rounding = np.sqrt(variances.sum()), 1e-9 * np.ptp(self.times)
        if error <= rounding:  # as at the ends, where SciPy's tests give NaN
            return estimate, estimate, estimate, float(abs(estimate) <= rounding)
        shares = variances / variances.sum()
        t = stats.t(1 / (shares**2 / [len(sample) - 1 for sample in samples]).sum())
        margin = error * t.isf((1 - self.confidence) / 2)
        return estimate, estimate - margin, estimate + margin, 2 * t.sf(abs(estimate) / error)

    def __repr__(self) -> str:
        (first, second), (n_first, n_second) = self.groups, self.sizes
        sizes = f"paired, n = {n_first}" if self.paired else f"n = {n_second} and {n_first}"
        unit = " samples" if self._in_samples else ""
        sentences = [
            f"Group {second} against group {first} ({sizes}), by two permutation tests of the "
            "largest t over all samples.",
            self._finding("Timing", self.timing, ("earlier", "later"), unit),
            self._finding("Amplitude", self.amplitude, ("lower", "higher"), ""),
        ]
        return "\n".join(textwrap.fill(sentence, 92) for sentence in sentences)

    def _finding(self, name: str, difference: Difference, words: tuple[str, str], unit: str) -> str:
        p = format_pvalue(difference.pvalue)
        if not difference.regions:
            return f"{name}: no difference found ({p})."
        fine = _decimals(self.times[1] - self.times[0] if len(self.times) > 1 else 1)
        spans = [
            f"at {a:.{fine}f}" if a == b else f"from {a:.{fine}f} to {b:.{fine}f}"
            for a, b in difference.regions[:_MOST_REGIONS]
        ]
        if (n_more := len(difference.regions) - _MOST_REGIONS) > 0:
            spans.append(f"and in {n_more} more place(s)")

        estimate, low, high = difference.estimate, difference.low, difference.high
        margin = np.where((low > 0) | (high < 0), (high - low) / 2, np.inf)
        clearest = np.abs(estimate) / np.maximum(margin, np.finfo(float).tiny)
        at = np.unravel_index(clearest.argmax(), estimate.shape)
        channel = f" in channel {at[1]}" if estimate.size > len(estimate) else ""
        digits = _decimals(float(margin[at])) + 1
        size, *limits = (
            f"{x:.{digits}f}" for x in (abs(estimate[at]), *sorted(np.abs([low[at], high[at]])))
        )
        return (
            f"{name} differs ({p}) {', '.join(spans)}. It is clearest at "
            f"{self.times[at[0]]:.{fine}f}{channel}, where group {self.groups[1]} is {size}{unit} "
            f"{words[int(estimate[at] > 0)]} ({100 * self.confidence:g}% simultaneous interval "
            f"{limits[0]} to {limits[1]})."
        )


def format_pvalue(pvalue: float) -> str:
    """Write a p-value as journals do."""
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"


def stretches(chosen: NDArray[np.bool_]) -> list[list[int]]:
    """Give the first and last index of each run of True."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return (edges.reshape(-1, 2) - [0, 1]).tolist()


def _decimals(step: float) -> int:
    """Count the decimals that show a step of this size."""
    return max(-math.floor(math.log10(step) + 1e-3), 0) if step > 0 else 0
