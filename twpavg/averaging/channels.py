"""Telling which channels hold smooth noise, which looks like signal in any one series."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._data.series import Dataset, Floats
from .outliers import FEWEST_TO_JUDGE

_DOUBTFUL = 0.7  # of the best channel's share
_PASSENGER = 1e-4  # a channel's weight at which it follows the alignment, and does not steer it


def unshared_channels(
    contours: Dataset,
    centre: Floats,
    channel_weights: Floats,
    weights: Floats,
    average: Callable[[Floats], tuple[Dataset, Floats]],
) -> NDArray[np.bool_]:
    """Mark the channels that cancel out in a mean. `average` takes one under channel weights.

    Alignment makes noise agree somewhat, so doubtful channels are judged while the others steer.
    """
    shares = _shares_kept(contours, centre)
    doubtful = (channel_weights > 0) & (shares < _DOUBTFUL * shares.max())
    if len(weights) < FEWEST_TO_JUDGE or not doubtful.any():
        return np.zeros_like(doubtful)
    shares = _shares_kept(*average(np.where(doubtful, _PASSENGER, channel_weights)))
    by_chance = np.square(weights / weights.sum()).sum()
    return doubtful & (shares < 2.5 * by_chance + 0.02)


def _shares_kept(contours: Dataset, centre: Floats) -> Floats:
    """Give the share of each channel's variance that the centre keeps."""
    kept, total = (
        values.var(axis=0).reshape(2, -1).sum(axis=0) for values in (centre, contours.load().values)
    )
    return np.divide(kept, total, out=np.zeros_like(kept), where=total > 0)
