"""precision="single": float32's very bits where it is used, and double where it would not do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import reference
from tests.helpers import PATTERNS, landmark_errors, walks
from twpavg import DTWDistance, PhaseDistance, dtw_path, twp_barycenter
from twpavg._kernels import simd
from twpavg.alignment import plan
from twpavg.datasets import make_landmark_series

COSTS = ["euclidean", "sqeuclidean"]


def float32_dtw(x, y, squared, penalty, allowed):
    """The least total, with every operation rounded to float32."""
    x, y = x.astype(np.float32), y.astype(np.float32)
    costs = sum(np.subtract.outer(a, b) ** 2 for a, b in zip(x.T, y.T, strict=True))
    costs = np.where(allowed, costs if squared else np.sqrt(costs), np.inf)
    total = np.full((len(x) + 1, len(y) + 1), np.inf, np.float32)
    total[0, 0] = 0
    for i, j in np.ndindex(costs.shape):
        side = min(total[i, j + 1], total[i + 1, j]) + np.float32(penalty)
        total[i + 1, j + 1] = costs[i, j] + min(total[i, j], side)
    return float(total[-1, -1])


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize(
    ("channels", "radius", "penalty"), [(1, None, 0), (1, 3, 0.3), (2, None, 0.3), (5, 9, 0)]
)
def test_distances_have_the_bits_of_float32(rng, cost, channels, radius, penalty):
    # On this grid, moving the origin rounds nothing.
    X = [np.round(x * 2**17) / 2**17 for x in walks(rng, [63, 66, 65, 17], channels)]
    metric = DTWDistance(
        local_cost=cost, sakoe_chiba_radius=radius, warp_penalty=penalty, precision="single"
    )
    for y, found in zip(X[1:], metric.pairwise(X[:1], X[1:] * 6)[0], strict=False):
        allowed = reference.sakoe_chiba(len(X[0]), len(y), radius)
        total = float32_dtw(X[0], y, cost == "sqeuclidean", penalty, allowed)
        assert found == metric(X[0], y) == (np.sqrt(total) if cost == "sqeuclidean" else total)


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("band", [{}, {"sakoe_chiba_radius": 70}, {"itakura_max_slope": 3}])
def test_small_whole_numbers_give_the_paths_of_double(rng, monkeypatch, pattern, band):
    X = [rng.integers(0, 5, rng.integers(150, 160)) for _ in range(18)]
    double = {"step_pattern": pattern, "warp_penalty": 1, **band}
    single = {"precision": "single", **double}
    assert_array_equal(*(PhaseDistance(**o).pairwise(X[:1], X) for o in (single, double)))
    path, distance = dtw_path(*X[:2], **double)
    monkeypatch.setattr(plan, "DIRECTIONS_BUDGET", 0)
    assert_array_equal(dtw_path(*X[:2], **single)[0], path)
    assert dtw_path(*X[:2], **single)[1] == distance


@pytest.mark.usefixtures("_restore_isa")
@pytest.mark.parametrize("pattern", ["symmetric1", "symmetricP1"])
@pytest.mark.parametrize("channels", [1, 2, 7])
def test_every_instruction_set_gives_the_bits_of_single_calls(rng, pattern, channels):
    X = walks(rng, rng.integers(66, 72, 18), channels)
    X[3], X[4], X[9] = X[0] + 1e-9, X[0] - 1e-9, X[9] * 1e50  # the lanes mix precisions and scales
    for kind in (DTWDistance, PhaseDistance):
        metric = kind(step_pattern=pattern, precision="single")
        expected = [[metric(X[0], y) for y in X]]
        for name in simd.supported():
            simd.select(name)
            assert_array_equal(metric.pairwise(X[:1], X), expected)


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize(("factor", "level"), [(1, [1e6, -1e9]), (1e60, 0), (1e-200, 1e-195)])
def test_level_and_scale_cost_no_accuracy(rng, cost, factor, level):
    X = rng.uniform(-1, 1, (6, 200, 2)) * factor + level
    single, double = (
        DTWDistance(local_cost=cost, precision=p).pairwise(X) for p in ("single", "double")
    )
    assert_allclose(single, double, rtol=1e-5)
    assert (single != double).sum() == 30


@pytest.mark.parametrize(("factor", "level"), [(1, 1e6), (1e60, 0)])
def test_landmarks_stay_where_double_puts_them(factor, level):
    X, landmarks, _ = make_landmark_series(40, random_state=0)
    single, double = (
        twp_barycenter(X * factor + level, method="tree", metric_params={"precision": p})
        for p in ("single", "double")
    )
    assert single.dtype == np.float64
    errors = (landmark_errors((mean - level) / factor, landmarks) for mean in (single, double))
    assert_allclose(*errors, atol=0.1)


WAVE = np.sin(np.arange(300) / 7)
LATER = np.sin(np.arange(300) / 8)


@pytest.mark.parametrize(
    ("x", "y", "options"),
    [
        (np.zeros(60_000), np.r_[1, np.full(59_999, 0.1)], {"sakoe_chiba_radius": 2}),
        (WAVE, WAVE + 1e-7 * LATER, {}),
        (np.r_[WAVE, 1e9], np.r_[LATER, 1e9], {}),
        (WAVE, LATER[:250], {"warp_penalty": 1e7}),
        (WAVE * 1e-320, LATER * 1e-320, {}),
        (np.ones(5), np.ones(8), {"warp_penalty": 0.1}),
    ],
    ids=["long", "nearly equal", "a shared spike", "a heavy penalty", "subnormal", "constant"],
)
@pytest.mark.parametrize("cost", COSTS)
def test_what_float32_would_spoil_is_aligned_in_double(x, y, options, cost):
    path, distance = dtw_path(x, y, local_cost=cost, **options)
    found = dtw_path(x, y, local_cost=cost, precision="single", **options)
    assert_array_equal(found[0], path)
    assert found[1] == distance


@pytest.mark.parametrize("value", ["half", np.float32, None, 32], ids=str)
def test_other_precisions_are_refused(value):
    with pytest.raises(ValueError, match="precision must be one of 'double', 'single'"):
        dtw_path([0, 1], [0, 1], precision=value)
