"""Lloyd's algorithm, for a centre step that does not always lower the inertia."""

import hashlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from .._data.series import Floats, Indices
from .rules import CentreRules, Group, as_centres


class Clustering(NamedTuple):
    """Centres, and the series assigned to them."""

    centres: list[Floats]
    labels: Indices
    distances: Floats
    weights: Floats | None

    @property
    def n_empty(self) -> int:
        """How many centres are nearest to no series."""
        return len(self.centres) - len(np.unique(self.labels))

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better: the empty clusters, then the root of the sum of squared distances."""
        scales = 1 if self.weights is None else np.sqrt(self.weights)
        return self.n_empty, norm(self.distances * scales)


def lloyd(
    group: Group,
    centres: list[Floats],
    rules: CentreRules,
    max_iter: int,
    tol: float,
    advance: Callable[[int], object],
) -> tuple[Clustering, int]:
    """Give the best state after the seeds, and the number of steps taken.

    The centres follow from the labels alone, so labels that return mean a fixed point or a cycle.
    """
    data = group.data
    distances = rules.distances(as_centres(centres), data)
    state = _assign(centres, distances, group, rules)
    best: Clustering | None = None
    averaged = np.full(len(data), -1)  # the labels that the centres were made from
    seen: set[bytes] = set()
    while len(seen) < max_iter:
        labels = fill_empty(state)
        if (digest := hashlib.blake2b(labels.tobytes()).digest()) in seen:
            break
        seen.add(digest)

        changed = [k for k in range(len(centres)) if ((labels == k) != (averaged == k)).any()]
        fresh = rules.centres([group.take(labels == k) for k in changed])
        replaced = dict(zip(changed, fresh, strict=True))
        centres = [replaced.get(k, centre) for k, centre in enumerate(centres)]
        distances[:, changed] = rules.distances(as_centres(fresh), data)
        averaged = labels

        before, state = state.rank[1], _assign(centres, distances, group, rules)
        if best is None or state.rank < best.rank:
            best = state
        advance(1)
        if len(seen) > 1 and before and abs((state.rank[1] / before) ** 2 - 1) < tol:
            break
    return best or state, len(seen)


def _assign(
    centres: list[Floats], distances: Floats, group: Group, rules: CentreRules
) -> Clustering:
    eligible = rules.eligible(distances, as_centres(centres), group.data)
    return Clustering(centres, eligible.argmin(axis=1), eligible.min(axis=1), group.weights)


def fill_empty(state: Clustering) -> Indices:
    """Give each empty cluster the worst-fitting series of those that can be spared."""
    labels, n_clusters = state.labels.copy(), len(state.centres)
    for k in np.setdiff1d(np.arange(n_clusters), labels):
        spare = np.bincount(labels)[labels] > 1
        labels[np.where(spare, state.distances, -1).argmax()] = k
    return labels
