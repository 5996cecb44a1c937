"""Choosing the period: learn a rhythm in each octave, and keep the one that explains most."""

import numpy as np

from .._utils.parallel import Runner
from .evidence import (
    amplitude,
    explained,
    has_a_right_way_up,
    is_real,
    is_tone,
    keeps_time,
    parts_of_a_cycle,
    repeats_within,
    would_be_found,
)
from .recording import Recording
from .rhythm import FEW_EXCERPTS, FEWEST_CYCLES, MANY_EXCERPTS, Rhythm, learn_rhythm

_FIRST_OCTAVE = 6  # samples
_NEAR = 1.25  # as a factor either way
_CLEARLY_MORE = 0.07  # of the recording explained


def rhythm_near(recording: Recording, period: float) -> Rhythm | None:
    """Learn the cycle of about this period."""
    return learn_rhythm(recording, period / _NEAR, period * _NEAR, MANY_EXCERPTS)


def main_rhythm(recording: Recording, runner: Runner) -> Rhythm | None:
    """Learn the recording's cycle. None if it has none."""

    def real_rhythm(shortest: int) -> Rhythm | None:
        rhythm = learn_rhythm(recording, shortest, 2 * shortest, FEW_EXCERPTS)
        return rhythm if rhythm and is_real(rhythm) else None

    n_octaves = (len(recording) // (FEWEST_CYCLES * _FIRST_OCTAVE)).bit_length()
    octaves = [_FIRST_OCTAVE << k for k in range(n_octaves)]
    rhythms = [rhythm for rhythm in runner.map(real_rhythm, octaves, "Trying periods") if rhythm]
    if not rhythms:
        return None
    best, *slower = sorted(rhythms, key=lambda rhythm: rhythm.period)
    for rhythm in slower:
        if _displaces(rhythm, best):
            best = rhythm

    # In heavy noise, a template of several cycles can be the first to stand out.
    best = rhythm_near(recording, best.period / repeats_within(best)) or best
    if (parts := parts_of_a_cycle(best)) > 1:
        best = rhythm_near(recording, parts * best.period) or best
    return best if would_be_found(best) else None


def _displaces(slow: Rhythm, fast: Rhythm) -> bool:
    """Tell whether the slower rhythm is the cycle, and the faster only a part of it, or hum."""
    if slow.period < _NEAR * fast.period:
        return explained(slow) > explained(fast)
    if is_tone(slow) or repeats_within(slow) > 1:  # drift, or several cycles
        return False
    ratio = slow.period / fast.period
    gain = explained(slow) - explained(fast)
    if is_tone(fast) and ratio > 4 and has_a_right_way_up(slow):
        hum = np.median(amplitude(slow) - amplitude(fast)) > 0
        ringing = ratio < 10 and gain > -_CLEARLY_MORE
        return bool(hum or ringing or gain > _CLEARLY_MORE)
    if not is_tone(fast) and 2.5 < ratio < 10 and not keeps_time(slow):
        return False  # an odd cycle that comes now and then
    return gain > _CLEARLY_MORE
