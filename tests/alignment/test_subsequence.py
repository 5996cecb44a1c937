import os
import signal
import threading
import time
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from twpavg import subsequence_path
from twpavg.alignment import subsequence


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


def test_no_match_crosses_a_gap():
    path, distance = subsequence_path([1, 5, 2], [1, 5, np.nan, 2, 9, 1, 4, 2, np.nan])
    assert (path[:, 1].tolist(), distance) == ([5, 6, 7], 1)


def test_a_descriptor_reads_each_stretch_by_itself():
    template = np.array([0, 1, 4, 9, 4, 1, 0.0])
    x = np.r_[3, 3, 3, np.nan, template + 100, np.nan, np.nan, 7]
    path, distance = subsequence_path(template, x, descriptor="derivative", warp_penalty=0.1)
    assert (path[:, 1].tolist(), distance) == (list(range(4, 11)), 0)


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


def test_channels_are_matched_by_name():
    x = pd.DataFrame({"hip": [3, 0, 1, 0.0], "knee": [1, 5, 5, 9.0]})
    path, distance = subsequence_path(x.loc[1:, ["knee", "hip"]], x)
    assert (path[:, 1].tolist(), distance) == ([1, 2, 3], 0)
