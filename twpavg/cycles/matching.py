"""Matching a template along some rows of a recording."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.series import Floats, Indices
from .._kernels import cycles
from .._utils.parallel import raise_if_stopped
from .slopes import Slopes

MAX_DISTANCE = 0.4
"""The default. Most real cycles lie under 0.1, and odd ones and fits to noise at 0.2 to 0.5."""

_PROPOSAL_DISTANCE = 0.5  # matches are sought up to here, and then judged
_WARP_PENALTY = 0.5  # for each row gained or lost, where a row's mean energy is 1
_RATE_DISCOUNT = 0.75  # of the penalty for a match's change of length, as against warps to and fro
_LEAST_SHOWN = 0.9  # of the template, in a match that a gap or an end of the recording cuts short
LONGEST_JOIN = 0.5  # in periods: a shorter rest is part of the cycles on either side


class Matches(NamedTuple):
    """Stretches of rows that do not overlap, in order of time."""

    start: Indices
    stop: Indices
    distance: Floats
    log_strength: Floats
    log_roughness: Floats  # like the strength, with the noise that smoothing hides
    joinable: NDArray[np.bool_]  # whether the rest before it is short and has no gap

    def take(self, chosen: NDArray[np.bool_]) -> Matches:
        """Select some. A match whose forerunner is dropped has nothing to join."""
        joinable = self.joinable & np.r_[False, chosen][:-1]
        return self._replace(joinable=joinable).rows(chosen)

    def rows(self, chosen: NDArray[np.bool_]) -> Matches:
        """Select some as they are."""
        return Matches._make(column[chosen] for column in self)

    def joined(self) -> Matches:
        """Share out each short rest between its neighbours, so that they meet."""
        start, stop = self.start.copy(), self.stop.copy()
        later = np.flatnonzero(self.joinable)
        start[later] = stop[later - 1] = (start[later] + stop[later - 1]) // 2
        return self._replace(start=start, stop=stop)


def match(
    slopes: Slopes, template: Floats, weights: Floats, max_distance: float = MAX_DISTANCE
) -> tuple[Matches, Indices]:
    """Give the best set of matches, and each row's position in the template, or -1 at rest.

    `weights` add up to 1, and give each feature's share of the distance.
    """
    length = len(template)
    features, template = slopes.features * np.sqrt(weights), template * np.sqrt(weights)
    present = ~np.isnan(features[:, 0])
    features[~present] = 0
    positions = _positions(features, present, template, max_distance)

    before, after = np.r_[-1, positions[:-1]], np.r_[positions[1:], -1]
    begins = (positions >= 0) & ((before < 0) | (positions < before))
    start, stop = np.flatnonzero(begins), np.flatnonzero((positions >= 0) & (after < positions)) + 1
    shown = positions[stop - 1] - positions[start] + 1
    whole = shown + 2 >= _LEAST_SHOWN * length  # a step can pass over two rows
    start, stop, shown = start[whole], stop[whole], shown[whole]

    aligned = template[positions]
    energy = _row_products(features, features) + _row_products(aligned, aligned)
    cost = totals(energy - 2 * _row_products(features, aligned), start, stop)
    warps = totals(np.where(begins, 0, np.abs(positions - before - 1)), start, stop)
    cost += _WARP_PENALTY * (warps - _RATE_DISCOUNT * np.abs(stop - start - shown))
    distance = np.maximum(cost, 0) / np.maximum(totals(energy, start, stop), 1e-300)

    gaps = np.cumsum(~present)
    joinable = np.zeros(len(start), dtype=bool)
    joinable[1:] = (start[1:] - stop[:-1] <= LONGEST_JOIN * length) & (np.diff(gaps[start]) == 0)
    log_strength = (np.log(slopes.strength[(start + stop) // 2]) * weights).sum(axis=1)
    roughness = totals(np.abs(slopes.changes), start, stop) / (stop - start)[:, None]
    log_roughness = (np.log(roughness + 1e-300) * weights.reshape(2, -1).sum(axis=0)).sum(axis=1)
    return Matches(start, stop, distance, log_strength, log_roughness, joinable), positions


def _positions(
    features: Floats, present: NDArray[np.bool_], template: Floats, max_distance: float
) -> Indices:
    """Run the kernel on each stretch between gaps that is long enough for a cycle."""
    threshold = min(max(max_distance, _PROPOSAL_DISTANCE), 0.9)  # from 1, a flat line matches
    # Credit for the template's energy lets a weak cycle match, but draws paths toward its peaks.
    credit = min(1.5 * threshold, 0.95)
    rows, columns = (np.ascontiguousarray(a, dtype=np.float32) for a in (features, template.T))
    positions = np.full(len(rows), -1, dtype=np.intp)
    stretches = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)
    for start, stop in stretches[3 * np.diff(stretches)[:, 0] >= len(template)]:
        positions[start:stop] = cycles.positions(
            rows[start:stop],
            columns,
            credit,
            2 * threshold - credit,
            _WARP_PENALTY,
            raise_if_stopped,
        )
    return positions


def _row_products(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def totals(rows: NDArray[Any], start: Indices, stop: Indices) -> Floats:
    """Add up the rows of each stretch."""
    padded = np.concatenate([rows, rows[:1]], dtype=np.float64)  # a stop may be the last row's end
    return np.add.reduceat(padded, np.column_stack([start, stop]).ravel())[::2]
