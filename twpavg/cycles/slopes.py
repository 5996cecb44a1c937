"""What is compared: each channel's slope, smoothed finely and coarsely, at unit strength.

Slopes drop the level, and their scaling drops the units and the gain. All widths are shares of the
period, so the sampling rate drops out too.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d, gaussian_filter1d, uniform_filter1d

from .._data.series import Floats

ROWS_A_PERIOD = 64
"""Samples are averaged into rows, as many to a row as leaves at least this many in a period."""

REACH = 3
"""No feature depends on values that are more than this many periods away."""

_WIDTHS = ((1 / 64, 0.7), (1 / 16, 1.0))  # each Gaussian's SD: in periods, and its least in rows
_ROUNDING = 16 * np.finfo(np.float64).eps


class Slopes(NamedTuple):
    """A row for each of the recording's. The columns are all fine slopes, then all coarse ones."""

    features: Floats  # over their strength; NaN in a gap
    strength: Floats  # the root mean square over the period on either side
    changes: Floats  # (rows, channels): the slopes before any smoothing


def step_for(period: float) -> int:
    """Give the samples in a row."""
    return max(int(period // ROWS_A_PERIOD), 1)


def recording_slopes(values: Floats, period: float) -> Slopes:
    """Describe rows of a recording whose period is about so many rows."""
    changes = np.diff(values, axis=0, append=values[-1:])
    changes[-1] = changes[max(len(changes) - 2, 0)]  # or any drift would seem to stop there
    missing = np.isnan(changes).any(axis=1)
    changes[missing] = 0

    # A triangle that spans two periods averages a periodic signal to a constant.
    width = round(period) | 1
    triangle = np.bartlett(2 * width + 1) / width
    present = np.pad(~missing, width).astype(np.float64)
    for _ in range(2):
        present = uniform_filter1d(present, width, mode="constant")
    present = np.maximum(present[width:-width], 1 / width)[:, None]

    def local_mean(rows: Floats) -> Floats:
        rows[missing] = 0
        return correlate1d(rows, triangle, axis=0, mode="constant") / present

    changes -= local_mean(changes)  # the drift
    changes[missing] = 0
    slopes = _smoothed(changes, period, "nearest")
    floor = np.tile(np.fmax(_ROUNDING * np.abs(values), 1e-150), len(_WIDTHS))
    strength = np.maximum(np.sqrt(local_mean(slopes**2)), floor)
    slopes /= strength
    slopes[missing] = np.nan
    return Slopes(slopes, strength, changes)


def template_slopes(cycle: Floats, period: float | None = None) -> Floats:
    """Describe the rows of one cycle, whose end leads back to its start."""
    changes = np.roll(cycle, -1, axis=0) - cycle
    changes /= np.maximum(np.abs(changes).max(axis=0), 1e-300)
    slopes = _smoothed(changes, period or len(cycle), "wrap")
    return slopes / np.maximum(np.sqrt(np.mean(slopes**2, axis=0)), 1e-150)


def _smoothed(changes: Floats, period: float, mode: str) -> Floats:
    widths = [max(share * period, least) for share, least in _WIDTHS]
    return np.hstack([gaussian_filter1d(changes, sd, axis=0, mode=mode) for sd in widths])
