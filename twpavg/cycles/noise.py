"""Simulated noise, and how near it comes to a template. Warping fits any template to some of it."""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from .._data.series import Floats
from .matching import MAX_DISTANCE, match
from .recording import PIECE_VALUES
from .slopes import Slopes, recording_slopes

_PERIODS = 200  # of each noise, which fixes its level to about a tenth
_random = np.random.RandomState  # its stream is fixed for good, so cycles never depend on NumPy


def plain_noise(period: int) -> Floats:
    """Give white and then Brownian noise: what a sensor gives at rest, and as it drifts."""
    white = _random(0).normal(size=(_PERIODS * period, 1))
    return np.vstack([white, white.cumsum(axis=0)])


def surrogate_noise(slopes: Slopes, period: int) -> Floats:
    """Give noise with the spectrum of these rows, and shocks as heavy-tailed as theirs.

    It is an autoregression that is driven by its own residuals, drawn at random. Its memory is
    half a period, which blurs the spectrum: noise with a sine wave's exact spectrum is that wave.
    """
    scaled = slopes.changes / slopes.strength[:, : slopes.changes.shape[1]]
    changes = scaled[~np.isnan(slopes.features[:, 0])]
    draws = _random(0).randint(len(changes), size=_PERIODS * period)
    taper = np.exp(-2 * (np.arange(period) / period) ** 2)
    taper[0] += 1e-9  # a trace of white noise, or very smooth rows would give a singular system
    noise = np.zeros((len(draws), changes.shape[1]))
    for channel in np.flatnonzero(changes.any(axis=0)):
        own = changes[:, channel] / np.abs(changes[:, channel]).max()
        covariance = np.fft.irfft(np.abs(np.fft.rfft(own, 2 * len(own))) ** 2)[:period] * taper
        whitener = np.r_[1, -solve_toeplitz(covariance[:-1], covariance[1:])]
        noise[:, channel] = lfilter([1], whitener, lfilter(whitener, 1, own)[draws]).cumsum()
    return noise


def noise_level(noise: Floats, shape: Floats, weights: Floats) -> float:
    """Give the distance that a tenth of the noise's periods reach, which is too few for long runs.

    One channel of noise moves all, as a knock or a sway does.
    """
    n_channels, rank = len(weights) // 2, _PERIODS // 10
    distances = [np.full(rank + 1, MAX_DISTANCE)]
    for part in np.array_split(noise, min(1 + len(noise) * n_channels // PIECE_VALUES, _PERIODS)):
        slopes = recording_slopes(part, len(shape))
        slopes = Slopes(*(np.repeat(a, n_channels // part.shape[1], axis=1) for a in slopes))
        distances.append(match(slopes, [shape], weights)[0].distance)
    return float(np.sort(np.concatenate(distances))[rank])
