import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tslearn.barycenters import dtw_barycenter_averaging

from tests import reference
from tests.helpers import OPTIONS, bumps, walks
from twpavg import DTWDistance, twp_barycenter, wgss
from twpavg.averaging.refine import refine


def test_squared_cost_takes_dba_steps_from_the_mean(rng):
    X, weights = np.array(walks(rng, [30] * 8, 2)), rng.uniform(1, 3, 8)
    params = {"sample_weight": weights, "metric_params": {"local_cost": "sqeuclidean"}}
    start = twp_barycenter(X, **params)
    expected = dtw_barycenter_averaging(X, init_barycenter=start, max_iter=3, weights=weights)
    assert_allclose(twp_barycenter(X, refine=3, **params), expected)


@pytest.mark.parametrize("channels", [1, 3])
def test_euclidean_step_equals_the_reference(rng, channels):
    X, weights = walks(rng, [28, 30, 33, 30, 25], channels), rng.uniform(1, 3, 5)
    start = twp_barycenter(X, sample_weight=weights)
    sums, totals = np.zeros_like(start), np.zeros((len(start), 1))
    for x, weight in zip(X, weights, strict=True):
        path, distance = reference.dtw(start, x)
        for t, s in path:
            pull = weight * distance / max(np.linalg.norm(start[t] - x[s]), distance / len(path))
            sums[t] += pull * x[s]
            totals[t] += pull
    assert_allclose(twp_barycenter(X, sample_weight=weights, refine=1), sums / totals)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_sum_never_rises(rng, options):
    X = bumps(rng, 12, channels=2, unequal=True)
    sums = [
        wgss(twp_barycenter(X, refine=k, metric_params=options), X, DTWDistance(**options))
        for k in (0, 1, 2, 5, 30)
    ]
    assert sums == sorted(sums, reverse=True)
    assert "descriptor" in options or sums[-1] < sums[0]


def test_it_stops_before_a_step_that_does_not_help():
    sums = iter([5.0, 4.0, 4.0])  # a fourth call would raise StopIteration

    def model(centre):
        return np.array([[next(sums), 0], [2, 1]])

    assert_array_equal(refine(np.zeros((1, 1)), 100, 1.0, model), [[0.5]])
