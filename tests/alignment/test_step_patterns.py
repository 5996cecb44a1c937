import pickle

import dtw as oracle
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import reference
from tests.helpers import PATTERNS, walks
from twpavg import (
    DTWDistance,
    StepPattern,
    TWPBarycenter,
    TWPKMeans,
    dtw_path,
    generalized_tam,
    phase_distance,
)

pytestmark = pytest.mark.usefixtures("isa")


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize(
    ("cost", "channels"), [("euclidean", 2), ("sqeuclidean", 1), ("euclidean", 1)]
)
def test_named_patterns_equal_dtw_python(rng, name, cost, channels):
    joined = 0
    for k in range(40):
        n = rng.integers(2, 70)
        x, y = walks(rng, [n, n if k % 2 else rng.integers(2, 70)], channels)
        options = {"step_pattern": name, "local_cost": cost}
        try:
            expected = oracle.dtw(x, y, dist_method=cost, step_pattern=name)
        except ValueError:
            with pytest.raises(ValueError, match=f"lengths {len(x)} and {len(y)}.*{name}"):
                dtw_path(x, y, **options)
            continue
        path, distance = dtw_path(x, y, **options)
        assert distance ** (2 if cost == "sqeuclidean" else 1) == pytest.approx(expected.distance)
        if (cost, channels) != ("euclidean", 1):  # absolute gaps tie even on random data
            assert_array_equal(path, np.column_stack([expected.index1, expected.index2]))
        assert generalized_tam(x, y, **options) == pytest.approx(reference.equation_8(path))
        assert phase_distance(x, y, **options) == pytest.approx(
            np.linalg.norm(reference.algorithm_2(path))
        )
        joined += 1
    assert joined >= 20


def test_the_default_as_a_table_runs_the_same(rng):
    table = StepPattern([[(1, 0, 1)], [(0, 1, 1)], [(1, 1, 1)]])
    for _ in range(30):
        x, y = rng.integers(0, 3, 37), rng.integers(0, 3, rng.integers(30, 45))
        assert_array_equal(dtw_path(x, y, step_pattern=table)[0], reference.dtw(x, y)[0])


def test_asymmetric_matrix_is_not_mirrored(rng):
    X = walks(rng, [20, 24, 22, 20])
    matrix = DTWDistance(step_pattern="asymmetric").pairwise(X)
    assert_allclose(
        matrix, [[oracle.dtw(x, y, step_pattern="asymmetric").distance for y in X] for x in X]
    )
    assert not np.allclose(matrix, matrix.T)


def test_skipped_samples_are_interpolated():
    model = TWPBarycenter(metric_params={"step_pattern": "typeIIa"}).fit([[0, 1, 2, 3, 4]])
    assert_array_equal(model.warping_functions([[0, 2, 4]]), [[0, 0.5, 1, 1.5, 2]])
    assert_array_equal(model.transform([[0, 2, 4]]), [[0, 1, 2, 3, 4]])


@pytest.mark.parametrize("model", [TWPBarycenter(), TWPBarycenter("tree"), TWPKMeans(2)], ids=repr)
def test_lengths_that_cannot_be_joined_name_the_series(rng, model):
    model.set_params(metric_params={"step_pattern": "symmetricP1"})
    with pytest.raises(
        ValueError, match=r"series 1 of X and series 2 of X.*10 and 40.*symmetricP1"
    ):
        model.fit(walks(rng, [20, 10, 40]))


def test_a_pair_between_the_extremes_is_named_too(rng):
    only_twos = StepPattern([[(1, 1, 1)], [(1, 3, 1)], [(3, 1, 1)]])
    with pytest.raises(ValueError, match="series 0 of X and series 1 of X, of lengths 10 and 11"):
        DTWDistance(step_pattern=only_twos).pairwise(walks(rng, [10, 11]))
    with pytest.raises(ValueError, match="series 0 of X and series 1 of Y, of lengths 10 and 11"):
        DTWDistance(step_pattern=only_twos).pairwise(walks(rng, [10]), walks(rng, [10, 11, 12]))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ([], "at least one rule"),
        ([[]], "does not advance"),
        ([[(1, 1, 1)], [(0, 0, 1)]], "Rule 1 does not advance"),
        ([[(1, -1, 1)]], "dy in rule 0"),
        ([[(1.5, 1, 1)]], "dx in rule 0"),
        ([[(1, 1, -1)]], "weight in rule 0"),
        ([[(1, 1, np.nan)]], "weight in rule 0"),
        ([[(1000, 1, 1)]], "the most is 100"),
        ([(1, 1, 1)], "list of rules"),
        ("symmetric2", "list of rules"),
    ],
)
def test_bad_table(rules, message):
    with pytest.raises((ValueError, TypeError), match=message):
        StepPattern(rules)


def test_pattern_pickles_and_prints():
    pattern = StepPattern([[(1, 1, 2)], [(2, 1, 3)]])
    assert pickle.loads(pickle.dumps(pattern)) == pattern == eval(repr(pattern))
