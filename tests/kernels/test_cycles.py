"""The one-pass reading of a recording as cycles and rests, against a plain recursion."""

import numpy as np
import pytest

from twpavg._kernels.cycles import positions

CREDIT, PENALTY, REST = 0.75, 0.25, -1


def local_cost(sample, credit, templates, j):
    if j == REST:
        return 0
    row = templates[j]
    return ((sample - row) ** 2).sum() - CREDIT * sample @ sample - credit * row @ row


@pytest.mark.parametrize(
    ("n", "lengths", "width"),
    [(1, [4], 1), (40, [4], 1), (60, [9], 2), (70, [21], 3), (50, [9, 4], 2), (40, [5, 1, 11], 2)],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_reading_is_the_cheapest(n, lengths, width, seed):
    rng, length = np.random.default_rng(seed), sum(lengths)
    # In quarters, every cost is exact.
    templates = rng.integers(-8, 9, (length, width)) / 4
    omissions = rng.integers(0, 12, (2, length)) / 4
    x = templates[np.cumsum(rng.integers(0, 3, n)) % length] + rng.integers(-2, 3, (n, width)) / 4
    x[n // 2 : n // 2 + 8] = 0
    credit = seed / 4
    kinds, states = np.repeat(np.arange(len(lengths)), lengths), range(REST, length)

    def move_cost(a, b, begins):
        if begins or b == REST:
            return (a != REST) * omissions[1, a] + (b != REST) * omissions[0, b]
        is_step = a != REST and kinds[a] == kinds[b] and 0 <= b - a <= 3
        return PENALTY * abs(b - a - 1) if is_step else np.inf

    moves = np.array([[min(move_cost(a, b, k) for k in (0, 1)) for a in states] for b in states])
    costs = np.array([[local_cost(sample, credit, templates, j) for j in states] for sample in x])
    cheapest = costs[0]
    for row in costs[1:]:
        cheapest = row + (cheapest + moves).min(axis=1)

    rows, columns, omitted = (a.astype(np.float32, "C") for a in (x, templates.T, omissions))
    edges = np.cumsum([0, *lengths], dtype=np.intp)
    path, begins = positions(rows, columns, edges, omitted, CREDIT, credit, PENALTY, lambda: None)
    cost = sum(map(move_cost, path, path[1:], begins[1:])) + costs[np.arange(n), path + 1].sum()
    assert cost == cheapest.min()
    assert begins[0] == (path[0] != REST)
