"""The estimator that finds cycles."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data.names import Names
from .._data.series import Floats
from .._data.validation import check_named_series
from .._estimators.base import TimeSeriesEstimator
from .._utils.parallel import Runner
from .._utils.parameters import check_real
from .._utils.warn import warn
from .evidence import is_real
from .matching import MAX_DISTANCE
from .period import main_rhythm, rhythm_near
from .recording import Recording, check_recording
from .rhythm import FEWEST_CYCLES, SHORTEST_PERIOD, as_it_repeats, full_template, weights_for
from .search import find_cycles


class CycleFinder(TimeSeriesEstimator):
    """Find the cycles in a recording, such as its strides or heartbeats.

    It learns the period and a template of one cycle, and then reads a recording as warped copies of
    the template with rests between them. Level, units and slow drift do not matter.
    :doc:`/cycles` shows it at work, and gives the method and its limits.

    Parameters
    ----------
    template : array-like of shape (length,) or (length, channels), optional
        One cycle, in any units. Cycles start where it starts, so begin it at a quiet point.
        By default it is learned.
    period : float, optional
        A cycle's usual length in samples, to within about a quarter. By default it is the length
        of `template`, or is learned. With both, the template is stretched to the period, so it can
        come from another sampling rate.
    max_distance : float, default=0.4
        The largest distance of a cycle from the template. A copy has 0, a flat line 1, and real
        cycles mostly under 0.1. Only cycles with good neighbours may come near the limit. Lowering
        it drops odd cycles and leaves the rest as they are; raising it lets in noise.
    n_jobs : int, optional
        Threads, with joblib's meaning. They do not change the result.
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    template_ : ndarray of shape (length, channels)
        The mean of some cycles from their quietest point. Or it is the given template, less any
        steep drift that the recording shares.
    period_ : float
        The given period, or the length of the given template, or the cycles' mean length.
    weights_ : ndarray of shape (2, channels)
        The share of the distance that each channel's fine slope and coarse slope have. A channel
        that does not repeat gets little.
    n_features_in_ : int
        The length of the recording seen.
    n_channels_in_ : int
        The channels seen, which later recordings must have.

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
    """

    template_: Floats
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
        """Learn the period and the template, unless they were given.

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
        _, runner = self._settings()
        period = None if self.period is None else _check_period(self.period)
        if self.template is None:
            recording = check_recording(x)
            template, period, weights = _learn(recording, period, runner)
        else:
            template, names = _check_template(self.template)
            recording = check_recording(x, template.shape[1], names)
            if period is not None:
                _check_room(recording, period, 1)
            period = period or float(len(template))
            template = as_it_repeats(recording, template, period)
            weights = weights_for(recording, template, period)
        self._set_fitted(
            len(recording),
            recording.n_channels,
            recording.names,
            template_=template,
            period_=period,
            weights_=weights.reshape(2, -1),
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
            the scale of `max_distance`. Cycles never overlap, and hold no NaN.
        """
        return self._find(x)[1]

    def cut(self, x: Any) -> list[NDArray[Any]]:
        """Cut a recording into the cycles that `find` gives.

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
        samples = recording.source[:] if recording.has_channel_axis else recording.source[:, 0]
        samples.flags.writeable = False
        views = [samples[a:b] for a, b in zip(cycles["start"], cycles["stop"], strict=True)]
        return views if isinstance(x, np.memmap) else [view.copy() for view in views]

    def _settings(self) -> tuple[float, Runner]:
        max_distance = check_real(self.max_distance, "max_distance", at_least=0)
        return max_distance, Runner.checked(self.n_jobs, self.verbose)

    def _find(self, x: Any) -> tuple[Recording, dict[str, NDArray[Any]]]:
        check_is_fitted(self)
        max_distance, runner = self._settings()
        recording = check_recording(x, self.n_channels_in_, Names.of_estimator(self))
        return recording, find_cycles(
            recording, self.template_, self.period_, self.weights_.ravel(), max_distance, runner
        )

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


def _check_template(template: Any) -> tuple[Floats, Names]:
    array, names = check_named_series(template, "template")
    if len(array) < SHORTEST_PERIOD:
        raise ValueError(
            f"template has {len(array)} sample(s), and a cycle needs at least {SHORTEST_PERIOD}."
        )
    if not np.ptp(array, axis=0).any():
        raise ValueError("template is constant, so it has no shape to find. Give one whole cycle.")
    return array.copy(), names


def _check_room(recording: Recording, period: float, n_cycles: int) -> None:
    if len(recording) < n_cycles * period:
        raise ValueError(
            f"x has {len(recording):,} samples, which is under {n_cycles} cycle(s) at "
            f"period={period:g}. The period is in samples. Correct it, or give a longer recording."
        )


def _learn(
    recording: Recording, period: float | None, runner: Runner
) -> tuple[Floats, float, Floats]:
    """Give the template, the period and the weights."""
    if not recording.ranges.any():
        raise ValueError("x is constant or all NaN, so it has no period and no cycles.")
    if period is None:
        if (rhythm := main_rhythm(recording, runner)) is None:
            raise ValueError(
                f"Found no period in x: nothing in its {len(recording):,} samples repeats at least "
                f"{FEWEST_CYCLES} times more clearly than noise would. If it does have cycles, "
                "give their length in samples as period=, or one of them as template=."
            )
        period = rhythm.period
    else:
        _check_room(recording, period, FEWEST_CYCLES - 1)
        if (rhythm := rhythm_near(recording, period)) is None:
            raise ValueError(
                f"Nothing in x repeats at about period={period:g} samples. Correct the period, "
                "leave it out to have it learned, or give one cycle as template=."
            )
        if not is_real(rhythm):
            warn(
                f"The cycles at period={period:g} are so few, or repeat so loosely, that noise "
                "could give them. Look at them with twpavg.plot.plot_cycles.",
                "loose cycles",
            )
    return full_template(recording, rhythm, round(period)), period, rhythm.weights
