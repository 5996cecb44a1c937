"""What a mean is when its series do not share one shape."""

import numpy as np
import pytest

from tests.helpers import bump
from twpavg import twp_barycenter


@pytest.mark.parametrize("method", ["greedy", "tree"])
@pytest.mark.parametrize("n_rare", [4, 12, 16])
def test_two_shapes_are_blended_in_proportion(rng, method, n_rare):
    heights = np.array([[0.4, 1]] * n_rare + [[1, 0.4]] * (40 - n_rare))
    shifts = rng.normal(0, 4, 40)
    X = [
        h @ [bump(35 + s, 100, 4), bump(65 + s, 100, 4)]
        for h, s in zip(heights, shifts, strict=True)
    ]
    mean = twp_barycenter(X, method=method)
    assert [mean[:50].max(), mean[50:].max()] == pytest.approx(heights.mean(axis=0), abs=0.03)
