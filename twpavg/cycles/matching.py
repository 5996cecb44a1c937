"""Matching templates along some rows of a recording."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.series import Floats, Indices
from .._kernels import cycles
from .._utils.parallel import raise_if_stopped
from .slopes import Slopes

MAX_DISTANCE = 0.4  # most real cycles lie under 0.1, and odd ones and fits to noise at 0.2 to 0.5
LONGEST_JOIN = 0.5  # in periods: a shorter rest is part of the cycles on either side

_CREDIT = 0.75
"""A match must cost less than this share of its energy, plus the other share of the template's.

Credit for the template's energy lets a weak cycle match, but draws paths toward its peaks.
"""

_WARP_PENALTY = 0.5  # for each row gained or lost, where a row's mean energy is 1
_RATE_PENALTY = 0.2  # the same for a change of length, which is more usual than warps to and fro
_MOST_HIDDEN = 0.1  # of a cycle that a gap or an end cuts short, which is its quiet edge


class Matches(NamedTuple):
    """Stretches of rows that do not overlap, in order of time."""

    start: Indices
    stop: Indices
    kind: Indices  # the template's number
    distance: Floats
    log_size: Floats  # of its slopes: their root mean square, had it the first template's length
    joinable: NDArray[np.bool_]  # whether the rest before it is short and has no gap

    def take(self, chosen: NDArray[np.bool_]) -> Matches:
        """Select some. A match whose forerunner is dropped has nothing to join."""
        joinable = self.joinable & np.r_[False, chosen][:-1]
        return self._replace(joinable=joinable).rows(chosen)

    def rows(self, chosen: NDArray[np.bool_]) -> Matches:
        """Select some as they are."""
        return Matches._make(column[chosen] for column in self)

    def each_row(self) -> Indices:
        """Give the rows that they hold."""
        return np.concatenate(list(map(np.arange, self.start, self.stop)))

    def joined(self) -> Matches:
        """Share out each short rest between its neighbours, so that they meet."""
        start, stop = self.start.copy(), self.stop.copy()
        later = np.flatnonzero(self.joinable)
        start[later] = stop[later - 1] = (start[later] + stop[later - 1]) // 2
        return self._replace(start=start, stop=stop)


def match(
    slopes: Slopes, templates: list[Floats], weights: Floats, max_distance: float = MAX_DISTANCE
) -> tuple[Matches, Indices]:
    """Give the best set of matches, and each row's position in the templates laid end to end.

    `weights` add up to 1, and give each feature's share of the distance.
    """
    length, edges = len(templates[0]), np.cumsum([0, *map(len, templates)], dtype=np.intp)
    features, stacked = slopes.features * np.sqrt(weights), np.vstack(templates) * np.sqrt(weights)
    present = ~np.isnan(features[:, 0])
    features[~present] = 0
    # A cycle that comes early lacks the ends of its template. Each row left out costs its energy,
    # so the quiet between two beats can go, and a wave cannot.
    prices = np.split(_row_products(stacked, stacked) + _RATE_PENALTY, edges[1:-1])
    omissions = np.hstack([[p.cumsum() - p, p.sum() - p.cumsum()] for p in prices])
    rows, columns, omitted = (a.astype(np.float32, "C") for a in (features, stacked.T, omissions))
    strictness = MAX_DISTANCE / max(max_distance, MAX_DISTANCE)
    credits = 1 - strictness * (1 - _CREDIT), 1 - strictness * _CREDIT
    options = columns, edges, omitted, *credits, _WARP_PENALTY, raise_if_stopped
    positions, begins = np.full(len(rows), -1, dtype=np.intp), np.zeros(len(rows), dtype=bool)
    stretches = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)
    for a, b in stretches[3 * np.diff(stretches)[:, 0] >= length]:  # else it holds no cycle
        positions[a:b], begins[a:b] = cycles.positions(rows[a:b], *options)

    start = np.flatnonzero(begins)
    stop = np.flatnonzero((positions >= 0) & np.r_[begins[1:] | (positions[1:] < 0), True]) + 1
    first, last = positions[start], positions[stop - 1]
    kind = np.searchsorted(edges, first, side="right") - 1
    beyond = np.pad(~present, 1, constant_values=True)
    hidden = beyond[start] * (first - edges[kind]) + beyond[stop + 1] * (edges[kind + 1] - 1 - last)
    whole = hidden <= np.ceil(_MOST_HIDDEN * np.diff(edges)[kind])
    start, stop, first, last, kind = (a[whole] for a in (start, stop, first, last, kind))

    aligned = stacked[positions]
    own, wanted, shared = (
        totals(_row_products(a, b), start, stop)
        for a, b in ((features, features), (aligned, aligned), (features, aligned))
    )
    # Each match is scaled to its template's energy, so that its size does not count.
    cost = 2 * (wanted - shared * np.sqrt(wanted / (own + 1e-300)))
    cost += _WARP_PENALTY * totals(np.abs(np.diff(positions, prepend=0) - 1) * ~begins, start, stop)
    cost -= (_WARP_PENALTY - _RATE_PENALTY) * np.abs(stop - start - (last + 1 - first))
    distance = (cost.clip(0) + omissions[0, first] + omissions[1, last]) / (2 * wanted + 1e-300)
    log_size = np.log(slopes.strength[(start + stop) // 2]) @ weights
    log_size += np.log(own / length + 1e-300) / 2

    gaps, joinable = np.cumsum(~present)[start], np.zeros(len(start), dtype=bool)
    joinable[1:] = (start[1:] - stop[:-1] <= LONGEST_JOIN * length) & (np.diff(gaps) == 0)
    return Matches(start, stop, kind, distance, log_size, joinable), positions


def _row_products(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def totals(rows: NDArray[Any], start: Indices, stop: Indices) -> Floats:
    """Add up the rows of each stretch."""
    padded = np.concatenate([rows, rows[:1]], dtype=np.float64)  # a stop may be the last row's end
    return np.add.reduceat(padded, np.column_stack([start, stop]).ravel())[::2]
