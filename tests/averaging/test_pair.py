import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import reference
from tests.helpers import bump, peak_time, walks
from twpavg import dtw_path, pair_mean


def test_exact_is_equation_10(rng):
    for _ in range(30):
        x, y = walks(rng, rng.integers(2, 40, 2), 2)
        assert_array_equal(pair_mean(x, y, exact=True), reference.equation_10(x, y))


def test_half_samples_are_read_with_the_cubic():
    x, y = [0, 0, 16, 64, 16, 0, 0, 0], [0, 0, 0, 16, 64, 16, 0, 0]
    # (-0 + 9 * 0 + 9 * 16 - 64) / 16 = 5, and (-0 + 9 * 16 + 9 * 64 - 16) / 16 = 44. Before the
    # 5, the cubic gives -1, which is clamped to its neighbours' 0.
    assert pair_mean(x, y).ravel().tolist() == [0, 0, 5, 44, 44, 5, 0, 0]


@pytest.mark.parametrize("pattern", ["symmetric1", "typeIIa", "asymmetric"])
@pytest.mark.parametrize("weights", [(1, 1), (3, 1), (0.13, 0.71)])
def test_mean_equals_the_reference(rng, pattern, weights):
    for _ in range(10):
        x, y = walks(rng, rng.integers(20, 30, 2), 2)
        share = weights[1] / sum(weights)
        length = int(np.average([len(x), len(y)], weights=weights) + 0.5)
        expected = reference.blend(x, y, dtw_path(x, y, step_pattern=pattern)[0], share, length)
        assert_allclose(pair_mean(x, y, weights=weights, step_pattern=pattern), expected, atol=1e-9)


def test_peak_lands_at_the_weighted_mean_time():
    assert peak_time(pair_mean(bump(20), bump(33), weights=[3, 1]), 23, 3) == pytest.approx(
        23.25, abs=0.01
    )


def test_a_weight_of_zero_gives_the_other_series(rng):
    x, y = walks(rng, [20, 31])
    assert_array_equal(pair_mean(x, y, weights=[1, 0]), x)
    assert_array_equal(pair_mean(x, y, weights=[0, 2]), y)


def test_order_does_not_matter(rng):
    for _ in range(30):
        x, y = rng.integers(0, 3, 15), rng.integers(0, 3, rng.integers(14, 17))
        assert_array_equal(pair_mean(x, y), pair_mean(y, x))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"weights": [1]}, "one weight for each"),
        ({"weights": [1, -1]}, r"weights\[1\]"),
        ({"weights": [0, 0]}, "zero"),
        ({"weights": [1, 2], "exact": True}, "no weights"),
        ({"exact": "yes"}, "True or False"),
    ],
)
def test_bad_parameters(params, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pair_mean([0, 1], [1, 0], **params)
