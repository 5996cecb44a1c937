"""A candidate reading of a recording: some templates, and their cycles in its excerpts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._data.series import Floats, Indices
from .matching import Matches, match
from .objective import NOMINAL, choose
from .recording import PIECE_VALUES, Recording
from .slopes import Slopes, recording_slopes, step_for, template_slopes
from .template import mean_of

FEWEST_CYCLES = 4  # with fewer, a mean is hardly more than its members

_EXCERPTS = 48  # enough to meet a kind of one cycle in a hundred
_PERIODS_AN_EXCERPT = 12  # so that the cycles cut by its ends are a small part of it


class Excerpts(NamedTuple):
    """Some stretches of a recording, in rows, with a row of NaN between them."""

    step: int  # samples in a row
    row_starts: Indices  # in the recording
    values: Floats
    length: int  # rows in the period for which `slopes` describes them
    slopes: Slopes

    @classmethod
    def of(cls, recording: Recording, period: float, count: int = _EXCERPTS) -> Excerpts:
        """Read enough rows to learn a cycle of this period, in samples."""
        step = step_for(period)
        length = round(period / step)
        values, row_starts = recording.excerpts(step, count, _PERIODS_AN_EXCERPT * length)
        return cls(step, row_starts, values, length, recording_slopes(values, length))

    def at(self, length: int) -> Excerpts:
        """Describe the same rows for another period."""
        return self._replace(length=length, slopes=recording_slopes(self.values, length))

    def self_similarity(self) -> Floats:
        """Give each feature's highest autocorrelation within half a period of the period."""
        rows = np.nan_to_num(self.slopes.features)
        products = np.fft.irfft(np.abs(np.fft.rfft(rows, 2 * len(rows), axis=0)) ** 2, axis=0)
        return products[self.length // 2 :][: self.length].max(axis=0) / (products[0] + 1e-300)


class Rhythm(NamedTuple):
    """Templates, and what they explain of some excerpts. Times are in rows."""

    excerpts: Excerpts
    templates: list[Floats]
    shapes: list[Floats]  # the templates' features
    weights: Floats
    matches: Matches
    positions: Indices  # of each row, in the templates laid end to end
    cycles: Matches  # the matches that the objective keeps, at its nominal levels
    gain: float

    @classmethod
    def of(cls, excerpts: Excerpts, templates: list[Floats], weights: Floats) -> Rhythm:
        """Find the cycles of these templates."""
        shapes = [template_slopes(template, len(templates[0])) for template in templates]
        matches, positions = match(excerpts.slopes, shapes, weights)
        chosen = choose(matches, NOMINAL)
        return cls(excerpts, templates, shapes, weights, matches, positions, *chosen)

    @property
    def counts(self) -> Indices:
        """The number of cycles of each kind."""
        return np.bincount(self.cycles.kind, minlength=len(self.templates))

    @property
    def is_repeated(self) -> bool:
        """Whether each template has enough cycles for a mean. The ends may have cut one more."""
        return bool(self.counts.min() >= FEWEST_CYCLES - 1)

    @property
    def period(self) -> float:
        """The mean length of the first kind's cycles, in samples."""
        start, stop, kind, *_ = self.cycles.joined()
        return float(np.mean((stop - start)[kind == 0]) * self.excerpts.step)

    def shares(self) -> Floats:
        """Give the share of each feature that repeats, so that one of noise can count little."""
        rows = self.cycles.each_row()
        products = (
            self.excerpts.slopes.features[rows] * np.vstack(self.shapes)[self.positions[rows]]
        )
        return np.maximum(products.mean(axis=0), 0) ** 2

    def mean_cycle(self, kind: int, recording: Recording | None = None) -> Floats:
        """Average a kind's cycles: their rows, or their samples if the recording is given."""
        step, firsts, values, length, _ = self.excerpts
        cycles = self.cycles.joined().rows(self.cycles.kind == kind)
        spans = np.column_stack([cycles.start, cycles.stop])
        if recording is None:
            return mean_of([values[a:b] for a, b in spans], cycles.log_size)
        most = max(PIECE_VALUES // (length * step * recording.n_channels), 2 * FEWEST_CYCLES)
        some = slice(None, None, -(-len(spans) // most))
        samples = [recording.read(firsts[a], firsts[b - 1] + step) for a, b in spans[some]]
        return mean_of(samples, cycles.log_size[some]) * recording.units
