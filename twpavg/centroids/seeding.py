"""The first centres of k-means."""

import numpy as np

from .._data.series import Dataset, Floats, Indices, safe_scale
from .rules import CentreRules


def random_seeds(
    data: Dataset, n_clusters: int, rules: CentreRules, random: np.random.RandomState
) -> Indices:
    """Pick series at random."""
    return random.choice(rules.informative(data, n_clusters), n_clusters, replace=False)


def spread_seeds(
    data: Dataset, n_clusters: int, rules: CentreRules, random: np.random.RandomState
) -> Indices:
    """Pick series by greedy k-means++.

    Each pick draws a few series, with odds of their squared distance to the nearest seed so far,
    and keeps the one that lowers the sum of those squares most.
    """
    candidates = rules.informative(data, n_clusters)
    pool = data[candidates]
    seeds = [random.randint(len(pool))]
    closest = rules.distances(pool[np.array(seeds)], pool)[:, 0]
    for _ in range(1, n_clusters):
        scale = safe_scale(closest)
        drawn = random.choice(
            len(pool), 2 + int(np.log(n_clusters)), p=_odds(closest * scale, seeds)
        )
        trials = np.minimum(closest[:, None], rules.distances(pool[drawn], pool))
        best = np.square(trials * scale).sum(axis=0).argmin()
        seeds.append(drawn[best])
        closest = trials[:, best]
    return candidates[seeds]


def _odds(distances: Floats, seeds: list[int]) -> Floats:
    odds = distances**2
    odds[seeds] = 0
    if not odds.any():  # every series is as good as a seed already
        odds[:] = 1
        odds[seeds] = 0
    return odds / odds.sum()
