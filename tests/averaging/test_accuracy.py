"""Landmarks land at their true mean times."""

import numpy as np
import pytest

from tests.helpers import bump, landmark_errors, peak_time
from twpavg import TWPBarycenter, generalized_tam, phase_distance, twp_barycenter
from twpavg.baselines import DBABarycenter, PSABarycenter
from twpavg.datasets import make_landmark_series

each_method = pytest.mark.parametrize(
    "params", [{}, {"method": "tree"}, {"refine": 10}], ids=["default", "tree", "refined"]
)
each_seed = pytest.mark.parametrize("seed", range(5))


def assert_keeps_its_height(mean, true_mean):
    """DTW lines up the crests of the noise too, so a peak can gain the noise's 0.1 and a little."""
    assert -0.05 < mean.max() - true_mean.max() < 0.125


@each_method
@each_seed
@pytest.mark.parametrize(
    ("jitter", "offset", "limit"), [(0, 0, 0.25), (0, 1000, 0.25), (0.1, 0, 0.5)]
)
def test_landmarks(params, seed, jitter, offset, limit):
    X, landmarks, true_mean = make_landmark_series(length_jitter=jitter, random_state=seed)
    mean = twp_barycenter(X + offset, **params) - offset
    assert np.abs(landmark_errors(mean, landmarks)).max() < limit
    assert len(mean) == len(true_mean)
    assert_keeps_its_height(mean, true_mean)


@each_method
@each_seed
def test_landmarks_beside_a_common_feature_30_times_as_high(params, seed):
    X, landmarks, true_mean = make_landmark_series(random_state=seed)
    mean = twp_barycenter(np.hstack([X, np.tile(30 * bump(50, 100, 8), (50, 1))]), **params)[:500]
    assert np.abs(landmark_errors(mean, landmarks)).max() < 0.25
    assert_keeps_its_height(mean, true_mean)


@each_seed
@pytest.mark.parametrize("chunk", [1, 7, 25])
def test_landmarks_when_chunks_arrive_sorted_by_timing(seed, chunk):
    X, landmarks, _ = make_landmark_series(random_state=seed)
    X, model = X[landmarks[:, 0].argsort()], TWPBarycenter()
    for start in range(0, len(X), chunk):
        model.partial_fit(X[start : start + chunk])
    assert np.abs(landmark_errors(model.barycenter_, landmarks)).max() < 0.25


def test_printed_algorithm_is_early():
    X, landmarks, _ = make_landmark_series(random_state=0)
    assert landmark_errors(twp_barycenter(X, method="paper", tol=5e-4), landmarks).max() < -1


def test_weights_move_the_peak(rng):
    times, weights = rng.uniform(15, 45, 21), rng.uniform(0, 1, 21) ** 3
    mean = twp_barycenter([bump(t) for t in times], sample_weight=weights)
    expected = np.average(times, weights=weights)
    assert peak_time(mean, expected, 3) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("seed", range(2))
def test_default_is_nearer_the_true_mean_than_dba_and_psa(rng, seed):
    X, _, true_mean = make_landmark_series(random_state=seed)
    truth = true_mean + rng.uniform(-0.1, 0.1, true_mean.shape)  # with noise, as in Table 2

    def distances(model):
        mean = model.fit(X).barycenter_
        measures = (
            np.linalg.norm(mean - truth),
            phase_distance(mean, truth),
            generalized_tam(mean, truth),
        )
        return np.array(measures)

    ours = distances(TWPBarycenter())
    assert (ours < distances(DBABarycenter(init="random", random_state=seed))).all()
    assert (ours < distances(PSABarycenter())).all()
