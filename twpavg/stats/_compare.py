"""Whether two groups differ in timing and in amplitude."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from .._data.series import Dataset, Floats
from .._data.validation import check_dataset
from .._utils.warn import warn
from ..barycenter import TWPBarycenter
from ._aligned import check_model_and_data, times_and_values
from ._clock import Clock, at_interval
from ._comparison import Difference, GroupComparison, stretches
from ._labels import Design
from ._resampling import Resampler, independent_difference, paired_difference, rounding_of

# No alignment is perfect, and its bias does not shrink with more people. So only the part of a
# difference beyond these counts. Neither depends on the labels, so the tests keep their level.
_TIMING_RESOLUTION = 0.1  # in samples
_MISALIGNMENT = 1.0  # in the spread of people's uneven timing; times the slope, it is an amplitude

_SAME_RATE = 1.1  # up to this ratio


def compare_groups(
    X: Any,
    y: Any,
    *,
    subjects: Any = None,
    confidence: float = 0.95,
    n_resamples: int = 9999,
    sampling_rate: ArrayLike = 1,
    start: ArrayLike = 0,
    metric_params: dict[str, Any] | None = None,
    random_state: Any = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> GroupComparison:
    """Test whether two groups differ in timing, and whether they differ in amplitude.

    All series, outliers too, are aligned with one robust mean that never sees the labels. Each of
    the two tests then permutes people, and takes the largest Welch t over all samples. Its
    threshold also gives a band for the difference, and the regions where the groups differ.

    Parameters
    ----------
    X : data set of n series
        Of any lengths. A difference in duration is a difference in timing.
    y : array-like of shape (n,)
        Each series' group: two labels of any kind. Differences are the second less the first, in
        sorted order.
    subjects : array-like of shape (n,), optional
        The person whom each series is from. A person's series in a group are averaged first. If
        everyone is in both groups, the tests are paired. Without it, series must be independent.
    confidence : float, default=0.95
        Of each test and band by itself. For both together to hold at 0.95, ask for 0.975.
    n_resamples : int, default=9999
        If there are no more permutations than this, all are used.
    sampling_rate, start
        As in `event_times`. Differences in `start` count as differences in timing. If one group
        was recorded at a lower rate, all series are first read at that rate.
    metric_params : dict, optional
        As for ``TWPBarycenter(method="robust")``.
    random_state : int, RandomState or Generator, optional
        The seed.
    n_jobs : int, optional
        Threads for the alignment, with joblib's meaning. They do not change the result.
    verbose : int, default=0
        If positive, show the alignment's progress.

    Returns
    -------
    comparison : GroupComparison

    Examples
    --------
    >>> import numpy as np
    >>> from twpavg.stats import compare_groups
    >>> peaks = np.array([28, 29, 30, 31, 32, 38, 39, 40, 41, 42])
    >>> X = np.exp(-(((np.arange(70) - peaks[:, None]) / 5) ** 2))
    >>> result = compare_groups(X, ["a"] * 5 + ["b"] * 5)
    >>> round(float(result.timing.estimate[35]), 1), result.timing.pvalue == 2 / 252
    (10.0, True)
    """
    resampler = Resampler.checked(confidence, n_resamples, random_state)
    data = check_dataset(X)
    design = Design.checked(y, subjects, len(data))
    _doubt_labels_in(data, design)
    clock = Clock.checked(sampling_rate, start, len(data))
    if design.paired:
        resampler.require_people(design.sizes[0], "people in both groups")
    else:
        resampler.require_groups(*design.sizes)

    data, clock = _at_one_rate(data, clock, design)
    model = TWPBarycenter(
        "robust",
        outlier_threshold=None,
        metric_params=metric_params,
        n_jobs=n_jobs,
        verbose=verbose,
    ).fit(data)
    samples, values = times_and_values(model, check_model_and_data(model, data))
    axis = clock.axis(samples.shape[1], data.lengths)
    times, amplitudes = design.split(clock.times(samples)), design.split(values)
    resolution = _TIMING_RESOLUTION * float(clock.interval.mean())
    leakage = _leakage(model, design, samples)
    return GroupComparison(
        groups=design.groups,
        timing=_difference(*times, axis, design.paired, resolution, resampler),
        amplitude=_difference(*amplitudes, axis, design.paired, leakage, resampler),
        barycenter=model.barycenter_,
        times=axis,
        group_times=np.array([group.mean(axis=0) for group in times]),
        group_means=np.array([group.mean(axis=0) for group in amplitudes]),
        sizes=design.sizes,
        paired=design.paired,
        confidence=resampler.confidence,
        _in_samples=clock.in_samples,
        _person_times=times,
    )


def _doubt_labels_in(data: Dataset, design: Design) -> None:
    """Warn if the first or last sample of each series is its label, as in a table read whole."""
    if data.n_channels > 1 or not all(isinstance(group, Real) for group in design.groups):
        return
    labels, series = np.where(design.in_second, *design.groups[::-1]), data.load()
    for place, offsets in (("first", 0), ("last", series.lengths - 1)):
        if (series.values[series.starts + offsets, 0] == labels).all():
            warn(
                f"The {place} sample of every series equals its label in y, so the groups are sure "
                "to differ there. If X still holds the column of labels, drop it.",
                "labels in X",
            )


def _at_one_rate(data: Dataset, clock: Clock, design: Design) -> tuple[Dataset, Clock]:
    """Resample groups of different rates, which would be smoothed and aligned differently."""
    intervals, lengths = (
        np.array([np.median(column[~design.in_second]), np.median(column[design.in_second])])
        for column in (clock.interval, data.lengths)
    )
    # Series that were stretched to one length differ in rate too, but are aligned alike.
    evens_out = np.ptp(np.log(lengths * intervals)) < np.ptp(np.log(lengths))
    if evens_out and intervals.max() > _SAME_RATE * intervals.min():
        return at_interval(data, clock, intervals.max())
    return data, clock


def _leakage(model: TWPBarycenter, design: Design, samples: Floats) -> Floats:
    """Give the differences in amplitude that differences in timing could leave on the flanks."""
    barycenter = model.barycenter_
    if len(barycenter) < 3:
        return np.zeros(barycenter.size)
    # A shift or an even stretch of a whole series is aligned without a trace.
    lags = samples - samples[:, -1:] * np.linspace(0, 1, len(barycenter))
    first, second = design.split(lags - lags.mean(axis=1, keepdims=True))
    if design.paired:
        variance = np.square(second - first).mean() / 2
    else:
        variance = np.concatenate([first, second]).var(axis=0).mean()
    width = float(np.clip(model.metric_params_.get("smoothing") or 1, 1, len(barycenter)))
    slopes = np.gradient(gaussian_filter1d(barycenter, width, axis=0), axis=0)
    return _MISALIGNMENT * np.sqrt(variance) * np.abs(slopes).ravel()


def _difference(
    first: Floats,
    second: Floats,
    axis: Floats,
    paired: bool,
    resolution: Floats | float,
    resampler: Resampler,
) -> Difference:
    noise = rounding_of(np.atleast_3d(np.concatenate([first, second])))
    a, b = first.reshape(len(first), -1), second.reshape(len(second), -1)
    if paired:
        estimate, margin, pvalue = paired_difference(b - a, noise, resolution, resampler)
    else:
        estimate, margin, pvalue = independent_difference(a, b, noise, resolution, resampler)
    differs = (np.abs(estimate) > margin).reshape(len(axis), -1).max(axis=1)
    regions = [(float(axis[i]), float(axis[j])) for i, j in stretches(differs)]
    band = (x.reshape(first.shape[1:]) for x in (estimate, estimate - margin, estimate + margin))
    estimate, low, high = band
    return Difference(estimate, low, high, pvalue, regions)
