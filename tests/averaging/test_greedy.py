import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from tests import reference
from tests.helpers import bump, bumps, peak_time
from twpavg import TWPBarycenter, twp_barycenter


@pytest.mark.parametrize("unequal", [False, True])
@pytest.mark.parametrize("channels", [None, 2])
def test_paper_is_algorithm_3(rng, unequal, channels):
    X = bumps(rng, 11, channels=channels, unequal=unequal)
    mean, history = reference.algorithm_3(X, 0.002)
    model = TWPBarycenter("paper", tol=0.002).fit(X)
    assert model.n_iter_ == len(history) - 1 > 11
    assert_allclose(model.barycenter_, mean, atol=1e-14)
    assert_allclose(model.convergence_, history)


def test_greedy_is_algorithm_3_with_the_corrections(rng):
    X = bumps(rng, 9, channels=2) + np.array([10, -3])
    mean, history = reference.corrected_algorithm_3(X, 0.01)
    model = TWPBarycenter().fit(X)
    assert model.method_ == "greedy"
    assert_allclose(model.barycenter_, mean, atol=1e-10)
    assert_allclose(model.convergence_, history)


def test_printed_threshold_stops_at_once_on_an_offset(rng):
    X = bumps(rng, 9) + 10
    model = TWPBarycenter("paper").fit(X)
    assert model.n_iter_ == 0
    assert_allclose(model.barycenter_.ravel(), X.mean(axis=0))


def test_a_feature_past_the_end_of_a_shorter_series_is_averaged():
    X = [np.zeros(40), bump(70, 80, 2).round(6)]  # equal over the shorter length
    assert twp_barycenter(X).max() > 0.4


def test_lengths_that_differ_by_one_converge():
    model = TWPBarycenter(tol=1e-6).fit([np.linspace(0, 1, 5), np.linspace(0, 1, 6)])
    assert model.n_iter_ == 1
    assert model.barycenter_[[0, -1], 0] == pytest.approx([0, 1], abs=0.1)


def test_no_convergence_warns_and_gives_the_mean_so_far():
    X = [bump(t) for t in (26, 29, 32, 34)]
    with pytest.warns(ConvergenceWarning, match="After 1 steps.*max_iter"):
        model = TWPBarycenter(max_iter=1).fit(X)
    assert_allclose(model.barycenter_.ravel(), (bump(29) + bump(32) + 2 * bump(30)) / 4, atol=0.01)
    assert len(model.convergence_) == 2


def test_default_max_iter_grows_with_the_series(rng, monkeypatch):
    monkeypatch.setattr("twpavg.averaging.greedy.STEPS_PER_SERIES", 3)
    with pytest.warns(ConvergenceWarning):
        model = TWPBarycenter(tol=0).fit(bumps(rng, 12))
    assert model.n_iter_ == 3 * 12


@pytest.mark.parametrize("method", ["greedy", "tree"])
def test_integer_plateaus(rng, method):
    starts = rng.integers(20, 40, 30)
    X = [np.repeat([0, 3, 1], [start, 30, 70 - start]) for start in starts]
    mean = twp_barycenter(X, method=method).ravel()
    assert mean[[5, 45, 90]].tolist() == [0, 3, 1]
    assert np.sum(3 - mean[:45]) / 3 == pytest.approx(starts.mean(), abs=0.5)


@pytest.mark.parametrize("method", ["greedy", "tree"])
def test_a_few_flat_series_only_lower_the_peak(rng, method):
    times = rng.uniform(22, 38, 36)
    mean = twp_barycenter([bump(t) for t in times] + [np.zeros(60)] * 4, method=method)
    assert mean.max() == pytest.approx(0.9, abs=0.05)
    assert peak_time(mean, 30, 3) == pytest.approx(times.mean(), abs=1)
