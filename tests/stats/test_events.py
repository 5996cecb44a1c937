"""Events, bands and the timing share, on peaks whose times are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.exceptions import NotFittedError

from tests.helpers import bump
from twpavg import TWPBarycenter
from twpavg.stats import event_table, event_times, mean_bands, timing_share

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FIRST = np.array([22, 24.5, 25, 26, 27.5, 28, 23, 24])
SECOND = np.array([70, 66, 73.5, 69, 71, 68, 72, 72.5])
X = np.array([bump(a, 100) - bump(b, 100) for a, b in zip(FIRST, SECOND, strict=True)])
EVENTS = {"first": 25, "second": 70.25, "between": (25, 70.25)}
FUNCTIONS = [
    lambda model, X, **params: event_times(model, X, {"peak": 25}, **params),
    lambda model, X, **params: event_table(model, X, {"peak": 25}, **params),
    mean_bands,
    timing_share,
]


@pytest.fixture(scope="module")
def model():
    return TWPBarycenter("robust").fit(X)


def test_times_come_in_each_series_own_units(model):
    rates, starts = np.arange(1, 9) * 50, np.arange(8) / 4
    times = event_times(model, X * 3 + 7, EVENTS, sampling_rate=rates, start=starts)
    assert_allclose((times["first"] - starts) * rates, FIRST, atol=0.05)
    assert_allclose((times["second"] - starts) * rates, SECOND, atol=0.05)
    assert_allclose(times["between"] * rates, SECOND - FIRST, atol=0.05)
    assert event_times(model, [X[0, :90]], {"whole": (0, 99)})["whole"] == 89


def test_a_small_table_is_students_without_the_outlier():
    junk = np.vstack([X, np.sin(np.arange(100) / 2)])
    table = event_table(TWPBarycenter("robust").fit(junk), junk, EVENTS, confidence=0.9)
    assert (table["event"].tolist(), table["n"].tolist()) == (list(EVENTS), [8] * 3)
    for k, true in enumerate([FIRST, SECOND, SECOND - FIRST]):
        expected = [
            true.mean(),
            true.std(ddof=1),
            *stats.ttest_1samp(true, 0).confidence_interval(0.9),
        ]
        assert_allclose([table[c][k] for c in ("mean", "std", "low", "high")], expected, atol=0.03)


def test_people_count_once_however_often_they_repeat(model):
    rows = np.arange(8).repeat([1, 9, 2, 1, 1, 5, 1, 1])
    once, often = event_table(model, X, EVENTS), event_table(model, X[rows], EVENTS, subjects=rows)
    for column in ("mean", "std", "low", "high", "n"):
        assert_allclose(often[column], once[column])
    bands = mean_bands(model, X[rows], subjects=[f"p{k}" for k in rows])
    assert bands.n == 8
    assert_allclose(bands.timing.high, mean_bands(model, X).timing.high)


def test_a_larger_table_is_the_studentised_bootstraps(rng):
    times = 20 + rng.exponential(4, 25)
    peaks = [bump(time, 80) for time in times]
    model, events = TWPBarycenter("robust").fit(peaks), {"peak": times.mean()}
    table = event_table(model, peaks, events, random_state=0)
    draws = rng.choice(times, (50_000, 25))
    t = (draws.mean(axis=1) - times.mean()) / stats.sem(draws, axis=1)
    expected = times.mean() - np.quantile(t, [0.975, 0.025]) * stats.sem(times)
    assert_allclose([table["low"][0], table["high"][0]], expected, atol=0.15)
    assert table["high"] - table["mean"] > 1.1 * (table["mean"] - table["low"])
    again = event_table(model, peaks, {"start": 0} | events, random_state=0)
    assert again["low"].tolist() == [0, pytest.approx(table["low"][0])]


def test_bands_equal_a_plain_reference(rng):
    noisy = np.dstack([X, X * 100]) + rng.normal(0, 0.01, (8, 100, 2))
    model = TWPBarycenter("robust").fit(noisy)
    bands = mean_bands(model, noisy, sampling_rate=10, start=2)
    assert_allclose(bands.times, 2 + np.arange(100) / 10)
    signs = 1 - 2 * (np.arange(256)[:, None] >> np.arange(8) & 1)
    for band, rows, inner in [
        (bands.timing, 2 + model.warping_functions(noisy) / 10, slice(1, -1)),
        (bands.amplitude, model.transform(noisy), slice(None)),
    ]:
        residuals = (rows - rows.mean(axis=0))[:, inner].reshape(8, -1)
        t = stats.ttest_1samp(signs[..., None] * residuals, 0, axis=1).statistic
        margin = np.sort(np.abs(t).max(axis=1))[-13] * stats.sem(rows)  # 12 of 256 may exceed it
        assert_allclose(band.estimate, rows.mean(axis=0))
        assert_allclose(band.high - band.estimate, margin, rtol=1e-4, atol=1e-12)
        assert_allclose(band.estimate - band.low, margin, rtol=1e-4, atol=1e-12)


def test_bands_cover_a_known_mean_about_as_often_as_they_say(rng):
    model, covered = TWPBarycenter("robust").fit([bump(30)]), []
    for _ in range(150):
        peaks = [bump(30 + rng.normal(0, 2)) * rng.normal(1, 0.1) for _ in range(15)]
        bands = mean_bands(model, peaks, confidence=0.8, n_resamples=199, random_state=rng)
        covered.append(bands.timing.low[30] <= 30 <= bands.timing.high[30])
    assert 0.75 < np.mean(covered) < 0.97


def test_timing_share(model):
    assert timing_share(model, X) > 0.999
    heights = bump(30) * np.arange(1, 7)[:, None]
    assert timing_share(TWPBarycenter("robust").fit(heights), heights) == pytest.approx(0, abs=1e-9)
    stretched = [np.sin(np.linspace(0, 6, n)) for n in (50, 60, 70)]
    assert timing_share(TWPBarycenter("robust").fit(stretched), stretched) > 0.99
    assert timing_share(model, [X[0]] * 3) == 0


@pytest.mark.parametrize("function", FUNCTIONS)
def test_models(function, model):
    with pytest.raises(NotFittedError):
        function(TWPBarycenter(), X)
    with pytest.raises(TypeError, match="fitted barycenter estimator"):
        function(model.barycenter_, X)
    raw = X + np.arange(8)[:, None]
    before = raw.copy()
    with pytest.warns(UserWarning, match="method='robust'"):
        function(TWPBarycenter("tree").fit(raw), raw)
    function(TWPBarycenter().fit(X), X)
    assert_array_equal(raw, before)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"events": {"late": 99.5}}, "outside the mean.*0 to 99"),
        ({"events": {"span": (-1, 5)}}, "outside the mean"),
        ({"events": {"lost": np.nan}}, "outside the mean"),
        ({"events": {"span": (9, 5)}}, "earlier mark first"),
        ({"events": {"three": (1, 2, 3)}}, "a number, or a pair"),
        ({"events": [25]}, "must be a dict"),
        ({"sampling_rate": 0}, "above 0"),
        ({"sampling_rate": [1, 2]}, "each of the 8 series"),
        ({"start": np.nan}, "finite"),
        ({"start": np.zeros(8, dtype="datetime64[s]")}, "holds dates"),
        ({"confidence": 95}, "from 0 to 1"),
        ({"confidence": 1}, "between 0 and 1"),
        ({"subjects": [1, 2]}, "2 labels for 8 series"),
        ({"subjects": [1] * 8}, "too few for an interval"),
    ],
)
def test_bad_arguments(model, params, message):
    with pytest.raises((ValueError, TypeError), match=message):
        event_table(model, X, **{"events": EVENTS} | params)


def test_too_little_is_refused(model):
    with pytest.raises(ValueError, match=r"5 kept series are too few.*needs 6"):
        mean_bands(model, X[:5])
    with pytest.raises(ValueError, match="Every series of X is an outlier"):
        event_table(model, np.sin(np.arange(100) / [[1], [2]]), EVENTS)
