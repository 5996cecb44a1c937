"""Align one noisy pair under each kind of option."""

import matplotlib.pyplot as plt
import numpy as np

from twpavg import time_warp_profile
from twpavg.plot import plot_alignment

random, t = np.random.default_rng(0), np.linspace(0, 1, 200)
lag = 0.06 * np.sin(2 * np.pi * t)
x, y = (np.sin(8 * np.pi * time) + random.normal(0, 0.15, len(t)) for time in (t + lag, t - lag))
true_lag = 2 * lag * (len(t) - 1)  # near enough, for a gentle warp

choices = [
    {},
    {"sakoe_chiba_radius": 15},
    {"itakura_max_slope": 2},
    {"step_pattern": "symmetricP1"},
    {"warp_penalty": 0.3},
    {"descriptor": "derivative"},
    {"descriptor": "shape", "reach": 10},
    {"descriptor": "contour", "smoothing": 3},
]
figure, axes = plt.subplots(4, 4, sharex=True, figsize=(13, 7.5), layout="constrained")
for options, pair in zip(choices, [*axes[:2].T, *axes[2:].T], strict=True):
    top, bottom = plot_alignment(x, y, axes=pair, **options)
    top.set_title(", ".join(f"{k}={v!r}" for k, v in options.items()) or "default", fontsize=10)
    bottom.plot(true_lag, "k:")
    bottom.set_ylim(-35, 35)
    error = np.abs(time_warp_profile(x, y, **options)[::2] - true_lag).mean()
    print(f"{top.get_title()}: off by {error:.1f} samples")
figure.savefig("alignments.png")
