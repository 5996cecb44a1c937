"""What a mean is when its series do not share one shape."""

import numpy as np
import pytest
from scipy.signal import find_peaks

from tests.helpers import bump
from twpavg import twp_barycenter


@pytest.mark.parametrize("method", ["greedy", "tree"])
@pytest.mark.parametrize("n_rare", [12, 16])
def test_two_shapes_give_a_third(rng, method, n_rare):
    """A short peak follows a tall one in most series, and comes before it in the rest."""
    rare, shifts = np.arange(40) < n_rare, rng.normal(0, 4, 40)
    tall, short = np.where(rare, 65, 35) + shifts, np.where(rare, 35, 65) + shifts
    X = [bump(a, 100, 4) + 0.4 * bump(b, 100, 4) for a, b in zip(tall, short, strict=True)]
    mean = twp_barycenter(X, method=method).ravel()
    peaks, _ = find_peaks(mean, height=0.05)
    assert len(peaks) == 3
    assert peaks[1] == pytest.approx(tall.mean(), abs=1)
    assert mean[peaks] == pytest.approx([0.4 * rare.mean(), 1, 0.4 * (~rare).mean()], abs=0.06)
