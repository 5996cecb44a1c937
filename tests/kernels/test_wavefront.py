"""Both kernels, on every instruction set, give the reference's very bits."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests import reference
from tests.helpers import PATTERNS, walks
from twpavg import DTWDistance, GeneralizedTAM, PhaseDistance, dtw_path, time_warp_profile
from twpavg.alignment import plan

pytestmark = pytest.mark.usefixtures("isa")

# Around each vector width (2, 4, 8) and each strip height (4, 8, 16, 32), and twice the largest.
LENGTHS = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65]
COSTS = ["euclidean", "sqeuclidean"]


def draw(rng, lengths, channels, ties):
    if ties:
        return [rng.integers(0, 3, (length, channels)).astype(float) for length in lengths]
    return walks(rng, lengths, channels)


@pytest.mark.filterwarnings("ignore:.*time must come before")
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize(("channels", "radius"), [(1, None), (3, None), (1, 0), (2, 2), (1, 20)])
def test_one_pair_equals_the_reference(rng, ties, cost, channels, radius):
    lengths = LENGTHS[channels > 1 :]
    options = {"local_cost": cost, "sakoe_chiba_radius": radius}
    for n in lengths:
        for m in {n, *rng.choice(lengths, 4)}:
            x, y = draw(rng, [n, m], channels, ties)
            path, distance = reference.dtw(
                x, y, cost == "sqeuclidean", reference.sakoe_chiba(n, m, radius)
            )
            found = dtw_path(x, y, **options)
            assert_array_equal(found[0], path)
            assert found[1] == distance == DTWDistance(**options)(x, y)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize(("channels", "radius"), [(1, None), (2, None), (1, 0), (2, 3)])
@pytest.mark.parametrize("lengths", [LENGTHS[1:-2], [18] * 6, range(20, 27)], ids=str)
def test_batch_equals_the_reference(rng, ties, cost, channels, radius, lengths):
    X = draw(rng, lengths, channels, ties)
    options = {"local_cost": cost, "sakoe_chiba_radius": radius}
    dtw, phase, tam = (
        metric(**options).pairwise(X) for metric in (DTWDistance, PhaseDistance, GeneralizedTAM)
    )
    for i, j in zip(*np.triu_indices(len(X)), strict=True):
        allowed = reference.sakoe_chiba(len(X[i]), len(X[j]), radius)
        path, distance = reference.dtw(X[i], X[j], cost == "sqeuclidean", allowed)
        assert dtw[i, j] == distance
        assert phase[i, j] == np.sqrt(np.sum(reference.algorithm_1(path) ** 2))
        assert tam[i, j] == pytest.approx(reference.original_tam(path), abs=1e-14)


@pytest.mark.parametrize("pattern", [name for name in PATTERNS if name != "asymmetric"])
def test_exchanging_the_pair_negates_the_profile_despite_ties(rng, pattern):
    pairs = [([0, 1, 0], [1, 0, 1])]
    pairs += [draw(rng, [20, rng.integers(18, 23)], 1, ties=True) for _ in range(100)]
    for x, y in pairs:
        forward = time_warp_profile(x, y, step_pattern=pattern)
        assert_array_equal(time_warp_profile(y, x, step_pattern=pattern), -forward)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("pattern", ["symmetric1", "symmetric2", "symmetricP05", "typeIIa"])
@pytest.mark.parametrize("limit", [{}, {"sakoe_chiba_radius": 150}, {"itakura_max_slope": 3}])
def test_checkpoints_leave_the_path_as_it_is(rng, monkeypatch, ties, pattern, limit):
    x, y = draw(rng, [1500, 1411], 1, ties)
    path, distance = dtw_path(x, y, step_pattern=pattern, **limit)
    monkeypatch.setattr(plan, "DIRECTIONS_BUDGET", 0)
    again = dtw_path(x, y, step_pattern=pattern, **limit)
    assert_array_equal(again[0], path)
    assert again[1] == distance


@pytest.mark.parametrize("pattern", ["symmetric1", "typeIIa"])
def test_checkpoints_keep_few_of_the_directions(rng, monkeypatch, pattern):
    x, y = walks(rng, [6000, 6000])
    monkeypatch.setattr(plan, "DIRECTIONS_BUDGET", 0)
    tracemalloc.start()
    dtw_path(x, y, step_pattern=pattern)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(x) * len(y) / 4  # all of them take two bits a cell


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("shape", [(3, 2), (9, 1), (11, 3), (19, 5)])
def test_the_scale_is_set_by_the_largest_value_wherever_it_is(precision, shape):
    tiny = 2.0**-600  # its square would vanish
    X = tiny * np.eye(np.prod(shape)).reshape(-1, *shape)
    metric = DTWDistance(local_cost="sqeuclidean", precision=precision)
    assert_array_equal(metric.pairwise(X, np.zeros((1, *shape))), tiny)


def test_checkpoints_in_a_batch(rng, monkeypatch):
    X = draw(rng, [400, 401, 399, 403, 402, 400], 1, ties=True)
    expected = [[PhaseDistance()(x, y) for y in X] for x in X]
    monkeypatch.setattr(plan, "DIRECTIONS_BUDGET", 0)
    assert_array_equal(PhaseDistance().pairwise(X), expected)
