import os
import signal
import threading
import time
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests import reference
from tests.helpers import walks
from twpavg import subsequence_path
from twpavg.alignment import subsequence


def plain_ends(template, x, squared, penalty):
    """Fill the whole matrix, carrying each cell's start. Ties go to the diagonal, then above."""
    costs = np.nan_to_num(reference.local_costs(template, x, squared), nan=np.inf).tolist()
    row = [(cost, j) for j, cost in enumerate(costs[0])]
    for line in costs[1:]:
        above, row = row, []
        for j, cost in enumerate(line):
            side = above[j] if j == 0 or above[j][0] <= row[-1][0] else row[-1]
            total, start = side[0] + penalty, side[1]
            if j and above[j - 1][0] <= total:
                total, start = above[j - 1]
            row.append((cost + total, start))
    return [cost for cost, _ in row], [start for _, start in row]


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(
    ("channels", "squared", "penalty"), [(1, True, 0), (1, False, 1), (2, True, 0.5), (3, False, 0)]
)
def test_equals_the_reference(rng, monkeypatch, ties, channels, squared, penalty):
    monkeypatch.setattr(subsequence, "PIECE_VALUES", 1051 * channels)
    for n, m in [(channels, 5), (4, 3), (15, 2200), (16, 90), (32, 70), (33, 200), (70, 130)]:
        template, x = (a.round() if ties else a for a in walks(rng, [n, m], channels))
        x[rng.integers(0, m, m // 60), -1] = np.nan
        costs, starts = plain_ends(template, x, squared, penalty)
        cost, end = "sqeuclidean" if squared else "euclidean", np.argmin(costs)
        path, distance = subsequence_path(template, x, local_cost=cost, warp_penalty=penalty)
        assert path[[0, -1]].tolist() == [[0, starts[end]], [n - 1, end]]
        assert distance == (np.sqrt(costs[end]) if squared else costs[end])


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("channels", [1, 3])
def test_equals_tslearn(rng, ties, channels):
    from tslearn.metrics import dtw_subsequence_path

    for n, m in [(5, 40), (40, 12), (37, 3000), (64, 1500)]:
        template, x = (rng.normal(size=(length, channels)) for length in (n, m))
        template, x = (template.round(), x.round()) if ties else (template, x)
        path, distance = subsequence_path(template, x, local_cost="sqeuclidean")
        expected = dtw_subsequence_path(template, x)
        assert_array_equal(path, expected[0])
        assert distance == pytest.approx(expected[1])


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("precision", ["double", "single"])
def test_a_match_is_found_at_either_end_and_across_every_seam(rng, monkeypatch, precision):
    monkeypatch.setattr(subsequence, "PIECE_VALUES", 1100)  # and the kernel takes 1024 at a time
    template, background = rng.normal(size=75), rng.normal(9, 1, 1400)
    for start in [0, 1, 1325, *range(880, 1110, 7)]:
        x = background.copy()
        x[start : start + 75] = template + 0.01
        path, distance = subsequence_path(template, x, precision=precision, warp_penalty=1)
        assert_array_equal(path[:, 1], np.arange(start, start + 75))
        assert distance == pytest.approx(0.75)


def test_a_match_may_be_far_longer_than_the_template():
    path, distance = subsequence_path([1, 2, 3], np.r_[9, 9, 1, np.full(5000, 2), 3, 9])
    assert (path[0, 1], path[-1, 1], distance) == (2, 5003, 0)


def test_no_match_crosses_a_gap():
    path, distance = subsequence_path([1, 5, 2], [1, 5, np.nan, 2, 9, 1, 4, 2, np.nan])
    assert (path[:, 1].tolist(), distance) == ([5, 6, 7], 1)


def test_a_descriptor_reads_each_stretch_by_itself():
    template = np.array([0, 1, 4, 9, 4, 1, 0.0])
    x = np.r_[3, 3, 3, np.nan, template + 100, np.nan, np.nan, 7]
    path, distance = subsequence_path(template, x, descriptor="derivative", warp_penalty=0.1)
    assert (path[:, 1].tolist(), distance) == (list(range(4, 11)), 0)


@pytest.mark.parametrize("factor", [2.0**-700, 2.0**700])
@pytest.mark.parametrize("precision", ["double", "single"])
def test_extreme_scales(rng, factor, precision):
    template, x = rng.normal(size=20), rng.normal(size=900)
    options = {"local_cost": "sqeuclidean", "precision": precision}
    path, distance = subsequence_path(template, x, **options)
    scaled = subsequence_path(template * factor, x * factor, **options)
    assert_array_equal(scaled[0], path)
    assert scaled[1] == distance * factor


@pytest.mark.usefixtures("isa")
@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize("noise", [0.1, 1e-10])
def test_single_precision_finds_the_closer_of_two_copies(rng, channels, noise):
    x = rng.normal(size=(4000, channels)) + 1e6
    template = x[3000:3070] + rng.normal(0, noise, (70, channels))
    x[500:570] = template + rng.normal(0, 20 * noise, (70, channels))
    path, _ = subsequence_path(template, x, local_cost="sqeuclidean", precision="single")
    assert np.abs(path[:, 1] - path[:, 0] - 3000).max() <= 2
    assert_array_equal(path, subsequence_path(template, x, local_cost="sqeuclidean")[0])


def test_memory_does_not_grow_with_the_recording(rng):
    x = rng.integers(-999, 999, 3_000_000, dtype=np.int16)
    tracemalloc.start()
    try:
        path, _ = subsequence_path(x[2_000_000:2_000_016], x)
        assert tracemalloc.get_traced_memory()[1] < x.nbytes / 2
    finally:
        tracemalloc.stop()
    assert path[0, 1] == 2_000_000


def test_ctrl_c_stops_it_within_a_piece(monkeypatch):
    monkeypatch.setattr(subsequence, "PIECE_VALUES", 1 << 30)
    template, x = np.ones(100_000), np.zeros(2_000_000)  # a minute's work or more
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])  # it needs the GIL
    handler, began = signal.signal(signal.SIGINT, signal.default_int_handler), time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            subsequence_path(template, x)
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, handler)
    assert time.monotonic() - began < 15


@pytest.mark.parametrize(
    ("template", "x", "options", "message"),
    [
        ([1, 2], [1, 2], {"sakoe_chiba_radius": 0}, "no global_constraint.*warp_penalty"),
        ([1, 2], [1, 2], {"global_constraint": "itakura"}, "no global_constraint"),
        ([1, 2], [1, 2], {"step_pattern": "typeIIa"}, "default step_pattern"),
        ([1, np.nan, 2], [1, 2], {}, "template has NaN"),
        ([1, 2], [], {}, "at least one sample"),
        ([1, 2], np.ones((2, 9, 1)), {}, "one recording"),
        ([1, 2], np.ones((9, 2)), {}, "x has 2 channel.*template has 1"),
        ([1, 2], np.r_[np.zeros(70_000), -np.inf], {}, "-inf at position 70000"),
        (np.ones((2, 2)), [[np.nan, 1], [1, np.nan]], {}, "every sample"),
    ],
)
def test_bad_input_is_explained(template, x, options, message):
    with pytest.raises(ValueError, match=message):
        subsequence_path(template, x, **options)
