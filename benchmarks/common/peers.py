"""The same work in other DTW libraries, on one thread and in each one's own layout."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import tsdistances
from aeon import distances as aeon_distances
from aeon.clustering.averaging import elastic_barycenter_average
from dtaidistance import dtw as dtai
from dtaidistance import dtw_barycenter as dtai_barycenter
from dtaidistance import dtw_ndim as dtai_ndim
from dtaidistance.subsequence.dtw import subsequence_alignment
from tslearn import metrics as tslearn_metrics
from tslearn.barycenters import dtw_barycenter_averaging

Calls = dict[str, Callable[[], Any]]


def paths(x: np.ndarray, y: np.ndarray, radius: int | None = None) -> Calls:
    """Make calls whose result starts with the path. The series are (length, channels)."""
    window = None if radius is None else radius + 1
    share = None if radius is None else (radius + 0.5) / len(x)
    if x.shape[1] == 1:
        dtaidistance = partial(dtai.warping_path_fast, x.ravel(), y.ravel())
    else:
        dtaidistance = partial(dtai_ndim.warping_path, x, y, use_c=True)
    return {
        "tslearn": partial(tslearn_metrics.dtw_path, x, y, sakoe_chiba_radius=radius),
        "aeon": partial(aeon_distances.dtw_alignment_path, x.T.copy(), y.T.copy(), window=share),
        "dtaidistance": partial(dtaidistance, window=window, include_distance=True),
    }


def subsequences(template: np.ndarray, x: np.ndarray) -> Calls:
    """Make calls whose result starts with the path of the best match. Both have one channel."""

    def dtaidistance() -> tuple[Any]:
        search = subsequence_alignment(template.ravel(), x.ravel(), penalty=0, use_c=True)
        return (search.best_match().path,)

    return {
        "tslearn": partial(tslearn_metrics.dtw_subsequence_path, template, x),
        "dtaidistance": dtaidistance,
    }


def matrices(X: np.ndarray) -> Calls:
    """Make calls that give the DTW matrix of series of shape (n, length, channels)."""
    by_channel, rows = X.transpose(0, 2, 1).copy(), X[..., 0].copy()
    calls: Calls = {
        "tslearn": partial(tslearn_metrics.cdist_dtw, X),
        "aeon": lambda: np.sqrt(aeon_distances.dtw_pairwise_distance(by_channel)),
    }
    if X.shape[2] > 1:  # tsdistances takes one channel, and pruning loses some pairs of several
        dtaidistance = partial(dtai_ndim.distance_matrix, X, use_c=True, parallel=False)
    else:
        dtaidistance = partial(dtai.distance_matrix_fast, rows, parallel=False)
        calls["tsdistances"] = lambda: np.sqrt(tsdistances.dtw_distance(rows, par=False))
        calls["dtaidistance, pruned"] = partial(dtaidistance, use_pruning=True)
    calls["dtaidistance"] = partial(dtaidistance, use_pruning=False)
    return calls


def barycenters(X: np.ndarray, steps: int = 15) -> Calls:
    """Make calls that take steps of DBA from the pointwise mean, and may stop sooner."""
    start = X.mean(axis=0)
    return {
        "tslearn": partial(dtw_barycenter_averaging, X, max_iter=steps, tol=1e-12),
        "aeon": partial(
            elastic_barycenter_average,
            X[:, None],
            max_iters=steps,
            tol=1e-12,
            init_barycenter="mean",
        ),
        "dtaidistance": lambda: dtai_barycenter.dba_loop(
            X, c=start.copy(), max_it=steps, thr=None, use_c=True
        ),
    }
