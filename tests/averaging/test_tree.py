import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import reference
from tests.helpers import bump, bumps
from twpavg import TWPBarycenter, phase_std, twp_barycenter


def merged(x, y, share):
    return reference.blend(x, y, reference.dtw(x, y)[0], share, len(x))


def test_tree_pairs_early_with_late_and_carries_weights(rng):
    a, b, c, d = (bump(t) + rng.normal(0, 0.01, 60) for t in (15, 25, 35, 45))
    expected = merged(merged(a, c, 3 / 4), merged(b, d, 4 / 6), 6 / 10)
    assert_allclose(twp_barycenter([d, a, c, b], sample_weight=[4, 1, 3, 2]), expected, atol=1e-10)


def test_whole_weights_equal_repeats(rng):
    X, weights = bumps(rng, 12), rng.integers(0, 4, 12)
    weighted = TWPBarycenter(refine=2).fit(X, sample_weight=weights)
    repeated = TWPBarycenter("tree", refine=2).fit(X.repeat(weights, axis=0))
    assert weighted.method_ == "tree"
    assert_array_equal(weighted.barycenter_, repeated.barycenter_)
    assert_allclose(weighted.phase_std_, repeated.phase_std_)
    assert_allclose(weighted.amplitude_std_, repeated.amplitude_std_)


@pytest.mark.parametrize(("n", "method"), [(1000, "greedy"), (1001, "tree")])
def test_auto_changes_above_1000_series(rng, n, method):
    assert TWPBarycenter(tol=0.2).fit(bumps(rng, n, 20)).method_ == method


def test_blocks_do_not_change_the_tree(rng, monkeypatch):
    X = bumps(rng, 77, unequal=True)
    expected = twp_barycenter(X, method="tree")
    monkeypatch.setattr("twpavg._data.series.BLOCK_BYTES", 2000)
    assert_array_equal(twp_barycenter(X, method="tree"), expected)


def test_rounded_lengths_do_not_add_up(rng):
    model = TWPBarycenter()
    for length in [20, 21, 20, 20, 20, 21, 20, 20]:  # rounding each merge up would give 21
        model.partial_fit([rng.normal(size=length)])
    assert len(model.barycenter_) == 20


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, 1], r"sample_weight\[1\] is -1"),
        ([1, 1, np.nan], r"sample_weight\[2\] is nan"),
        ([np.inf, 1, 1], r"sample_weight\[0\] is inf"),
        ([0, 0, 0], "zero"),
        ([1, 1], "each of the 3 series"),
    ],
)
@pytest.mark.parametrize("call", ["fit", "partial_fit"])
def test_bad_weights(rng, weights, message, call):
    with pytest.raises(ValueError, match=message):
        getattr(TWPBarycenter(), call)(bumps(rng, 3), sample_weight=weights)


def test_greedy_refuses_weights(rng):
    with pytest.raises(ValueError, match="takes no sample_weight"):
        TWPBarycenter("greedy").fit(bumps(rng, 2), sample_weight=[1, 2])


def test_partial_fit_goes_on_from_fit_and_drops_the_spreads(rng):
    X = bumps(rng, 8)
    model = TWPBarycenter().fit(X[:6])
    expected = merged(model.barycenter_, twp_barycenter(X[6:], method="tree"), 2 / 8)
    model.partial_fit(X[6:])
    assert_allclose(model.barycenter_, expected, atol=1e-10)
    assert (model.method_, model.n_iter_) == ("tree", 7)
    for name in ("phase_std_", "amplitude_std_"):
        with pytest.raises(AttributeError, match=r"twpavg\.phase_std"):
            getattr(model, name)
    assert_array_equal(model.fit(X).phase_std_, phase_std(model.barycenter_, X))


def test_partial_fit_weighs_chunks():
    model = TWPBarycenter().partial_fit([[1, 1]], sample_weight=[6]).partial_fit([[4, 4], [6, 6]])
    assert_array_equal(model.barycenter_, [[2], [2]])


@pytest.mark.parametrize(
    "sizes", [[1] * 255, range(40, 0, -1), range(1, 40)], ids=["ones", "down", "up"]
)
def test_state_grows_with_log_n(rng, sizes):
    model, seen = TWPBarycenter(), 0
    for size in sizes:
        seen += size
        assert (
            len(model.partial_fit(rng.normal(size=(size, 5)))._partial_means_) <= np.log2(seen) + 1
        )


@pytest.mark.parametrize(
    "chunk", [[[1, np.nan, 2]], np.ones((2, 40, 2)), [], [[1, 2]]], ids=range(4)
)
def test_a_bad_chunk_leaves_the_state_untouched(rng, chunk):
    X = bumps(rng, 9)
    params = {"metric_params": {"step_pattern": "typeIIa"}}
    model = TWPBarycenter(**params).partial_fit(X[:4])
    with pytest.raises(ValueError, match="X"):
        model.partial_fit(chunk)
    expected = TWPBarycenter(**params).partial_fit(X[:4]).partial_fit(X[4:])
    assert_array_equal(model.partial_fit(X[4:]).barycenter_, expected.barycenter_)


@pytest.mark.parametrize("params", [{"method": "greedy"}, {"method": "paper"}, {"refine": 1}])
def test_partial_fit_refuses_what_needs_all_the_data(rng, params):
    with pytest.raises(ValueError, match="sees each series once"):
        TWPBarycenter(**params).partial_fit(bumps(rng, 2))
