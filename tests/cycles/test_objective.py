"""The choice among matches, against trying every subset."""

from itertools import product

import numpy as np
import pytest

from twpavg.cycles.matching import Matches
from twpavg.cycles.objective import Levels, choose


@pytest.mark.parametrize("seed", range(10))
def test_the_chosen_matches_gain_most(seed):
    rng, n = np.random.default_rng(seed), 9
    distance, kind = rng.uniform(0, 0.5, n), rng.integers(2, size=n)
    joinable = np.r_[False, rng.random(n - 1) < 0.8]
    even, alone = np.array([0.3, 0.25]), np.array([0.1, 0.15])
    gains = (even[kind] - distance) / (even - alone)[kind]

    def worth(kept):
        runs = sum(kept[i] and not (joinable[i] and kept[i - 1]) for i in range(n))
        return gains @ kept - runs

    best = max(product([0, 1], repeat=n), key=worth)
    rows = np.arange(n)
    matches = Matches(rows, rows + 1, kind, distance, np.zeros(n), joinable)
    cycles, gain = choose(matches, Levels(even, alone))
    assert list(cycles.start) == list(np.flatnonzero(best))
    assert gain == pytest.approx(worth(best))
