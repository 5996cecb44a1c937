"""Telling which series are too unlike the rest to be averaged with them."""

from typing import NamedTuple

import numpy as np

from .._data.series import Floats
from .._utils.quantiles import weighted_median

DEFAULT_THRESHOLD = 3.5

FEWEST_TO_JUDGE = 5
"""Among fewer series, none can be told to be the odd one."""

_HARMLESS_MISFIT = 0.04  # added to every misfit, so that near-perfect fits do not condemn good ones
_LEAST_SPREAD = 0.12


class OutlierScale(NamedTuple):
    """The usual misfit of a set and its spread, both on a log scale, and the highest kept score."""

    median: float
    spread: float
    threshold: float

    @classmethod
    def of(cls, misfits: Floats, weights: Floats, threshold: float) -> "OutlierScale":
        """Measure a set by its median and its median absolute deviation."""
        logs = _log_distances(misfits)
        median = weighted_median(logs, weights)
        spread = 1.4826 * weighted_median(np.abs(logs - median), weights)
        return cls(median, max(spread, _LEAST_SPREAD), threshold)

    def scores(self, misfits: Floats) -> Floats:
        """Give each misfit in robust standard deviations above the usual one."""
        return (_log_distances(misfits) - self.median) / self.spread


def _log_distances(misfits: Floats) -> Floats:
    return np.log(misfits + _HARMLESS_MISFIT) / 2
