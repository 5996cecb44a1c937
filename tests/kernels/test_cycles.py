"""The one-pass reading of a recording as cycles and rests, against a plain recursion."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from twpavg._kernels.cycles import positions

CREDITS, PENALTY, REST = (0.75, 0.25), 0.25, -1


def move_cost(a, b, length):
    if b != REST and 0 <= b - a <= 3:
        return PENALTY * abs(b - a - 1)
    if a in (REST, length - 1):
        return 0 if b == REST else PENALTY * b if b < 3 else np.inf
    return np.inf


def local_cost(sample, template, j):
    if j == REST:
        return 0
    row = template[j]
    return ((sample - row) ** 2).sum() - np.dot(CREDITS, [sample @ sample, row @ row])


@pytest.mark.parametrize(("n", "length", "width"), [(1, 4, 1), (40, 4, 1), (60, 9, 2), (70, 21, 3)])
@pytest.mark.parametrize("seed", range(3))
def test_the_reading_is_the_cheapest(n, length, width, seed):
    rng = np.random.default_rng(seed)
    # In quarters, every cost is exact.
    template = rng.integers(-8, 9, (length, width)) / 4
    x = template[np.cumsum(rng.integers(0, 3, n)) % length] + rng.integers(-2, 3, (n, width)) / 4
    x[n // 2 : n // 2 + 8] = 0
    states = range(REST, length)

    @cache
    def cheapest(t, j):
        if t < 0:
            return 0
        arrival = min(cheapest(t - 1, i) + move_cost(i, j, length) for i in states)
        return arrival + local_cost(x[t], template, j)

    columns = np.ascontiguousarray(template.T, dtype=np.float32)
    path = positions(x.astype(np.float32), columns, *CREDITS, PENALTY, lambda: None)
    cost = sum(move_cost(a, b, length) for a, b in pairwise(path))
    cost += sum(local_cost(sample, template, j) for sample, j in zip(x, path, strict=True))
    assert cost == min(cheapest(n - 1, j) for j in states)
