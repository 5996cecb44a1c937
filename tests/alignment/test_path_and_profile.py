import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tslearn import metrics

from tests import reference
from tests.helpers import bump, walks
from twpavg import dtw_path, profile_from_path, time_warp_profile


@pytest.mark.parametrize("channels", [1, 3])
def test_squared_cost_equals_tslearn(rng, channels):
    for _ in range(20):
        x, y = walks(rng, rng.integers(5, 90, 2), channels)
        path, distance = metrics.dtw_path(x, y)
        found = dtw_path(x, y, local_cost="sqeuclidean")
        assert_array_equal(found[0], path)
        assert found[1] == pytest.approx(distance, rel=1e-13)
        assert_array_equal(
            profile_from_path(path), time_warp_profile(x, y, local_cost="sqeuclidean")
        )


def test_algorithms_1_and_2_agree(rng):
    for _ in range(30):
        x, y = walks(rng, rng.integers(1, 50, 2))
        path, _ = reference.dtw(x, y)
        assert_array_equal(time_warp_profile(x, y), reference.algorithm_1(path))
        assert_array_equal(profile_from_path(path), reference.algorithm_2(path))


def test_profile_of_a_path_that_skips_cells(rng):
    steps = rng.integers(0, 5, (40, 2))
    path = np.vstack([[0, 0], steps[steps.any(axis=1)].cumsum(axis=0)])
    assert_allclose(profile_from_path(path), reference.algorithm_2(path), atol=1e-13)


def test_profile_is_positive_where_y_is_later():
    assert time_warp_profile(bump(20), bump(27))[20 + 27] == 7


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ([], "shape"),
        ([0, 1, 2], "shape"),
        ([[0, 1, 2], [0, 1, 2]], "column_stack"),
        ([(0, 0), (1,)], "differ in shape"),
        ([(1, 1), (2, 2)], r"start at \(0, 0\)"),
        ([(0, 0), (1, 1), (1, 1)], "position 2"),
        ([(0, 0), (2, 2), (1, 4)], "position 2"),
        ([(0, 0), (0.5, 1)], "integer.*position 1"),
        ([(0, 0), (np.nan, 1)], "integer.*position 1"),
        ([(0, 0), (1e30, 1)], "integer.*position 1"),
        (np.array([(0, 0), (2, 2), (1, 3)], dtype=np.uint8), "position 2"),
    ],
)
def test_malformed_path(path, message):
    with pytest.raises(ValueError, match=message):
        profile_from_path(path)
