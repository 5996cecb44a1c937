"""Some roots of the Euclidean cost are taken by multiplications. They must be the exact ones."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from twpavg import DTWDistance

pytestmark = pytest.mark.usefixtures("isa")


def assert_exact_roots(points):
    """Put each point in row 3, the one with such roots, of a pair that is otherwise equal."""
    X = np.zeros((len(points), 5, 2))
    X[:, 3] = points
    X[:, 0] = -1e-300  # sorts first, so it goes down the rows; and its square is 0
    zeros = np.zeros((1, 5, 2))
    found = DTWDistance(sakoe_chiba_radius=0).pairwise(X, zeros)[:, 0]
    assert_array_equal(found, np.sqrt(points[:, 0] ** 2 + points[:, 1] ** 2))


def test_random_values_of_every_size(rng, pytestconfig):
    n = 50_000 * pytestconfig.getoption("--effort")
    assert_exact_roots(rng.normal(size=(n, 2)) * 10 ** rng.uniform(-28, 28, (n, 1)))


def test_roots_next_to_half_way_between_two_doubles():
    # The root of 1 + k / 2^52 lies within k^2 / 2^107 of half way, for odd k.
    k = np.arange(1, 4000, 2)
    assert_exact_roots(np.column_stack([np.ones(len(k)), np.sqrt(k) * 2.0**-26]))
