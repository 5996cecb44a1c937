"""Irregular rhythms, several kinds of cycle, and saying so when cycles are missed."""

import tracemalloc
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import uniform_filter1d

from tests.cycles.signals import SHAPES, assert_one_each, beats, recording
from twpavg.cycles import CycleFinder
from twpavg.plot import plot_cycles

SIGNS = np.repeat([1, -1, 1], 50)


@pytest.fixture(scope="module")
def two_kinds():
    x, events = beats(np.random.default_rng(0), [100] * 150, SIGNS)
    return CycleFinder().fit(x), x, events


def test_a_ripple_is_not_the_cycle():
    t = np.arange(6000)
    finder = CycleFinder().fit(np.sin(2 * np.pi * t / 200) + 0.05 * np.sin(2 * np.pi * t / 23))
    assert finder.period_ == pytest.approx(200, abs=2)


@pytest.mark.parametrize(
    "intervals",
    [
        [100] * 70 + [130, 70] * 30 + [100] * 70,
        [100] * 80 + [45] * 40 + [100] * 80,
        np.random.default_rng(0).uniform(60, 150, 200),
        np.linspace(100, 40, 200),
    ],
    ids=["bigeminy", "a fast run", "fibrillation", "rest to effort"],
)
def test_each_beat_of_an_uneven_rhythm_is_a_cycle(rng, intervals):
    x, events = beats(rng, intervals)
    cycles = CycleFinder().fit(x).find(x)
    assert_one_each(cycles, events)
    assert not cycles["kind"].any()


def test_a_second_shape_is_a_second_kind(two_kinds):
    finder, x, events = two_kinds
    cycles = finder.find(x)
    assert_one_each(cycles, events)
    assert_array_equal(cycles["kind"], SIGNS[np.searchsorted(events, cycles["start"])] < 0)
    upright, inverted = finder.templates_
    assert_array_equal(upright, finder.template_)
    assert_allclose([upright.max(), inverted.min()], [1, -1], atol=0.06)


def test_the_plot_gives_each_kind_its_templates_colour(two_kinds):
    finder, x, _ = two_kinds
    left, right = plot_cycles(finder, x, color="C1")
    plt.close(left.figure)
    colors = np.array([to_rgb(line.get_color()) for line in right.lines])
    assert len(np.unique(colors, axis=0)) == 2
    assert_allclose(left.collections[0].get_facecolor()[:, :3], colors[finder.find(x)["kind"]])
    assert right.get_legend().texts[1].get_text() == "kind 1 (50)"


def test_bursts_of_noise_are_found_by_their_envelope(rng):
    x = rng.normal(size=9000) * (0.02 + (np.abs(np.arange(9000) % 300 - 150) < 40))
    with pytest.raises(ValueError, match="envelope"):
        CycleFinder().fit(x)
    envelope = uniform_filter1d(np.abs(x), 40)
    assert_one_each(CycleFinder().fit(envelope).find(envelope), np.arange(150, 9000, 300))


def test_a_channel_that_is_all_nan_is_named(rng):
    x = np.tile(recording(rng, [60] * 12, "stride")[0], (2, 1)).T
    finder = CycleFinder().fit(x)
    x[:, 1] = np.nan
    with pytest.raises(ValueError, match="all NaN in channel 1"):
        CycleFinder().fit(x)
    with pytest.warns(UserWarning, match="all NaN in channel 1"):
        assert not len(finder.find(x)["start"])


def test_the_score_is_the_share_covered_and_a_low_one_warns():
    beat = SHAPES["beat"](np.arange(100) / 100)
    most, little = (np.r_[np.zeros(n), np.tile(beat, 9), np.zeros(n)] for n in (150, 1050))
    with warnings.catch_warnings(action="error"):
        finder = CycleFinder(beat).fit(most)
    assert_allclose([finder.score(x) for x in (most, little, 0 * most)], [0.75, 0.3, 0], atol=0.005)
    with pytest.warns(UserWarning, match="cover only about 30%"):
        CycleFinder(beat).fit(little)


def test_the_recording_is_not_metadata():
    routing = CycleFinder().get_metadata_routing()
    assert (routing.fit.requests, routing.score.requests) == ({}, {})
    assert not hasattr(CycleFinder(), "set_fit_request")


def test_many_channels_are_read_in_shorter_pieces(rng):
    x, events = recording(rng, [16] * 2000, "stride")
    x = x[:, None] + rng.normal(0, 0.05, (len(x), 64))
    tracemalloc.start()
    try:
        cycles = CycleFinder(period=16).fit(x).find(x)
        held = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_one_each(cycles, events)
    assert held < 2.5 * x.nbytes  # the features of all of it would take 20 times its size


def test_tall_ectopic_beats_neither_set_the_period_nor_hide_their_neighbours(rng):
    heights = np.where(np.arange(200) % 4 == 3, -3, 1)
    x, events = beats(rng, rng.uniform(90, 110, 200), heights)
    cycles = CycleFinder().fit(x).find(x)
    assert_one_each(cycles, events)
    assert_array_equal(cycles["kind"], heights[np.searchsorted(events, cycles["start"])] < 0)


def test_a_large_constant_channel_changes_no_cycle(rng):
    x, events = recording(rng, [60] * 12, "stride")
    x = np.column_stack([x, np.full(len(x), 1e100)])
    with warnings.catch_warnings(action="error"):
        assert_one_each(CycleFinder().fit(x).find(x), events)
