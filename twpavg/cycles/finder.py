"""The estimator that finds cycles."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags
from sklearn.utils.metadata_routing import UNUSED
from sklearn.utils.validation import check_is_fitted

from .._data.names import NO_NAMES, Names
from .._data.series import Floats
from .._data.validation import check_named_series
from .._estimators.base import TimeSeriesEstimator
from .._utils.parallel import Runner
from .._utils.parameters import check_real
from .._utils.warn import warn
from .learning import adapted, first_kind, with_kinds
from .matching import MAX_DISTANCE, Matches
from .period import against_noise, main_rhythm
from .recording import Recording, check_recording
from .rhythm import FEWEST_CYCLES, Excerpts
from .search import Search
from .template import SHORTEST_PERIOD, as_rows

_LOW_SHARE = 0.5  # a wrong period, or a missing kind, loses about half the cycles
_CHECKED_PIECES = 8  # `fit` measures the share on some thousands of cycles, not on a whole day


class CycleFinder(TimeSeriesEstimator):
    """Find the cycles in a recording, such as its strides or heartbeats.

    It learns the period and a template of each common kind of cycle, and then reads a recording as
    warped copies of the templates with rests between them. The rhythm may be irregular, and level,
    units and slow drift do not matter.
    :doc:`/cycles` shows it at work, and gives the method and its limits.

    Parameters
    ----------
    template : array-like of shape (length,) or (length, channels), optional
        One cycle, in any units. Cycles start where it starts, so begin it at a quiet point.
        By default it is learned, and so are those of any other kinds.
    period : float, optional
        A cycle's usual length in samples, to within about a quarter. By default it is the length
        of `template`, or is learned. With both, the template is stretched to the period, so it can
        come from another sampling rate.
    max_distance : float, default=0.4
        The largest distance of a cycle from its template. A copy has 0, a flat line 1, and real
        cycles mostly under 0.1. Only cycles with good neighbours may come near the limit. Lowering
        it drops odd cycles and leaves the rest as they are; raising it lets in noise.
    n_jobs : int, optional
        Threads, with joblib's meaning. They do not change the result.
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    template_ : ndarray of shape (length, channels)
        The mean of some cycles of the commonest kind, from their quietest point. Or it is the given
        template, less any steep drift that the recording shares.
    templates_ : list of ndarray of shape (length, channels)
        A template for each kind of cycle, up to four. The first is `template_`.
    period_ : float
        The given period, or the length of the given template, or the mean length of the first
        kind's cycles.
    weights_ : ndarray of shape (2, channels)
        The share of the distance that each channel's fine slope and coarse slope have. A channel
        that does not repeat gets little.
    n_features_in_ : int
        The length of the recording seen.
    n_channels_in_ : int
        The channels seen, which later recordings must have.

    References
    ----------
    .. [1] Sakurai, Faloutsos and Yamamuro, "Stream monitoring under the time warping distance",
       IEEE International Conference on Data Engineering, 2007.
    .. [2] Theiler, Eubank, Longtin, Galdrikian and Farmer, "Testing for nonlinearity in time
       series: the method of surrogate data", Physica D 58, 1992.

    Examples
    --------
    >>> import numpy as np
    >>> from twpavg.cycles import CycleFinder
    >>> beat = np.exp(-0.5 * ((np.arange(50) - 25) / 3) ** 2)
    >>> x = np.concatenate([np.tile(beat, 6), np.zeros(200), np.tile(beat, 4)])
    >>> finder = CycleFinder().fit(x)
    >>> round(finder.period_)
    50
    >>> len(finder.cut(x))
    10
    >>> round(finder.score(x), 1)
    0.7
    """

    # scikit-learn takes any argument but X and y for metadata.
    __metadata_request__fit: ClassVar = {"x": UNUSED}
    __metadata_request__score: ClassVar = {"x": UNUSED}

    template_: Floats
    templates_: list[Floats]
    period_: float
    weights_: Floats

    def __init__(
        self,
        template: ArrayLike | None = None,
        period: float | None = None,
        *,
        max_distance: float = MAX_DISTANCE,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.template = template
        self.period = period
        self.max_distance = max_distance
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, x: Any, y: Any = None) -> Self:
        """Learn the period and the templates, unless they were given.

        It warns if their cycles cover under half of the recording.

        Parameters
        ----------
        x : array-like of shape (length,), (length, channels) or (1, length, channels)
            One evenly sampled recording, with NaN in its gaps. It may be a memory map.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        max_distance, runner = self._settings()
        period = None if self.period is None else _check_period(self.period)
        template, names = _check_template(self.template)
        recording = check_recording(x, None if template is None else template.shape[1], names)
        if problem := _empty_channels(recording):
            raise ValueError(problem)
        if template is None:
            search = _learn(recording, period, max_distance, runner)
        else:
            if period is not None:
                _check_room(recording, period, 1)
            period = period or float(len(template))
            template, weights = adapted(recording, template, period)
            search = Search([template], period, weights, max_distance)
        if (share := search.cycles(recording, runner, _CHECKED_PIECES)[1]) < _LOW_SHARE:
            warn(
                f"Cycles of about {search.period:.0f} samples cover only about {share:.0%} of x. "
                "Unless the rest is pauses, gaps or artefacts, cycles are being missed: look at "
                "twpavg.plot.plot_cycles, and give period= or template=, or raise max_distance.",
                "low share",
            )
        self._set_fitted(
            len(recording),
            recording.n_channels,
            recording.names,
            template_=search.templates[0],
            templates_=search.templates,
            period_=search.period,
            weights_=search.weights.reshape(2, -1),
        )
        return self

    def find(self, x: Any) -> dict[str, NDArray[Any]]:
        """Find the cycles of a recording, which need not be the one that was fitted.

        Parameters
        ----------
        x : array-like of shape (length,), (length, channels) or (1, length, channels)
            A recording with the fitted channels and sampling rate, in any units.

        Returns
        -------
        cycles : dict of columns
            A row for each cycle, in order of time; none if nothing matches. The cycle is the
            samples from ``"start"`` up to but not including ``"stop"``, and ``"distance"`` is on
            the scale of `max_distance`. ``"kind"`` is the number of its template in `templates_`.
            Cycles never overlap, and hold no NaN.
        """
        cycles = self._find(x)[1]
        return {name: getattr(cycles, name) for name in ("start", "stop", "distance", "kind")}

    def cut(self, x: Any) -> list[NDArray[Any]]:
        """Cut a recording into the cycles that `find` gives, and warn if there are none.

        Parameters
        ----------
        x : array-like of shape (length,), (length, channels) or (1, length, channels)
            A recording.

        Returns
        -------
        cycles : list of ndarray
            A data set for any estimator. Each cycle has a channel axis if `x` has one. They are
            copies, except that a memory map gives read-only views of itself.
        """
        recording, cycles = self._find(x)
        if not len(cycles.start):
            warn(
                "Found no cycles in x, so the list is empty. Check that x has the signal and the "
                "sampling rate that the finder was fitted on, or raise max_distance.",
                "no cycles",
            )
        samples = recording.source[:] if recording.has_channel_axis else recording.source[:, 0]
        samples.flags.writeable = False
        views = [samples[a:b] for a, b in zip(cycles.start, cycles.stop, strict=True)]
        return views if isinstance(x, np.memmap) else [view.copy() for view in views]

    def score(self, x: Any, y: Any = None) -> float:
        """Give the share of a recording that its cycles cover.

        Parameters
        ----------
        x : array-like of shape (length,), (length, channels) or (1, length, channels)
            A recording.
        y : None
            Ignored.

        Returns
        -------
        share : float
            From 0 to 1. Pauses, gaps, artefacts and missed cycles make up the rest.
        """
        recording, cycles = self._find(x)
        return float(np.sum(cycles.stop - cycles.start) / len(recording))

    def _settings(self) -> tuple[float, Runner]:
        max_distance = check_real(self.max_distance, "max_distance", at_least=0)
        return max_distance, Runner.checked(self.n_jobs, self.verbose)

    def _find(self, x: Any) -> tuple[Recording, Matches]:
        check_is_fitted(self)
        max_distance, runner = self._settings()
        recording = check_recording(x, self.n_channels_in_, Names.of_estimator(self))
        if problem := _empty_channels(recording):
            warn(problem, "empty channel")
        search = Search(self.templates_, self.period_, self.weights_.ravel(), max_distance)
        return recording, search.cycles(recording, runner)[0]

    def _upgraded(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        return {"templates_": [state["template_"]], **state}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.one_d_array = tags.input_tags.allow_nan = True
        return tags


def _check_period(period: Any) -> float:
    try:
        return check_real(period, "period", at_least=SHORTEST_PERIOD)
    except ValueError as error:
        advice = "It counts samples, so multiply a time by the sampling rate."
        raise ValueError(f"{error} {advice}") from None


def _check_template(template: Any) -> tuple[Floats | None, Names]:
    if template is None:
        return None, NO_NAMES
    array, names = check_named_series(template, "template")
    if len(array) < SHORTEST_PERIOD:
        raise ValueError(f"template needs at least {SHORTEST_PERIOD} samples, got {len(array)}.")
    if not np.ptp(array, axis=0).any():
        raise ValueError("template is constant, so it has no shape to find. Give one whole cycle.")
    return array.copy(), names


def _check_room(recording: Recording, period: float, n_cycles: int) -> None:
    if len(recording) < n_cycles * period:
        raise ValueError(
            f"x has a length of {len(recording):,}, and period={period:g} needs at least "
            f"{n_cycles * period:g}. The period is in samples. Correct it, or give more of x."
        )


def _empty_channels(recording: Recording) -> str:
    """Name any channels that are all NaN beside others that are not."""
    empty = np.flatnonzero(np.isnan(recording.units))
    if not 0 < len(empty) < recording.n_channels:
        return ""
    return (
        f"x is all NaN in channel {', '.join(map(str, empty))}, counting from "
        "0. A gap in one channel is a gap in all, so it has no cycles. Fit without that channel."
    )


def _learn(recording: Recording, period: float | None, limit: float, runner: Runner) -> Search:
    """Learn the templates, and the period if it is not given."""
    if not recording.movement.any():
        raise ValueError("x is constant or all NaN, so it has no period and no cycles.")
    if period is None:
        rhythm = main_rhythm(recording, runner)
        refusal = (
            f"Found no period in x: nothing in its {len(recording):,} samples repeats at least "
            f"{FEWEST_CYCLES} times more clearly than noise would. If it does have cycles, "
            "give their length in samples as period=, or one of them as template=."
        )
    else:
        _check_room(recording, period, FEWEST_CYCLES - 1)
        rhythm = first_kind(Excerpts.of(recording, period))
        refusal = (
            f"Nothing in x repeats at about period={period:g} samples. Correct the period, "
            "leave it out to have it learned, or give one cycle as template=."
        )
    refusal += (
        " If the cycles are bursts of noise, as in a muscle's activity, pass their envelope, such "
        "as a moving average of abs(x - x.mean())."
    )
    if rhythm is None:
        raise ValueError(refusal)
    is_loose = period is not None and not against_noise(rhythm)[0]
    rhythm = rhythm if is_loose else with_kinds(rhythm)
    period = period or rhythm.period
    means = [rhythm.mean_cycle(kind, recording) for kind in range(len(rhythm.templates))]
    lengths = [max(len(mean) / len(means[0]) * period, SHORTEST_PERIOD) for mean in means]
    templates = [as_rows(mean, length, 1) for mean, length in zip(means, lengths, strict=True)]
    search = Search(templates, period, rhythm.weights, limit)
    if is_loose:
        if not search.cycles(recording, runner, _CHECKED_PIECES)[1]:
            raise ValueError(refusal)
        warn(
            f"The cycles at period={period:g} are so few, or repeat so loosely, that noise "
            "could give them. Look at them with twpavg.plot.plot_cycles.",
            "loose cycles",
        )
    return search
