"""Judging a rhythm: whether it is more than noise, and whether its cycles are whole ones.

Warping fits some template to any noise, so a low distance proves little by itself. The limits here
lie just outside what white, autoregressive, smoothed, heavy-tailed and Brownian noise reach. They
tighten as the cycles get fewer.
"""

import numpy as np

from .._data.series import Floats, Indices
from .matching import MAX_DISTANCE, match, totals
from .rhythm import CLEAR, FEWEST_CYCLES, Rhythm
from .screening import credible, limits_for, unless_noise
from .slopes import template_slopes

_LEAST_ALTERNATION = 0.06  # in the logarithm of a size, a steepness or a length
_CLOSEST_TURNS = {2: 0.45, 3: 0.3}
"""For each count of parts, how much like parts may differ, as a share of what neighbours do."""


def explained(rhythm: Rhythm) -> float:
    """Give the share of the action that lies in cycles, each counted by how well it fits.

    A rest counts for nothing, and an artefact for no more than a cycle of its length.
    """
    cycles, (features, strength, _) = rhythm.cycles.joined(), rhythm.slopes
    usual = np.median(strength[(cycles.start + cycles.stop) // 2], axis=0)
    action = (np.minimum(strength, usual) / usual) ** 2 @ rhythm.weights * ~np.isnan(features[:, 0])
    fit = 1 - cycles.distance / CLEAR.flanked
    return float(totals(action, cycles.start, cycles.stop) @ fit / action.sum())


def is_real(rhythm: Rhythm) -> bool:
    """Tell whether the cycles follow each other, and keep time or have a shape that noise lacks."""
    n = len(rhythm.cycles.start)
    return bool(
        n >= FEWEST_CYCLES
        and rhythm.cycles.joinable.sum() >= 0.4 * n
        and explained(rhythm) >= 1.3 / np.sqrt(n)
        and (keeps_time(rhythm) or has_a_right_way_up(rhythm))
    )


def would_be_found(rhythm: Rhythm) -> bool:
    """Tell whether a search with the template would keep any of the rhythm's cycles."""
    limits = limits_for(template_slopes(rhythm.template), rhythm.weights, MAX_DISTANCE)
    return len(unless_noise(credible(rhythm.cycles, limits), limits).start) > 0


def keeps_time(rhythm: Rhythm) -> bool:
    """In noise, an interval differs from the last by about 18%."""
    changes = np.abs(np.diff(_log_intervals(rhythm)))
    changes = changes[~np.isnan(changes)]
    return len(changes) > 1 and np.median(changes) <= 0.14 * np.exp(-2.6 / np.sqrt(len(changes)))


def has_a_right_way_up(rhythm: Rhythm) -> bool:
    """Noise fits a template as well upside down. An irregular heartbeat does not."""
    n, upright = len(rhythm.cycles.start), np.median(rhythm.cycles.distance)
    found, _ = match(rhythm.slopes, -template_slopes(rhythm.template), rhythm.weights)
    inverted = np.sort(found.distance)[n // 2] if len(found.start) > n // 2 else 0.4
    return bool(inverted >= max(2.5 * upright, upright + 0.1 + 0.2 / np.sqrt(n)))


def _log_intervals(rhythm: Rhythm) -> Floats:
    """Give the time from each cycle's centre of action to the next one's; NaN over a break."""
    energy = template_slopes(rhythm.template) ** 2 @ rhythm.weights
    centres = rhythm.times[:, :-1] @ energy / energy.sum()
    return np.where(rhythm.cycles.joinable[1:], np.log(np.diff(centres)), np.nan)


def is_tone(rhythm: Rhythm) -> bool:
    """Tell whether the template is little more than one sine wave, as drift and hum are."""
    power = np.abs(np.fft.rfft(template_slopes(rhythm.template), axis=0)) ** 2 @ rhythm.weights
    return bool(power.max() > 0.7 * power.sum())


def amplitude(rhythm: Rhythm) -> Floats:
    """Give the template's standard deviation in each channel."""
    return rhythm.template.std(axis=0)


def repeats_within(rhythm: Rhythm) -> int:
    """Count the like parts that the template is made of."""
    features = template_slopes(rhythm.template) * np.sqrt(rhythm.weights)
    power = (np.abs(np.fft.rfft(features, axis=0)) ** 2).sum(axis=1)
    # A template of k equal parts has only every kth harmonic.
    counts = range(2, len(features) // 4 + 1)
    return max((k for k in counts if power[::k].sum() > 0.85 * power.sum()), default=1)


def parts_of_a_cycle(rhythm: Rhythm) -> int:
    """Give 2 or 3 if the cycles take turns in size, steepness or length, as halves or thirds do."""
    cycles = rhythm.cycles.joined()
    speeds = np.abs(np.nan_to_num(rhythm.slopes.features)) * rhythm.slopes.strength
    # None of these changes when a peak falls between two samples, as the shapes themselves do.
    size, steepness = (
        np.log(totals(speeds**power, cycles.start, cycles.stop) + 1e-300) @ rhythm.weights / power
        for power in (1, 2)
    )
    measures = size, steepness, np.r_[_log_intervals(rhythm), np.nan]
    runs = np.cumsum(~cycles.joinable, dtype=np.intp)
    return next((k for k in (2, 3) if any(_take_turns(m, runs, k) for m in measures)), 1)


def _take_turns(values: Floats, runs: Indices, parts: int) -> bool:
    """Tell whether values are much nearer to those some whole turns on than to the next.

    Breathing also sways heartbeats in twos or threes, but it slips out of step within a few turns.
    """

    def differences(lag: int) -> Floats:
        found = np.abs(values[lag:] - values[:-lag])[runs[lag:] == runs[:-lag]]
        return found[~np.isnan(found)]

    turns = [found for k in (1, 2, 3) if len(found := differences(k * parts)) >= 2 * parts]
    if not turns or not len(to_next := differences(1)):
        return False
    near, far = _trimmed_mean(np.concatenate(turns)), _trimmed_mean(to_next)
    most = _CLOSEST_TURNS[parts] * np.exp(-2 / np.sqrt(len(turns[0])))
    return bool(near < most * far and far - near > _LEAST_ALTERNATION)


def _trimmed_mean(values: Floats) -> float:
    return float(np.minimum(values, np.quantile(values, 0.9)).mean())
