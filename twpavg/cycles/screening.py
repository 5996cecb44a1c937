"""Telling which matches are cycles.

Features have unit strength everywhere, so the noise of a pause or an artefact now and then fits the
template. Such a match lacks good neighbours, or is far weaker, stronger or rougher than the best.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.series import Floats, Indices
from .matching import MAX_DISTANCE, Matches, match
from .slopes import Slopes, recording_slopes

_NOISE_PERIODS = 300
_USUAL_STRENGTH, _CREDIBLE_STRENGTH = 3, 10  # as factors either way
_LASTING = 8  # cycles in a row, after which a run is no accident
_SURE = 0.7  # of the limit for a match that stands alone
_STEADY_CHANGE = 0.08  # from one interval to the next, as a share


class Limits(NamedTuple):
    """The largest distance of a match that has no good neighbour, one, and two."""

    alone: float
    paired: float  # a neighbour within this is good
    flanked: float


def limits_for(template: Floats, weights: Floats, max_distance: float) -> Limits:
    """Give limits that keep noise out. Above the default, `max_distance` raises all three."""
    chance = _chance_distance(template, weights)
    raised = max(max_distance - MAX_DISTANCE, 0)
    return Limits(
        chance + raised, chance + (MAX_DISTANCE - chance) / 3 + raised, MAX_DISTANCE + raised
    )


def _chance_distance(template: Floats, weights: Floats) -> float:
    """Give a distance that noise does not reach. It is higher the more distinct the template is."""
    # RandomState's stream is fixed for good, so the cycles do not change with NumPy's version.
    white = np.random.RandomState(0).normal(size=(_NOISE_PERIODS * len(template), 1))
    slopes = recording_slopes(np.vstack([white, white.cumsum(axis=0)]), len(template))
    # One noise in all channels, since a knock or a sway moves them all.
    slopes = Slopes(*(np.repeat(array, len(weights) // 2, axis=1) for array in slopes))
    return 0.85 * float(match(slopes, template, weights)[0].distance.min(initial=MAX_DISTANCE))


def credible(matches: Matches, limits: Limits) -> Matches:
    """Keep the matches that are cycles."""
    matches = matches.take(matches.distance <= limits.flanked)
    if not len(matches.start):
        return matches
    best = matches.distance <= np.quantile(matches.distance, 0.25)
    excess = np.maximum(
        np.abs(matches.log_strength - np.median(matches.log_strength[best])),
        matches.log_roughness - np.median(matches.log_roughness[best]),
    )
    usual = excess <= np.log(_USUAL_STRENGTH)
    lasting = _run_lengths(matches.joinable & (usual == np.roll(usual, 1))) >= _LASTING
    distinct = (matches.distance <= limits.alone) & (excess <= np.log(_CREDIBLE_STRENGTH))
    matches = matches.take(usual | lasting | distinct)

    good = matches.distance <= limits.paired
    neighbours = np.zeros(len(good), dtype=np.intp)
    neighbours[1:] += matches.joinable[1:] & good[:-1]
    neighbours[:-1] += matches.joinable[1:] & good[1:]
    matches = matches.take((matches.distance <= np.array(limits)[neighbours]) | _steady(matches))

    # A run needs one match that would stand alone, or many good ones.
    runs = np.cumsum(~matches.joinable)
    support = (matches.distance <= limits.paired) + _LASTING * (matches.distance <= limits.alone)
    return matches.take(np.bincount(runs, support)[runs] >= _LASTING)


def unless_noise(cycles: Matches, limits: Limits) -> Matches:
    """Keep all or none. Long noise has a few credible matches, but no long run and no sure one."""
    sure = (cycles.distance <= _SURE * limits.alone) | (_run_lengths(cycles.joinable) >= _LASTING)
    return cycles.take(np.full(len(sure), sure.any()))


def _steady(matches: Matches) -> NDArray[np.bool_]:
    """Mark the matches in long runs that keep time, as cycles do even when their shape changes."""
    steady = np.zeros(len(matches.start), dtype=bool)
    intervals = np.diff(matches.start + matches.stop)
    steady[2:] = np.abs(np.diff(np.log(intervals))) <= _STEADY_CHANGE
    steady &= matches.joinable & np.roll(matches.joinable, 1)
    return _run_lengths(steady) >= _LASTING


def _run_lengths(continues: NDArray[np.bool_]) -> Indices:
    """Give the length of the run that each item is in."""
    runs = np.cumsum(~continues)
    return np.bincount(runs)[runs]
