"""Other libraries' k-means. Each makes one run from one seed, as `TWPKMeans` does."""

import time
import warnings
from typing import Any

import numpy as np

RIVALS = ("tslearn's DTW k-means", "KASBA", "k-Shape")


def rival(name: str, n_clusters: int, seed: int) -> Any:
    """Make a rival. tslearn's steps are capped: at its defaults, it would take hours."""
    if name == "tslearn's DTW k-means":
        from tslearn.clustering import TimeSeriesKMeans

        return TimeSeriesKMeans(
            n_clusters, metric="dtw", max_iter=5, max_iter_barycenter=5, random_state=seed
        )
    from aeon.clustering import KASBA, KShape

    if name == "KASBA":
        return KASBA(n_clusters, random_state=seed)
    return KShape(n_clusters, n_init=1, random_state=seed)


def cluster(
    name: str, n_clusters: int, seed: int, X: np.ndarray, X_test: np.ndarray
) -> tuple[np.ndarray, float]:
    """Give a rival's clusters of the test series, and the processor time of its fit."""
    with warnings.catch_warnings(action="ignore"):
        rival(name, 2, 0).fit(X[:6, :20].copy())  # compiles it
        start = time.process_time()
        model = rival(name, n_clusters, seed).fit(X)
        seconds = time.process_time() - start
        return model.predict(X_test), seconds
