"""The contour descriptor, against SciPy's filter, and the choice of its smoothing."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d

from tests import reference
from tests.helpers import bump, walks
from twpavg import DTWDistance, TWPBarycenter, distributed, dtw_path
from twpavg._data.series import Packed
from twpavg._kernels.contour import noise_shares
from twpavg.alignment.contour import Contour
from twpavg.baselines import PSABarycenter

CONTOUR = {"descriptor": "contour"}


def plain_contour(x, width):
    smooth = gaussian_filter1d(x, width, axis=0)
    features = np.hstack([smooth - np.median(smooth, axis=0), np.gradient(smooth, axis=0)])
    return features / np.sqrt(np.mean(features**2, axis=0) * features.shape[1])


@pytest.mark.parametrize("width", [0.05, 0.5, 1, 3.7])
def test_features_equal_the_reference(rng, width):
    X = [*walks(rng, [8, 9, 30, 257], 3), rng.integers(3, size=(40, 3)).astype(float)]
    for x, features in zip(X, Contour(width).of_all(Packed.from_list(X)).to_list(), strict=True):
        assert_allclose(features, plain_contour(x, width), atol=1e-9)


@pytest.mark.parametrize(("options", "width"), [(CONTOUR, 1), ({"smoothing": 2.5}, 2.5)])
def test_functions_and_metrics_align_the_features(rng, options, width):
    x, y = walks(rng, [30, 37], 2)
    path, distance = reference.dtw(plain_contour(x, width), plain_contour(y, width))
    assert_array_equal(dtw_path(x, y, **options)[0], path)
    assert DTWDistance(**options).pairwise([x], [y])[0, 0] == pytest.approx(distance)


@pytest.mark.parametrize(("level", "gain"), [(1e6, 1), (0, 1e-200), (-3e250, 1e250)])
def test_each_channels_level_and_gain_drop_out(rng, level, gain):
    (x,) = walks(rng, [50], 2)
    assert dtw_path(x, x * [gain, 2] + [level, 5], **CONTOUR)[1] < 1e-6


def test_constants_give_zeros():
    for x in ([[7.0]], [[0.3], [0.1 + 0.2], [0.3]], np.full((9, 1), 1e200)):
        assert not Contour()(np.array(x), "x").any()


def test_a_width_past_the_series_acts_as_half_its_length(rng):
    (x,) = walks(rng, [12])
    assert_allclose(Contour(1e300)(x, "x"), plain_contour(x, 6), atol=1e-8)


@pytest.mark.parametrize("other", [{"descriptor": "derivative"}, {"reach": 2}])
def test_smoothing_is_for_contours_alone(other):
    with pytest.raises(ValueError, match="smoothing applies only"):
        dtw_path([0, 1], [1, 0], smoothing=2, **other)


def test_the_noise_share_is_that_of_the_true_noise(rng):
    signal, noise = np.sin(np.arange(20_000) / 9), rng.normal(0, 0.3, 20_000)
    variances = [np.gradient(gaussian_filter1d(x, 2)).var() for x in (noise, signal + noise)]
    share = noise_shares(Packed.from_list([(signal + noise)[:, None]]), 2, lambda: None)
    assert share.item() == pytest.approx(variances[0] / variances[1], rel=0.1)


@pytest.mark.parametrize(
    "fit",
    [
        lambda X, **params: TWPBarycenter("robust", **params).fit(X),
        lambda X, **params: TWPBarycenter(**params).fit(X),
        lambda X, **params: TWPBarycenter(**params).partial_fit(X).partial_fit(X.cumsum(axis=1)),
        lambda X, **params: PSABarycenter(**params).fit(X),
        lambda X, **params: distributed.TWPBarycenter(**params).fit(da.from_array(X, (3, -1))),
    ],
)
def test_estimators_choose_the_smoothing_and_keep_to_it(rng, fit):
    clean = np.array([bump(centre, 200, 8) for centre in range(92, 108, 2)])
    noisy = clean + rng.normal(0, 0.2, clean.shape)
    assert fit(clean, metric_params=CONTOUR).metric_params_["smoothing"] == 0.5
    model = fit(noisy, metric_params=CONTOUR)
    assert 4 <= model.metric_params_["smoothing"] <= 8
    assert model.metric_params == {"descriptor": "contour"}
    told = fit(noisy, metric_params=model.metric_params_)
    assert_array_equal(told.warping_functions(noisy), model.warping_functions(noisy))
