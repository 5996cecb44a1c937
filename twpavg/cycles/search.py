"""Searching a whole recording for some templates, in overlapping pieces."""

from typing import NamedTuple

import numpy as np

from .._data.series import Floats
from .._utils.parallel import Runner
from .matching import LONGEST_JOIN, MAX_DISTANCE, Matches, match
from .noise import noise_level, plain_noise
from .objective import TOLERANCE, Levels, choose, template_cost
from .recording import PIECE_VALUES, Recording
from .slopes import recording_slopes, step_for, template_slopes
from .template import as_rows

PIECE_ROWS = 1 << 15  # about 400 cycles, beside which the margins cost little
_MARGIN = 20  # periods on either side of a piece: features reach 5, and best paths soon merge


class Search(NamedTuple):
    """What to look for."""

    templates: list[Floats]
    period: float  # of the first template; the others are stretched as it is
    weights: Floats
    max_distance: float

    def cycles(
        self, recording: Recording, runner: Runner, most_pieces: int | None = None
    ) -> tuple[Matches, float]:
        """Give the cycles, in samples, and the share that they cover of the pieces searched.

        The pieces do not depend on the threads, so neither does the result.
        """
        step, stretch = step_for(self.period), self.period / len(self.templates[0])
        rows = [as_rows(template, stretch * len(template), step) for template in self.templates]
        step = min(step, len(recording))  # so that there is a row to search
        length, n_rows = len(rows[0]), len(recording) // step
        shapes, margin = [template_slopes(template, length) for template in rows], _MARGIN * length
        size = min(PIECE_ROWS, max(PIECE_VALUES // recording.n_channels, 2 * margin))

        def search(first: int) -> Matches:
            """Give the matches that start in one piece."""
            offset = max(first - margin, 0)
            values = recording.read(offset, min(first + size + margin, n_rows), step)
            slopes = recording_slopes(values, length)
            found, _ = match(slopes, shapes, self.weights, self.max_distance)
            found = found._replace(start=found.start + offset, stop=found.stop + offset)
            return found.rows((first <= found.start) & (found.start < first + size))

        firsts = range(0, n_rows, size)
        firsts = firsts[:: -(-len(firsts) // (most_pieces or len(firsts)))]
        matches = _stitched(runner.map(search, firsts, "Finding cycles"), length)
        noise = plain_noise(length)
        levels = np.array([noise_level(noise, shape, self.weights) for shape in shapes])
        levels += max(self.max_distance - MAX_DISTANCE, 0)
        cycles, gain = choose(matches, Levels(levels + TOLERANCE, levels - TOLERANCE))
        is_real = gain > template_cost(len(cycles.start))  # long noise has a few chance runs
        cycles = cycles.joined().take(is_real & (cycles.distance <= self.max_distance))
        searched = sum(min(size * step, len(recording) - first * step) for first in firsts)
        cycles = cycles._replace(start=cycles.start * step, stop=cycles.stop * step)
        return cycles, float(np.sum(cycles.stop - cycles.start) / searched)


def _stitched(pieces: list[Matches], length: int) -> Matches:
    """Put the pieces' matches in one list.

    Two pieces can disagree where a signal has two equally good readings, as when the template
    holds two equal cycles. The earlier piece then has its way.
    """
    matches = Matches(*map(np.concatenate, zip(*pieces, strict=True)))
    rest = matches.start - np.r_[0, matches.stop][:-1]
    matches = matches._replace(joinable=matches.joinable & (rest <= LONGEST_JOIN * length))
    return matches.take(rest >= 0)
