"""Short paths reuse one aligner. Nothing of one call may reach the next."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from numpy.testing import assert_array_equal

from tests import reference
from tests.helpers import walks
from twpavg import dtw_path


def test_calls_with_changing_options_and_shapes_on_threads(rng):
    cases = []
    for radius, penalty in [(None, 0), (2, 0), (None, 0.5), (None, 0)]:
        for channels in (1, 4, 2, 1):
            x, y = walks(rng, rng.integers(5, 60, 2), channels)
            allowed = reference.sakoe_chiba(len(x), len(y), radius)
            options = {"sakoe_chiba_radius": radius, "warp_penalty": penalty}
            cases.append((x, y, options, reference.dtw(x, y, False, allowed, penalty)))

    def check(case):
        x, y, options, (path, distance) = case
        found = dtw_path(x, y, **options)
        assert_array_equal(found[0], path)
        assert found[1] == distance

    for n_threads in (1, 4):
        with ThreadPoolExecutor(n_threads) as pool:
            list(pool.map(check, cases * 20))


def test_a_refusal_leaves_nothing_behind():
    assert dtw_path([0, 1, 2], [0, 1, 3], step_pattern="typeIIa")[1] == 1
    with pytest.raises(ValueError, match="No path joins"):
        dtw_path([0, 1], [0] * 9, step_pattern="typeIIa")
    assert dtw_path([0, 1, 2], [0, 1, 4], step_pattern="typeIIa")[1] == 2
