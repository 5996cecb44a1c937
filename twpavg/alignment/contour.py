"""The contour descriptor: a series' smoothed shape, without its level and gain."""

from dataclasses import dataclass

import numpy as np

from .._data.series import Floats, Packed
from .._kernels.contour import contours
from .._utils.parallel import raise_if_stopped

DEFAULT_SMOOTHING = 1.0


@dataclass(frozen=True, eq=False)
class Contour:
    """Two features for each channel: the smoothed values less their median, then the slopes.

    Each has the same root mean square over the series, or one in proportion to its channel's
    weight. Together they have a mean square of 1, so one `warp_penalty` suits all data.
    """

    smoothing: float = DEFAULT_SMOOTHING
    channel_weights: Floats | None = None

    def __call__(self, series: Floats, name: str) -> Floats:
        """Describe one series."""
        return self.of_all(Packed.from_list([series])).values

    def of_all(self, series: Packed) -> Packed:
        """Describe each series of a set."""
        n_channels = series.values.shape[1]
        weights = np.ones(n_channels) if self.channel_weights is None else self.channel_weights
        sizes = weights / np.sqrt(2 * np.square(weights).sum())
        features = Packed.empty(series.lengths, 2 * n_channels)
        contours(series, self.smoothing, sizes, features, raise_if_stopped)
        return features
