import numpy as np
import pytest
from numpy.testing import assert_array_equal
from tslearn import metrics

from tests.helpers import walks
from twpavg import DTWDistance, PhaseDistance, dtw_path, pair_mean, twp_barycenter

pytestmark = pytest.mark.usefixtures("isa")

BANDS = [
    {"sakoe_chiba_radius": 0},
    {"sakoe_chiba_radius": 1},
    {"sakoe_chiba_radius": 7},
    {"global_constraint": "sakoe_chiba"},
    {"global_constraint": "itakura"},
    {"itakura_max_slope": 1.1},
    {"itakura_max_slope": 1.7},
    {"itakura_max_slope": 3.0},
    {"global_constraint": "itakura", "itakura_max_slope": 3.0, "sakoe_chiba_radius": 1},
]


def tslearn_path(x, y, band):
    try:
        return metrics.dtw_path(x, y, **band)
    except RuntimeWarning:
        return None, np.inf


@pytest.mark.parametrize("band", BANDS, ids=str)
def test_bands_equal_tslearn(rng, band):
    joined = 0
    for k in range(120):
        n = rng.integers(1, 160)
        x, y = walks(rng, [n, [n, n + 1, rng.integers(1, 160)][k % 3]])
        path, distance = tslearn_path(x, y, band)
        if distance == np.inf:
            with pytest.raises(
                ValueError, match=f"lengths {len(x)} and {len(y)}.*itakura_max_slope"
            ):
                dtw_path(x, y, **band)
            continue
        found = dtw_path(x, y, local_cost="sqeuclidean", **band)
        assert_array_equal(found[0], path)
        assert found[1] == pytest.approx(distance, rel=1e-13)
        joined += 1
    assert joined > 40


@pytest.mark.parametrize("band", [{"sakoe_chiba_radius": 2}, {"itakura_max_slope": 2.3}], ids=str)
def test_banded_matrix_equals_tslearn(rng, band):
    X = walks(rng, rng.integers(50, 60, 12), 2)
    expected = [[metrics.dtw(x, y, **band) for y in X] for x in X]
    found = DTWDistance(local_cost="sqeuclidean", **band).pairwise(X)
    assert found == pytest.approx(np.array(expected), rel=1e-13)


def test_radius_zero_is_the_diagonal(rng):
    x, y = walks(rng, [30, 30])
    path, distance = dtw_path(x, y, sakoe_chiba_radius=0)
    assert path.tolist() == [[t, t] for t in range(30)]
    assert distance == pytest.approx(np.abs(x - y).sum())


@pytest.mark.parametrize("radius", [50, 10**30])
def test_long_radius_equals_no_band(rng, radius):
    x, y = walks(rng, [30, 45])
    assert_array_equal(dtw_path(x, y, sakoe_chiba_radius=radius)[0], dtw_path(x, y)[0])


def test_very_unequal_lengths_in_a_narrow_band(rng):
    X = walks(rng, [40, 410])
    band = {"sakoe_chiba_radius": 5}
    assert_array_equal(
        dtw_path(*X, local_cost="sqeuclidean", **band)[0], metrics.dtw_path(*X, **band)[0]
    )
    for mean in (pair_mean(*X, **band), twp_barycenter(X, metric_params=band)):
        assert mean.shape == (225, 1)
        assert np.isfinite(mean).all()


def test_slope_that_cannot_join_names_the_series(rng):
    X = walks(rng, [30, 30, 2, 30])
    with pytest.raises(ValueError, match=r"series 2 of X and series 0 of X.* 2 and 30.*slope=1\.2"):
        PhaseDistance(itakura_max_slope=1.2).pairwise(X)
