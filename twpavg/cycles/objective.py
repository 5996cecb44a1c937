"""The objective: how much better templates explain a recording than they explain noise.

A cycle gains by how far its distance lies under a level that noise seldom reaches, and each
unbroken run of cycles has a cost. So a close match stands alone, a fair one needs neighbours, and a
poor one is kept only between good ones, where dropping it would begin another run.
"""

from typing import NamedTuple

import numpy as np

from .._data.series import Floats
from .._utils.quantiles import weighted_median
from .matching import Matches

TOLERANCE = 0.05
"""About how far real cycles lie from their own mean."""

_ODD_SIZE = 5  # the factor that doubles a distance; an ectopic beat's 2 adds only a fifth
_MARGIN = 0.6  # noise's chance gain grows as the root of its cycles, and seldom reaches this


class Levels(NamedTuple):
    """Two distances for each template, or for all."""

    even: Floats | float  # at which a cycle neither gains nor loses
    alone: Floats | float  # at which it gains 1, the cost of a run, and so needs no neighbour

    def gain(self, distance: Floats) -> Floats:
        """Give each cycle's term in the objective."""
        return (self.even - distance) / (self.even - self.alone)


NOMINAL = Levels(0.3, 0.15)
"""About what noise gives for a sharp template. They serve while the template is still changing."""


def choose(matches: Matches, levels: Levels) -> tuple[Matches, float]:
    """Give the matches that maximise the objective, and its value."""
    gains = _gains(matches, levels)
    # A shortest path with two states. A lead is how much more the best choice up to a match is
    # worth with that match than without it.
    leads, lead = [], -1.0
    for gain, joinable in zip(gains.tolist(), matches.joinable.tolist(), strict=True):
        lead = gain + (-1 if lead < -1 or not joinable else 0 if lead > 0 else lead)
        leads.append(lead)
    kept, carries_a_run = [], False
    for lead, joinable in zip(leads[::-1], matches.joinable[::-1].tolist(), strict=True):
        kept.append(lead > (-1 if carries_a_run else 0))
        carries_a_run = kept[-1] and joinable
    chosen = np.array(kept[::-1], dtype=bool)
    cycles = matches.take(chosen)
    return cycles, float(gains[chosen].sum() - np.sum(~cycles.joinable))


def template_cost(n_cycles: int) -> float:
    """Give the gain that a template must exceed, since the best of many fits some noise too."""
    return float(_MARGIN * np.sqrt(n_cycles))


def _gains(matches: Matches, levels: Levels) -> Floats:
    if not len(matches.start):
        return matches.distance
    # Features have unit strength everywhere, so the noise of a pause or an artefact now and then
    # fits. A match that is far weaker or stronger than the closest ones must be closer.
    trust = (matches.distance + TOLERANCE) ** -4.0  # a few true cycles outvote many chance ones
    excess = matches.log_size - weighted_median(matches.log_size, trust)
    distance = matches.distance * (1 + (excess / np.log(_ODD_SIZE)) ** 2)
    return Levels(*(np.take(level, matches.kind, mode="clip") for level in levels)).gain(distance)
