"""Bands around a mean's timing and amplitude."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.series import Floats
from ._aligned import check_model_and_data, kept_series, times_and_values
from ._clock import Clock
from ._labels import means_by, people
from ._resampling import Resampler, band_of_mean, rounding_of


@dataclass(frozen=True, eq=False)
class Band:
    """An estimate at each sample of a barycenter, within limits that hold at all samples at once.

    Attributes
    ----------
    estimate, low, high : ndarray
        Of shape (length,) for timing, and (length, channels) for amplitude.
    """

    estimate: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class MeanBands:
    """The result of `mean_bands`.

    Attributes
    ----------
    timing : Band
        The mean time at which the series reach each sample of the barycenter.
    amplitude : Band
        Their mean value there.
    times : ndarray of shape (length,)
        The time of each sample of the barycenter. For the series that a robust mean was fitted
        on, it is the timing's estimate.
    n : int
        The series, or the people, that were kept.
    confidence : float
        Of each of the two bands.
    """

    timing: Band
    amplitude: Band
    times: Floats
    n: int
    confidence: float
    _in_samples: bool = field(repr=False)


def mean_bands(
    model: Any,
    X: Any,
    *,
    subjects: Any = None,
    confidence: float = 0.95,
    n_resamples: int = 9999,
    sampling_rate: ArrayLike = 1,
    start: ArrayLike = 0,
    random_state: Any = None,
) -> MeanBands:
    """Give confidence bands for the mean timing and the mean amplitude.

    Each band holds at all samples and channels at once. Its width comes from the largest t
    statistic when the signs of people's deviations are flipped. The model's outliers are left out.

    Parameters
    ----------
    model, X
        As in `event_times`.
    subjects : array-like of shape (n,), optional
        As in `event_table`.
    confidence : float, default=0.95
        The chance that a band holds everywhere. 0.95 needs six people.
    n_resamples : int, default=9999
        If there are no more sign flips than this, all are used.
    sampling_rate, start
        As in `event_times`.
    random_state : int, RandomState or Generator, optional
        The seed.

    Returns
    -------
    bands : MeanBands

    Examples
    --------
    >>> from twpavg import TWPBarycenter
    >>> from twpavg.datasets import make_landmark_series
    >>> from twpavg.stats import mean_bands
    >>> X, _, _ = make_landmark_series(12, 100, random_state=0)
    >>> bands = mean_bands(TWPBarycenter("robust").fit(X), X)
    >>> bands.timing.low.shape, bands.amplitude.low.shape
    ((100,), (100, 1))
    """
    resampler = Resampler.checked(confidence, n_resamples, random_state)
    data = check_model_and_data(model, X)
    clock, persons = Clock.checked(sampling_rate, start, len(data)), people(subjects, len(data))
    kept = kept_series(model, data)
    n = len(np.unique(persons[kept]))
    resampler.require_people(n, "kept series" if subjects is None else "people")
    clock = Clock(clock.start[kept], clock.interval[kept])
    times, values = times_and_values(model, data[kept])

    def band(rows: Floats) -> Band:
        means = means_by(persons[kept], rows)
        noise = rounding_of(np.atleast_3d(means))
        mean, margin, _ = band_of_mean(means.reshape(n, -1), noise, resampler)
        return Band(*(x.reshape(rows.shape[1:]) for x in (mean, mean - margin, mean + margin)))

    axis = clock.axis(times.shape[1], data.lengths[kept])
    return MeanBands(
        band(clock.times(times)), band(values), axis, n, resampler.confidence, clock.in_samples
    )
