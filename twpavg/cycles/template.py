"""Making a template: the mean of some cycles, which ends where it starts, from a quiet point."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._data.series import Dataset, Floats, Packed
from .._utils.parallel import Runner
from ..averaging.centre import RobustSettings
from ..averaging.outliers import DEFAULT_THRESHOLD
from ..averaging.robust import robust_mean_in_memory
from ..centroids.means import stretched
from .slopes import FINE, template_slopes

SHORTEST_PERIOD = 4  # samples: a rise, a top, a fall and a bottom

_PREFERENCE_FOR_LOW = 0.2  # from the bottom of a cycle to its top, where its action is about 1


def mean_of(cycles: list[Floats], log_sizes: Floats) -> Floats:
    """Give the robust mean of some cycles, less its drift. A large one counts as a usual one."""
    data = Dataset.from_packed(Packed.from_list(cycles), "cycles")
    weights = np.exp(-np.maximum(log_sizes - np.median(log_sizes), 0))
    # What the distance smooths away, such as mains hum, must not be aligned into the template.
    options = {"smoothing": max(FINE * data.lengths.mean(), 0.5)}  # less would smooth nothing
    settings = RobustSettings.of(options, DEFAULT_THRESHOLD, stiffness=1)
    moments = robust_mean_in_memory(data, weights, settings, Runner()).moments
    return closed(moments.mean_and_spreads()[0], keep_edge=False)


def closed(cycle: Floats, keep_edge: bool = True) -> Floats:
    """Tilt a cycle that was cut from a drifting recording, so that its end leads to its start.

    A step between the two of over half its range may be a sawtooth's edge, not drift.
    """
    step = cycle[-1] + (cycle[1] - cycle[0] + cycle[-1] - cycle[-2]) / 2 - cycle[0]
    step[keep_edge & (np.abs(step) > np.ptp(cycle, axis=0) / 2)] = 0
    return cycle - np.outer(np.arange(len(cycle)) / len(cycle) - 0.5, step)


def from_quietest(cycle: Floats, weights: Floats) -> Floats:
    """Start a cycle at the row that is farthest from its action. A cut there splits no peak."""
    features = template_slopes(cycle)
    action = np.sqrt(features**2 @ weights)
    # A sine wave is as quiet at its top as at its bottom, and its bottom is where one would cut.
    height = np.cumsum(features @ weights)
    action += _PREFERENCE_FOR_LOW * height / max(np.ptp(height), 1e-300)
    # Smoothing over a tenth of the cycle prefers a long quiet to the instant at a peak's tip.
    return np.roll(cycle, -gaussian_filter1d(action, len(cycle) / 10, mode="wrap").argmin(), axis=0)


def as_rows(template: Floats, period: float, step: int) -> Floats:
    """Stretch a template to a period, and average its samples into rows."""
    n_rows, cycle = round(period / step), closed(template)
    samples = stretched(np.vstack([cycle, cycle[:1]]), n_rows * step + 1)[:-1]
    return samples.reshape(n_rows, step, -1).mean(axis=1)
