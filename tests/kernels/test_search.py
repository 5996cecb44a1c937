"""The kernel of subsequence_path, on every instruction set."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests import reference
from tests.helpers import walks
from twpavg import subsequence_path
from twpavg.alignment import subsequence


def plain_ends(template, x, squared, penalty):
    """Fill the whole matrix, carrying each cell's start. Ties go to the diagonal, then above."""
    costs = np.nan_to_num(reference.local_costs(template, x, squared), nan=np.inf).tolist()
    row = [(cost, j) for j, cost in enumerate(costs[0])]
    for line in costs[1:]:
        above, row = row, []
        for j, cost in enumerate(line):
            side = above[j] if j == 0 or above[j][0] <= row[-1][0] else row[-1]
            total, start = side[0] + penalty, side[1]
            if j and above[j - 1][0] <= total:
                total, start = above[j - 1]
            row.append((cost + total, start))
    return [cost for cost, _ in row], [start for _, start in row]


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(
    ("channels", "squared", "penalty"), [(1, True, 0), (1, False, 1), (2, True, 0.5), (3, False, 0)]
)
def test_equals_the_reference(rng, monkeypatch, ties, channels, squared, penalty):
    monkeypatch.setattr(subsequence, "PIECE_VALUES", 1051 * channels)
    for n, m in [(channels, 5), (4, 3), (15, 2200), (16, 90), (32, 70), (33, 200), (70, 130)]:
        template, x = (a.round() if ties else a for a in walks(rng, [n, m], channels))
        x[rng.integers(0, m, m // 60), -1] = np.nan
        costs, starts = plain_ends(template, x, squared, penalty)
        cost, end = "sqeuclidean" if squared else "euclidean", np.argmin(costs)
        path, distance = subsequence_path(template, x, local_cost=cost, warp_penalty=penalty)
        assert path[[0, -1]].tolist() == [[0, starts[end]], [n - 1, end]]
        assert distance == (np.sqrt(costs[end]) if squared else costs[end])


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("precision", ["double", "single"])
def test_a_match_is_found_at_either_end_and_across_every_seam(rng, monkeypatch, precision):
    monkeypatch.setattr(subsequence, "PIECE_VALUES", 1100)  # and the kernel takes 1024 at a time
    template, background = rng.normal(size=75), rng.normal(9, 1, 1400)
    for start in [0, 1, 1325, *range(880, 1110, 7)]:
        x = background.copy()
        x[start : start + 75] = template + 0.01
        path, distance = subsequence_path(template, x, precision=precision, warp_penalty=1)
        assert_array_equal(path[:, 1], np.arange(start, start + 75))
        assert distance == pytest.approx(0.75)


def test_a_match_may_be_far_longer_than_the_template():
    path, distance = subsequence_path([1, 2, 3], np.r_[9, 9, 1, np.full(5000, 2), 3, 9])
    assert (path[0, 1], path[-1, 1], distance) == (2, 5003, 0)


@pytest.mark.parametrize("factor", [2.0**-700, 2.0**700])
@pytest.mark.parametrize("precision", ["double", "single"])
def test_extreme_scales(rng, factor, precision):
    template, x = rng.normal(size=20), rng.normal(size=900)
    options = {"local_cost": "sqeuclidean", "precision": precision}
    path, distance = subsequence_path(template, x, **options)
    scaled = subsequence_path(template * factor, x * factor, **options)
    assert_array_equal(scaled[0], path)
    assert scaled[1] == distance * factor


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize("noise", [0.1, 1e-10])
def test_single_precision_finds_the_closer_of_two_copies(rng, channels, noise):
    x = rng.normal(size=(4000, channels)) + 1e6
    template = x[3000:3070] + rng.normal(0, noise, (70, channels))
    x[500:570] = template + rng.normal(0, 20 * noise, (70, channels))
    path, _ = subsequence_path(template, x, local_cost="sqeuclidean", precision="single")
    assert np.abs(path[:, 1] - path[:, 0] - 3000).max() <= 2
    assert_array_equal(path, subsequence_path(template, x, local_cost="sqeuclidean")[0])
