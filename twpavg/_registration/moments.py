"""The mean and the spreads of aligned series, in a form that adds up over blocks of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._data.series import Floats


@dataclass(frozen=True, eq=False)
class Moments:
    """Weighted means over some series. Values are held times `factor`, to keep squares in range."""

    weight: float
    factor: float
    mean: Floats
    variance: Floats
    squared_lag: Floats

    @classmethod
    def of(cls, times: Floats, values: Floats, weights: Floats, factor: float) -> Moments:
        """Summarise series at the times that meet a barycenter's samples. It changes `values`."""
        shares = (weights / weights.sum())[:, None]
        values *= factor
        first = values[0].copy()
        values -= first  # so that a constant comes back exactly
        offset = (values * shares[..., None]).sum(axis=0)
        values -= offset
        variance = (values * values * shares[..., None]).sum(axis=0)
        squared_lag = (np.square(times - np.arange(times.shape[1])) * shares).sum(axis=0)
        return cls(float(weights.sum()), factor, first + offset, variance, squared_lag)

    def __add__(self, other: Moments | int) -> Moments:
        """Pool two sets. 0 stands for an empty one."""
        if isinstance(other, int):
            return self
        weight = self.weight + other.weight
        share, gap = other.weight / weight, other.mean - self.mean
        return Moments(
            weight,
            self.factor,
            self.mean + share * gap,
            (1 - share) * (self.variance + share * gap**2) + share * other.variance,
            (1 - share) * self.squared_lag + share * other.squared_lag,
        )

    __radd__ = __add__

    def mean_and_spreads(self) -> tuple[Floats, Floats, Floats]:
        """Give the mean, and the root mean square lag and deviation in value around it."""
        amplitude_std = np.sqrt(self.variance) / self.factor
        return self.mean / self.factor, np.sqrt(self.squared_lag), amplitude_std
