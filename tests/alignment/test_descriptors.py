import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import reference
from tests.helpers import bump, bumps, walks
from twpavg import PhaseDistance, TWPBarycenter, dtw_path, pair_mean, twp_barycenter


@pytest.mark.parametrize(
    ("options", "describe"),
    [
        ({"descriptor": "derivative"}, reference.derivative),
        ({"descriptor": "shape"}, lambda x: reference.shape(x, 15)),
        ({"descriptor": "shape", "reach": 2}, lambda x: reference.shape(x, 2)),
        ({"reach": 3}, lambda x: reference.shape(x, 3)),
        ({"descriptor": lambda x: x[:, 1]}, lambda x: x[:, 1]),
    ],
)
def test_alignment_reads_the_descriptor_and_the_mean_reads_the_values(rng, options, describe):
    x, y = walks(rng, [25, 31], 2)
    path, distance = reference.dtw(describe(x), describe(y))
    assert_array_equal(dtw_path(x, y, **options)[0], path)
    assert dtw_path(x, y, **options)[1] == pytest.approx(distance)
    mean = reference.blend(x, y, path, 0.5, 28)
    assert_allclose(pair_mean(x, y, **options), mean, atol=1e-12)
    assert_allclose(twp_barycenter([x, y], method="tree", metric_params=options), mean, atol=1e-12)


def test_greedy_describes_each_new_mean(rng):
    X = bumps(rng, 6, channels=2)
    expected, _ = reference.corrected_algorithm_3(
        X, 0.01, lambda x, y: reference.dtw(reference.shape(x, 2), reference.shape(y, 2))
    )
    assert_allclose(twp_barycenter(X, metric_params={"reach": 2}), expected, atol=1e-10)


def test_align_on_one_channel_and_average_all():
    X = [np.column_stack([bump(t), height * bump(t + 3)]) for t, height in [(20, 100), (30, 300)]]
    model = TWPBarycenter(metric_params={"descriptor": lambda x: x[:, 0]}).fit(X)
    assert_allclose(model.barycenter_, np.column_stack([bump(25), 200 * bump(28)]), atol=1e-6)
    assert_allclose(model.transform(X)[1, :, 1], 300 * bump(28), atol=1e-6)


def test_derivative_of_very_short_series():
    assert dtw_path([5], [1, 3], descriptor="derivative")[1] == 4


def test_a_descriptor_cannot_change_the_data(rng):
    def in_place(x):
        x -= x.mean()
        return x

    X = bumps(rng, 4) + 5
    before = X.copy()
    assert TWPBarycenter(metric_params={"descriptor": in_place}).fit(X).barycenter_.min() > 4
    assert_array_equal(X, before)


@pytest.mark.parametrize(
    ("descriptor", "message"),
    [
        (lambda x: np.diff(x, axis=0), r"shape \(\d+, 1\).*each of the \d+ samples"),
        (lambda x: x[:, :0], "shape"),
        (lambda x: np.where(np.arange(len(x)) == 3, np.nan, 0), "NaN.*position 3"),
        (lambda x: np.eye(len(x)), "same number"),
        (lambda x: None, "descriptor's result"),
        (lambda x: x * 1j, "complex"),
    ],
)
@pytest.mark.parametrize(
    "call",
    [
        lambda X, options: dtw_path(*X, **options),
        lambda X, options: PhaseDistance(**options).pairwise(X[:1], X[1:]),
        lambda X, options: twp_barycenter(X, metric_params=options),
        lambda X, options: twp_barycenter(X, method="tree", metric_params=options),
    ],
)
def test_bad_descriptor(rng, descriptor, message, call):
    with pytest.raises((ValueError, TypeError), match=message):
        call(walks(rng, [10, 12]), {"descriptor": descriptor})


def test_width_is_checked_for_partial_means_and_new_data(rng):
    options = {"descriptor": lambda x: np.repeat(x, 1 + len(x) % 2, axis=1)}
    with pytest.raises(ValueError, match="same number"):
        twp_barycenter(walks(rng, [10, 12]), metric_params=options)
    model = TWPBarycenter(metric_params=options).fit(walks(rng, [10, 10]))
    with pytest.raises(ValueError, match="same number"):
        model.transform(walks(rng, [11]))
