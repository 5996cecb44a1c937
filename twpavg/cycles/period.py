"""Choosing the period: learn a rhythm at each of many, and keep the one of most merit."""

from typing import NamedTuple

import numpy as np

from .._utils.parallel import Runner
from .learning import first_kind
from .matching import totals
from .noise import noise_level, surrogate_noise
from .objective import NOMINAL, Levels, choose, template_cost
from .recording import Recording
from .rhythm import FEWEST_CYCLES, Excerpts, Rhythm

_FIRST_PERIOD = 7  # samples; in fewer, a cycle has no shape that would tell it from noise
_TRIAL_EXCERPTS = 12  # some 150 cycles, which fix a merit to about a tenth
_AS_MUCH = 0.75  # half a stride explains about half as much as the whole, and one of a pair all
_ORDINARY = 0.9  # of a recording; the rest may be artefacts, whose size must not count
_MOST_MERIT = 6  # over the period, as for a square wave; so most long periods need no trial
_ALIKE = 0.85  # of a template's power; unequal parts that pass this are joined again by turns
_LEAST_ALTERNATION = 0.05  # as a share; a peak that falls between samples can alternate by less


class _Trial(NamedTuple):
    merit: float  # 0 if noise does as well
    explained: float
    period: float
    tried: int  # the period that it started from


def main_rhythm(recording: Recording, runner: Runner) -> Rhythm | None:
    """Learn the recording's cycle. None if it has none."""
    trials: list[_Trial] = []
    tried, longest = _FIRST_PERIOD, len(recording) / FEWEST_CYCLES
    with runner.progress("Trying periods", None) as advance:
        while tried <= longest:
            rhythm = first_kind(Excerpts.of(recording, tried, _TRIAL_EXCERPTS))
            if rhythm and (trial := _judged(rhythm, tried)).merit:
                trials.append(trial)
                longest = min(longest, _MOST_MERIT / trial.merit)
            tried += tried // 2
            advance(1)
    if not trials:
        return None
    # A longer template must explain clearly more, which several cycles or a slow wander do not.
    enough = _AS_MUCH * max(trials).explained
    period, tried = min((t.period, t.tried) for t in trials if t.explained >= enough)
    best = first_kind(Excerpts.of(recording, period))
    best = best or first_kind(Excerpts.of(recording, tried, _TRIAL_EXCERPTS))
    if best and (parts := _parts_of_a_cycle(best)) > 1:
        return first_kind(Excerpts.of(recording, parts * best.period)) or best
    return best


def against_noise(rhythm: Rhythm) -> tuple[float, float]:
    """Give the objective, or 0 if it does not pay for the template, and the surrogate's level."""
    noise = surrogate_noise(rhythm.excerpts.slopes, rhythm.excerpts.length)
    level = noise_level(noise, rhythm.shapes[0], rhythm.weights)
    # Even a perfect copy only pays for its run here, since stray spikes resemble each other too.
    gain = choose(rhythm.matches, Levels(level, 0))[1]
    return gain * (gain > template_cost(len(rhythm.cycles.start))), level


def _judged(rhythm: Rhythm, tried: int) -> _Trial:
    gain, level = against_noise(rhythm)
    step, _, _, length, slopes = rhythm.excerpts
    strength = np.log(slopes.strength[~np.isnan(slopes.features[:, 0])]) @ rhythm.weights
    share, repeats = gain * length / len(strength), _repeats_in(rhythm)
    # The steepness is the recording's, not the cycles', or tall ectopic beats would win alone.
    steepness = np.exp(np.quantile(strength, _ORDINARY)) / step
    height = np.tile(np.ptp(rhythm.templates[0], axis=0), 2) @ rhythm.weights
    # Hum and drift are large, but resemble any smooth wave, so noise's level for them is low.
    merit = share * min(level / NOMINAL.alone, 1) ** 2 * steepness / repeats
    return _Trial(merit, share * height, rhythm.period / repeats, tried)


def _repeats_in(rhythm: Rhythm) -> int:
    """Count the equal parts of a template. One of k equal parts has only every kth harmonic."""
    power = np.abs(np.fft.rfft(rhythm.shapes[0], axis=0)) ** 2 @ rhythm.weights
    return max(k for k in range(1, len(power) // 2 + 1) if power[::k].sum() >= _ALIKE * power.sum())


def _parts_of_a_cycle(rhythm: Rhythm) -> int:
    """Give 2 or 3 if the cycles take turns in size or spacing, as halves or thirds do.

    The objective cannot see this, since it lets each cycle have its own size and length.
    """
    start, stop, _, _, log_size, joinable = rhythm.cycles.joined()
    action = np.nan_to_num(rhythm.excerpts.slopes.features) ** 2 @ rhythm.weights + 1e-300
    centres = totals(action * np.arange(len(action)), start, stop) / totals(action, start, stop)
    measures = np.column_stack([log_size, np.log(np.diff(centres, prepend=-1))])
    for parts in (2, 3):
        # Three turns in a row, since breathing also sways heartbeats, but soon slips out of step.
        rows = np.arange(len(start) - 3 * parts)[:, None] + np.arange(3 * parts + 1)
        turns = measures[rows[joinable[rows].all(axis=1)]]
        if len(turns) >= 3 * parts:
            # Quartiles, so that most turns must agree, and a few odd cycles do not matter.
            within = np.quantile(np.ptp(turns[:, :parts], axis=1), 0.25, axis=0)
            between = np.quantile(np.ptp(turns[:, ::parts], axis=1), 0.75, axis=0)
            if (within > between + _LEAST_ALTERNATION).any():
                return parts
    return 1
