"""What is compared: each channel's slope, smoothed finely and coarsely, at unit strength.

Slopes drop the level, and their scaling drops the units and the gain. All widths are shares of the
period, so the sampling rate drops out too.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening

from .._data.series import Floats

ROWS_A_PERIOD = 64
"""Samples are averaged into rows, as many to a row as leaves at least this many in a period."""

FINE, COARSE = 1 / ROWS_A_PERIOD, 1 / 16
"""The SDs of the smoothing, in periods: one keeps a QRS complex, and one only the broad waves."""

_LEAST_WIDTHS = 0.7, 1.0  # rows; a narrower Gaussian smooths nothing
_ROUNDING = 16 * np.finfo(np.float64).eps  # a slope within the rounding of its values is flat


class Slopes(NamedTuple):
    """A row for each of the recording's. The columns are all fine slopes, then all coarse ones."""

    features: Floats  # over their strength; NaN in a gap
    strength: Floats  # the root mean square over the period on either side
    changes: Floats  # (rows, channels): the slopes before any smoothing


def step_for(period: float) -> int:
    """Give the samples in a row."""
    return max(int(period // ROWS_A_PERIOD), 1)


def as_weights(shares: Floats) -> Floats:
    """Scale each feature's share so that they add up to 1. If none has any, all count alike."""
    shares = np.maximum(shares, 1e-9)
    return shares / shares.sum()


def recording_slopes(values: Floats, period: float) -> Slopes:
    """Describe rows of a recording whose period is about so many rows."""
    changes = np.diff(values, axis=0, append=values[-1:])
    changes[-1] = changes[max(len(changes) - 2, 0)]  # or any drift would seem to stop there
    missing = np.isnan(changes.sum(axis=1))
    changes[missing] = 0

    # A triangle that spans two periods averages a periodic signal to a constant.
    width = round(period) | 1
    present = np.maximum(_triangle_sums(np.where(missing, 0.0, 1.0), width), width)[:, None]

    def local_mean(rows: Floats) -> Floats:
        rows[missing] = 0
        return _triangle_sums(rows, width) / present

    changes -= local_mean(changes)  # the drift
    changes[missing] = 0
    slopes = _smoothed(changes, period, "nearest")
    floor = np.tile(np.fmax(_ROUNDING * np.abs(values), 1e-150), 2)
    strength = np.maximum(np.sqrt(local_mean(slopes**2)), floor)
    # One strong beat would scale its neighbours down, so peaks as narrow as its own are cut, by up
    # to a half. A match may be far stronger than its template, but not far weaker.
    level = grey_opening(np.where(missing[:, None], np.inf, strength), (2 * width + 1, 1))
    strength = level.clip(strength / 2, strength)
    slopes /= strength
    slopes[missing] = np.nan
    return Slopes(slopes, strength, changes)


def _triangle_sums(rows: Floats, width: int) -> Floats:
    """Sum twice over `width` rows, by doubling. A running sum would keep an artefact's rounding."""
    sums = np.zeros((len(rows) + 2 * width - 2, *rows.shape[1:]))
    sums[width - 1 : 1 - width] = rows
    for _ in range(2):
        single, span = sums, 1
        for digit in f"{width:b}"[1:]:
            sums, span = sums[span:] + sums[:-span], 2 * span
            if digit == "1":
                sums, span = sums[:-1] + single[span:], span + 1
    return sums


def template_slopes(cycle: Floats, period: float | None = None) -> Floats:
    """Describe the rows of one cycle, whose end leads back to its start."""
    changes = (np.roll(cycle, -1, axis=0) - cycle) / np.maximum(np.ptp(cycle, axis=0), 1e-300)
    slopes = _smoothed(changes, period or len(cycle), "wrap")
    return slopes / np.maximum(np.sqrt(np.mean(slopes**2, axis=0)), 1e-150)


def _smoothed(changes: Floats, period: float, mode: str) -> Floats:
    widths = np.maximum([FINE * period, COARSE * period], _LEAST_WIDTHS)
    return np.hstack([gaussian_filter1d(changes, sd, axis=0, mode=mode) for sd in widths])
