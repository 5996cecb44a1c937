"""The rivals that are slow enough to be worth keeping between runs. None runs on our kernels."""

import numpy as np

from twpavg.baselines import DBABarycenter


def dba(X: np.ndarray, seed: int) -> np.ndarray:
    """Take 15 steps of tslearn's DBA from a random series."""
    return DBABarycenter(init="random", random_state=seed).fit(X).barycenter_


def soft_dtw(X: np.ndarray) -> np.ndarray:
    """Find tslearn's soft-DTW barycenter, at its defaults."""
    from tslearn.barycenters import softdtw_barycenter

    return softdtw_barycenter(X)


def subgradient_dba(X: np.ndarray, seed: int) -> np.ndarray:
    """Find aeon's stochastic subgradient barycenter, at its defaults."""
    from aeon.clustering.averaging import elastic_barycenter_average

    return elastic_barycenter_average(X[:, None], method="subgradient", random_state=seed).T
