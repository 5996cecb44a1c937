"""Reading the landmarks of `make_landmark_series` off a mean, with no help from DTW."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

SMOOTH, EDGES = [0, 3, 4, 5], [1, 2]


def locate(mean: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Fit the set's own shape, with every time, height and width free, and give the six times.

    The fit starts at the true times. A pass over blurred curves first lets it reach a landmark
    that is several widths away.
    """
    values = np.ravel(mean)
    t = np.arange(len(values))

    def misfit(p: np.ndarray, blur: float) -> np.ndarray:
        times, heights, widths, level = p[:6], p[6:11], p[11:16], p[16]
        lobes = np.exp(-0.5 * ((t[:, None] - times[SMOOTH]) / widths[:4]) ** 2) @ heights[:4]
        rise, fall = np.tanh((t - times[EDGES, None]) / (0.5 + abs(widths[4])))
        gaps = level + lobes + heights[4] * (rise - fall) / 2 - values
        return gaussian_filter1d(gaps, blur) if blur else gaps

    p = np.r_[near, 1, 0.5, -0.8, 0.6, 0.7, 10, 8, 8, 8, 0.5, np.median(values)]
    p[:6] = least_squares(lambda times: misfit(np.r_[times, p[6:]], 12), p[:6]).x
    return least_squares(misfit, p, args=[0], max_nfev=100).x[:6]
