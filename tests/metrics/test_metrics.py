import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone

from tests import reference
from tests.helpers import walks
from twpavg import (
    DTWDistance,
    GeneralizedTAM,
    PhaseDistance,
    generalized_tam,
    phase_distance,
    wgss,
)

KINDS = [PhaseDistance, GeneralizedTAM, DTWDistance]


def test_measures_equal_the_reference(rng):
    for _ in range(40):
        x, y = walks(rng, rng.integers(2, 50, 2))
        path, _ = reference.dtw(x, y)
        assert phase_distance(x, y) == pytest.approx(np.linalg.norm(reference.algorithm_1(path)))
        assert generalized_tam(x, y) == pytest.approx(reference.original_tam(path))
        longer, shorter = max(len(x), len(y)) - 1, min(len(x), len(y)) - 1
        extra = np.abs(np.diff(reference.algorithm_1(path))).sum() - (longer - shorter)
        assert GeneralizedTAM().components(x, y) == pytest.approx(
            ((longer - shorter) / longer, (2 * longer + shorter) / (2 * longer * shorter) * extra)
        )


def test_a_flat_line_is_in_phase_with_anything(rng):
    (x,) = walks(rng, [30])
    assert phase_distance(np.zeros(30), x) == generalized_tam(np.zeros(30), x) == 0


def test_one_sample_has_no_tam():
    with pytest.raises(ValueError, match=r"at least 2 samples.* y has 1"):
        generalized_tam([1, 2], [1])
    with pytest.raises(ValueError, match="series 1 of X has 1"):
        GeneralizedTAM().pairwise([[1, 2], [1]])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "m"), [(3, 70), (70, 3), (70, None)])
def test_matrix_of_several_tasks(rng, kind, n, m):
    X = walks(rng, rng.integers(380, 420, n))
    Y = None if m is None else walks(rng, rng.integers(380, 420, m))
    expected = [[kind()(x, y) for y in Y or X] for x in X]
    for n_jobs in (None, 3):
        assert_array_equal(kind(n_jobs=n_jobs).pairwise(X, Y), expected)


@pytest.mark.parametrize("kind", KINDS)
def test_clone_pickle_and_repr(kind):
    metric = kind(sakoe_chiba_radius=3, n_channels=2)
    assert repr(metric) == f"{kind.__name__}(n_channels=2, sakoe_chiba_radius=3)"
    for copy in (clone(metric), pickle.loads(pickle.dumps(metric))):
        assert type(copy) is kind
        assert copy.get_params() == metric.get_params()


@pytest.mark.parametrize("kind", KINDS)
def test_n_channels_restores_flattened_series(rng, kind):
    X = np.array(walks(rng, [12] * 4, 3))
    X[1, 9:] = np.nan
    flat, expected = X.reshape(4, -1), kind().pairwise(X)
    for data in (flat, list(flat), X):
        assert_array_equal(kind(n_channels=3).pairwise(data), expected)
        assert kind(n_channels=3)(data[0], data[1]) == expected[0, 1]
    with pytest.raises(ValueError, match="n_channels=5 does not divide the 36"):
        kind(n_channels=5)(flat[0], flat[1])
    with pytest.raises(ValueError, match=r"3 channel.*n_channels has 2"):
        kind(n_channels=2).pairwise(X)


def test_wgss_equals_the_reference(rng):
    centre, *X = walks(rng, [20, 18, 25, 20], 2)
    paths, distances = zip(*(reference.dtw(centre, x) for x in X), strict=True)
    assert wgss(centre, X) == pytest.approx(
        sum(np.sum(reference.algorithm_1(p) ** 2) for p in paths)
    )
    assert wgss(centre, X, "tam") == pytest.approx(
        sum(reference.original_tam(p) ** 2 for p in paths)
    )
    assert wgss(centre, X, "dtw") == pytest.approx(np.sum(np.square(distances)))
    assert wgss(centre, X, DTWDistance(local_cost="sqeuclidean")) == pytest.approx(
        sum(reference.dtw(centre, x, squared=True)[1] ** 2 for x in X)
    )
    with pytest.raises(ValueError, match="'phase', 'tam', 'dtw'"):
        wgss(centre, X, "euclidean")


@pytest.mark.parametrize("size", [1e200, 1e-200, 1e154])
def test_wgss_out_of_range_is_an_error(size):
    with pytest.raises(ValueError, match="Rescale"):
        wgss([0, 0], [[0, size]] * 3, "dtw")
