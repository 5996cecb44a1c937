"""The penalty on steps that leave the diagonal. test_properties.py has it under step patterns."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests import reference
from tests.helpers import walks
from twpavg import DTWDistance, PhaseDistance, dtw_path
from twpavg.alignment import plan

COSTS = ["euclidean", "sqeuclidean"]


@pytest.mark.parametrize(
    ("penalty", "path", "distance"),
    [
        (1, [[0, 0], [0, 1], [1, 2], [2, 3], [3, 3]], 2),
        (6, [[0, 0], [1, 1], [2, 2], [3, 3]], 10),
    ],
)
def test_warps_only_where_it_pays(penalty, path, distance):
    found = dtw_path([0, 5, 0, 0], [0, 0, 5, 0], warp_penalty=penalty)
    assert (found[0].tolist(), found[1]) == (path, distance)


def test_a_step_pays_for_each_sample_by_which_it_leaves_the_diagonal():
    assert dtw_path([1] * 3, [1] * 5, step_pattern="typeIIa", warp_penalty=0.5)[1] == 1


@pytest.mark.parametrize(
    ("penalty", "adtw"),  # from aeon 1.6.0's adtw_distance
    [(0.01, 0.42860105381979885), (0.25, 2.201032187019313), (4, 28.451032187019308)],
)
def test_equals_aeon(penalty, adtw):
    t = np.arange(40.0)
    metric = DTWDistance(local_cost="sqeuclidean", warp_penalty=penalty)
    assert metric(np.sin(t / 3), np.sin(t[:33] ** 1.2 / 5)) ** 2 == pytest.approx(adtw, rel=1e-12)


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize(("channels", "radius"), [(1, None), (2, None), (1, 3), (3, 1)])
def test_pairs_and_batches_equal_the_reference(rng, ties, cost, channels, radius):
    X = [x.round() if ties else x for x in walks(rng, [31, 33, 30, 35, 32], channels)]
    options = {"local_cost": cost, "sakoe_chiba_radius": radius, "warp_penalty": 1 if ties else 0.3}
    dtw, phase = DTWDistance(**options).pairwise(X), PhaseDistance(**options).pairwise(X)
    for i, j in zip(*np.triu_indices(len(X), 1), strict=True):
        allowed = reference.sakoe_chiba(len(X[i]), len(X[j]), radius)
        path, distance = reference.dtw(
            X[i], X[j], cost == "sqeuclidean", allowed, options["warp_penalty"]
        )
        assert_array_equal(dtw_path(X[i], X[j], **options)[0], path)
        assert dtw_path(X[i], X[j], **options)[1] == distance == dtw[i, j]
        assert phase[i, j] == np.sqrt(np.sum(reference.algorithm_1(path) ** 2))


@pytest.mark.parametrize("pattern", ["symmetric1", "symmetricP1"])
def test_checkpoints_leave_the_path_as_it_is(rng, monkeypatch, pattern):
    x, y = walks(rng, [700, 650])
    path, _ = dtw_path(x, y, step_pattern=pattern, warp_penalty=0.5)
    monkeypatch.setattr(plan, "DIRECTIONS_BUDGET", 0)
    assert_array_equal(dtw_path(x, y, step_pattern=pattern, warp_penalty=0.5)[0], path)


@pytest.mark.parametrize("pattern", ["symmetric1", "typeIIa"])
@pytest.mark.parametrize(("cost", "degree"), [("euclidean", 1), ("sqeuclidean", 2)])
@pytest.mark.parametrize("factor", [2.0**-400, 2.0**400])
def test_is_in_the_units_of_the_data(rng, pattern, cost, degree, factor):
    x, y = walks(rng, [30, 34])
    options = {"local_cost": cost, "step_pattern": pattern}
    path, distance = dtw_path(x, y, warp_penalty=0.5, **options)
    scaled = dtw_path(x * factor, y * factor, warp_penalty=0.5 * factor**degree, **options)
    assert_array_equal(scaled[0], path)
    assert scaled[1] == distance * factor


def test_each_pair_of_a_batch_has_the_penalty_at_its_own_scale(rng):
    X = [x * f for x, f in zip(walks(rng, [9] * 4), [1e40, 1e40, 1e43, 1e-3], strict=True)]
    expected = [[reference.dtw(x, y, penalty=3e39)[1] for y in X] for x in X]
    assert_array_equal(DTWDistance(warp_penalty=3e39).pairwise(X), expected)


@pytest.mark.parametrize("pattern", ["symmetric1", "typeIIa"])
def test_a_penalty_far_above_the_data_neither_overflows_nor_hides_it(pattern):
    metric = DTWDistance(local_cost="sqeuclidean", step_pattern=pattern, warp_penalty=8)
    assert metric([0, 3e-200, 0], [0, 0, 4e-200]) == pytest.approx(5e-200, rel=1e-12, abs=0)
    assert metric([0, 3e-200, 0], [0, 0, 4e-200, 0, 0]) == 4


@pytest.mark.parametrize("name", ["warp_penalty", "smoothing"])
@pytest.mark.parametrize("value", [-1, np.nan, np.inf, "1", True, [1]], ids=str)
def test_bad_values_are_refused(name, value):
    with pytest.raises((TypeError, ValueError), match=f"{name} must be"):
        dtw_path([0, 1], [0, 1], **{name: value})
