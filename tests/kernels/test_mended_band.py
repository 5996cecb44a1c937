"""Rounding cuts some Itakura bands in two. Nobody chose a mean's length, so fits mend them."""

from itertools import combinations

import numpy as np
import pytest

from tests import reference
from tests.helpers import walks
from twpavg import TWPBarycenter, dtw_path
from twpavg.alignment.options import check_options

METHODS = ["greedy", "tree", "robust"]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("slope", [1.1, 1.5, 2.2])
def test_lengths_that_join_can_be_averaged(rng, method, slope):
    options, fitted = {"itakura_max_slope": slope}, 0
    for n, m in combinations(range(2, 17), 2):
        if all(reference.region(*shape, options) is not None for shape in [(n, m), (m, n)]):
            X = walks(rng, [n, m, rng.integers(n, m + 1)])
            model = TWPBarycenter(method, metric_params=options).fit(X)
            assert np.isfinite(model.transform(X)).all()
            fitted += 1
    assert fitted > 3


def test_only_a_plan_for_means_mends(rng):
    x, y = walks(rng, [4, 5])
    with pytest.raises(ValueError, match="No path joins"):
        dtw_path(x, y, itakura_max_slope=1.25)
    path, _ = check_options({"itakura_max_slope": 1.25}).for_means().path(x, y)
    assert path[[0, -1]].tolist() == [[0, 0], [3, 4]]
    assert set(path[:, 1] - path[:, 0]) == {0, 1}


@pytest.mark.parametrize("method", METHODS)
def test_lengths_beyond_the_slope_are_still_refused(rng, method):
    with pytest.raises(ValueError, match="No path joins series"):
        TWPBarycenter(method, metric_params={"itakura_max_slope": 1.5}).fit(walks(rng, [3, 5]))
