"""Events marked once on a mean: their time in each series, and its summary."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from .._data.series import Floats
from ._aligned import check_model_and_data, kept_series
from ._clock import Clock
from ._labels import means_by, people
from ._marks import check_marks, names_column, times_at
from ._resampling import check_confidence, random_source

_BOOTSTRAP_SIZES = range(10, 1001)  # fewer make it erratic, and more make it Student's


def event_times(
    model: Any,
    X: Any,
    events: Mapping[Any, Any],
    *,
    sampling_rate: ArrayLike = 1,
    start: ArrayLike = 0,
) -> dict[Any, Floats]:
    """Find in every series the events that are marked on the mean.

    Parameters
    ----------
    model : fitted barycenter estimator
        For raw data, ``TWPBarycenter(method="robust")``.
    X : data set of n series
        Of any lengths. They need not be the fitted ones.
    events : dict
        From a name to a mark, in samples of the barycenter, which may be fractional. A pair of
        marks stands for the duration between them.
    sampling_rate : float or array-like of shape (n,), default=1
        Samples in a unit of time. In hertz, it gives seconds.
    start : float or array-like of shape (n,), default=0
        The time of each series' first sample.

    Returns
    -------
    times : dict of ndarray of shape (n,)
        A column for each event. Outliers keep their rows, but their times mean little.

    Examples
    --------
    >>> from twpavg import TWPBarycenter
    >>> from twpavg.stats import event_times
    >>> X = [[0, 4, 0, 0, 0], [0, 0, 0, 6, 0]]
    >>> event_times(TWPBarycenter().fit(X), X, {"peak": 2}, sampling_rate=10, start=5)
    {'peak': array([5.1, 5.3])}
    """
    data = check_model_and_data(model, X)
    clock = Clock.checked(sampling_rate, start, len(data))
    marks = check_marks(events, model.barycenter_.shape, clock.interval.mean())
    times = clock.times(model.warping_functions(data))
    return {name: times_at(times, mark) for name, mark in marks.items()}


def event_table(
    model: Any,
    X: Any,
    events: Mapping[Any, Any],
    *,
    subjects: Any = None,
    confidence: float = 0.95,
    sampling_rate: ArrayLike = 1,
    start: ArrayLike = 0,
    random_state: Any = None,
) -> dict[str, NDArray[Any]]:
    """Give each marked event's mean time, its spread, and an interval for the mean.

    The model's outliers are left out. For 10 to 1,000 people the interval is the studentised
    bootstrap's, which follows skewed times. Otherwise it is Student's.

    Parameters
    ----------
    model, X, events
        As in `event_times`.
    subjects : array-like of shape (n,), optional
        The person whom each series is from. Each person's series are averaged first, and all
        figures are then of people. Without it, the series must be independent.
    confidence : float, default=0.95
        Of each interval by itself.
    sampling_rate, start
        As in `event_times`.
    random_state : int, RandomState or Generator, optional
        The bootstrap's seed.

    Returns
    -------
    table : dict of ndarray
        Columns for `pandas.DataFrame`, with a row for each event: ``"event"``, ``"mean"``,
        ``"std"`` (the sample standard deviation), ``"low"``, ``"high"``, and ``"n"``, which counts
        the series, or the people, that were kept.

    Examples
    --------
    >>> from twpavg import TWPBarycenter
    >>> from twpavg.stats import event_table
    >>> X = [[0, 4, 0, 0, 0], [0, 0, 5, 0, 0], [0, 0, 0, 6, 0]]
    >>> table = event_table(TWPBarycenter().fit(X), X, {"peak": 2})
    >>> table["mean"], table["std"], table["n"]
    (array([2.]), array([1.]), array([3]))
    """
    level, random = check_confidence(confidence), random_source(random_state)
    data = check_model_and_data(model, X)
    clock, persons = Clock.checked(sampling_rate, start, len(data)), people(subjects, len(data))
    marks = check_marks(events, model.barycenter_.shape, clock.interval.mean())
    kept = kept_series(model, data)
    if (n := len(np.unique(persons[kept]))) < 2:
        raise ValueError(
            "One series or person is too few for an interval. Use event_times, or for the spread "
            "of one person's repeats, leave out subjects."
        )
    times = clock.times(model.warping_functions(data))[kept]
    samples = [means_by(persons[kept], times_at(times, mark)) for mark in marks.values()]
    seed = random.bytes(4)  # one for all, so that an event's interval ignores the other events
    low, high = np.transpose([_interval(sample, level, seed) for sample in samples])
    return {
        "event": names_column(marks),
        "mean": np.mean(samples, axis=1),
        "std": np.std(samples, axis=1, ddof=1),
        "low": low,
        "high": high,
        "n": np.full(len(marks), n),
    }


def _interval(sample: Floats, confidence: float, seed: bytes) -> tuple[float, float]:
    n, mean = len(sample), sample.mean()
    error = sample.std(ddof=1) / np.sqrt(n)
    low, high = stats.t.interval(confidence, n - 1)
    # Among many equal times, too many resamples would have no spread.
    if n in _BOOTSTRAP_SIZES and error > 0 and len(np.unique(sample)) > n // 2:

        def t_statistic(scores: Floats, axis: int) -> Floats:
            return scores.mean(axis) * np.sqrt(n) / (scores.std(axis, ddof=1) + 1e-9)

        low, high = stats.bootstrap(
            ((sample - mean) / error,),
            t_statistic,
            confidence_level=confidence,
            method="percentile",
            batch=1000,
            random_state=np.random.default_rng(list(seed)),
        ).confidence_interval
    return mean - high * error, mean - low * error
