"""Searching a whole recording for a template, in overlapping pieces."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.series import Floats
from .._utils.parallel import Runner
from .matching import LONGEST_JOIN, Matches, match
from .recording import Recording
from .screening import credible, limits_for, unless_noise
from .slopes import REACH, recording_slopes, step_for, template_slopes
from .template import as_rows

PIECE_ROWS = 1 << 15

_MARGIN = REACH + 13
"""Periods read on either side of a piece. Best paths from any two starts merge well within it."""


def find_cycles(
    recording: Recording,
    template: Floats,
    period: float,
    weights: Floats,
    max_distance: float,
    runner: Runner,
) -> dict[str, NDArray[Any]]:
    """Give the table of cycles. The pieces do not depend on the threads, so neither does it."""
    step = step_for(period)
    features = template_slopes(as_rows(template, period))
    limits = limits_for(features, weights, max_distance)
    n_rows, margin = len(recording) // step, _MARGIN * len(features)

    def search(first: int) -> Matches:
        """Give the matches that start in one piece."""
        offset = max(first - margin, 0)
        values = recording.read(offset, min(first + PIECE_ROWS + margin, n_rows), step)
        found, _ = match(recording_slopes(values, len(features)), features, weights, max_distance)
        found = found._replace(start=found.start + offset, stop=found.stop + offset)
        inside = (first <= found.start) & (found.start < first + PIECE_ROWS)
        return found.rows(inside)

    if n_rows == 0:
        return {
            "start": np.empty(0, np.intp),
            "stop": np.empty(0, np.intp),
            "distance": np.empty(0),
        }
    pieces = runner.map(search, range(0, n_rows, PIECE_ROWS), "Finding cycles")
    cycles = unless_noise(credible(_stitched(pieces, len(features)), limits), limits).joined()
    cycles = cycles.take(cycles.distance <= max_distance)
    return {"start": cycles.start * step, "stop": cycles.stop * step, "distance": cycles.distance}


def _stitched(pieces: list[Matches], length: int) -> Matches:
    """Put the pieces' matches in one list.

    Two pieces can disagree where a signal has two equally good readings, as when the template
    holds two equal cycles. The earlier piece then has its way.
    """
    matches = Matches(*map(np.concatenate, zip(*pieces, strict=True)))
    rest = matches.start - np.r_[0, matches.stop][:-1]
    matches = matches._replace(joinable=matches.joinable & (rest <= LONGEST_JOIN * length))
    return matches.take(rest >= 0)
