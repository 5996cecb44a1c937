"""Data and measurements that several test files use."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
from scipy.optimize import curve_fit

ROOT = Path(__file__).parents[1]

PATTERNS = [
    "symmetric1", "symmetric2", "symmetricP05", "symmetricP1", "symmetricP2", "asymmetric",
    "typeIIa", "typeIId",
]  # fmt: skip

OPTIONS = [
    {},
    {"local_cost": "sqeuclidean"},
    {"sakoe_chiba_radius": 3},
    {"itakura_max_slope": 2.5},
    {"step_pattern": "typeIIa"},
    {"step_pattern": "asymmetric"},
    {"descriptor": "derivative"},
    {"descriptor": "shape", "reach": 2, "step_pattern": "symmetricP1", "sakoe_chiba_radius": 6},
]


def walks(rng, lengths, channels=1):
    """Random walks, whose alignments have no ties."""
    return [rng.normal(size=(length, channels)).cumsum(axis=0) for length in lengths]


def bump(centre, length=60, width=3.0):
    return np.exp(-0.5 * ((np.arange(length) - centre) / width) ** 2)


def bumps(rng, n, length=40, channels=None, unequal=False):
    """Noisy peaks at random times: an array, or a list if their lengths differ."""
    series = []
    for _ in range(n):
        size = length + (rng.integers(-3, 4) if unequal else 0)
        x = bump(rng.uniform(0.35, 0.65) * length, size)
        x = x if channels is None else np.outer(x, np.arange(1, channels + 1))
        series.append(x + rng.normal(0, 0.02, x.shape))
    return series if unequal else np.array(series)


def peak_time(series, near, width):
    """Fit a Gaussian to the peak or trough near a time, and give its centre."""
    t = np.arange(len(series))
    t = t[np.abs(t - near) < 2.5 * width]
    values = np.ravel(series)[t] - np.median(series)

    def model(t, height, centre, width, level):
        return level + height * np.exp(-0.5 * ((t - centre) / width) ** 2)

    return curve_fit(model, t, values, [values[len(t) // 2], near, width, 0])[0][1]


def landmark_errors(barycenter, landmarks):
    """How far the smooth landmarks of a mean of `make_landmark_series` are from the truth."""
    widths = {0: 10, 3: 8, 4: 8, 5: 8}
    true = landmarks.mean(axis=0)
    return np.array([peak_time(barycenter, true[k], w) - true[k] for k, w in widths.items()])


def write_walk(rng, folder, n_strides=14):
    """Write a made-up walk in the gait data's format, with every 40th packet lost.

    Stance lasts 60 to 75 samples.
    """
    strikes = 150 + np.cumsum(rng.integers(105, 116, n_strides))
    toe_offs = np.r_[strikes[0] - 40, strikes[:-1] + rng.integers(60, 76, n_strides - 1)]
    length = strikes[-1] + 200
    signal = sum(
        9 * (bump(off + 6, length, 4) - bump(off - 6, length, 4)) - 4 * bump(strike, length, 2)
        for off, strike in zip(toe_offs, strikes, strict=True)
    )
    (folder / "gait").mkdir()
    events = np.column_stack([toe_offs, strikes]).tolist()
    notes = {"RightFootEvents": events, "UTurnBoundaries": [0, 1]}
    (folder / "gait" / "1-1.json").write_text(json.dumps(notes))
    table = signal[:, None] + rng.normal(0, 0.01, (length, 4))
    table = np.delete(np.column_stack([np.arange(length), table]), np.s_[20:-1:40], axis=0)
    header = "made up\nPacketCounter\tAcc_X\tGyr_X\tGyr_Y\tGyr_Z"
    np.savetxt(folder / "gait" / "1-1_rf.txt", table, delimiter="\t", header=header, comments="")


def run_python(code, cwd=ROOT, **environment):
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        cwd=cwd,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=300,
    )
