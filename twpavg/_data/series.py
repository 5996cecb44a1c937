"""The one internal form of validated data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels import sets
from .names import NO_NAMES, Names

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

BLOCK_BYTES = 8 << 20
"""About how much of a data set one task converts or holds at a time."""


class Packed(NamedTuple):
    """Series as the kernels read them: runs of rows in one C-ordered float64 array."""

    values: Floats
    starts: Indices
    lengths: Indices

    @classmethod
    def empty(cls, lengths: Indices, n_channels: int) -> Packed:
        """Make room for series of these lengths."""
        ends = np.cumsum(lengths)
        return cls(np.empty((ends[-1], n_channels)), ends - lengths, lengths)

    @classmethod
    def from_list(cls, series: Sequence[Floats]) -> Packed:
        """Copy series of shape (length, channels)."""
        packed = cls.empty(np.array([len(x) for x in series], dtype=np.intp), series[0].shape[1])
        np.concatenate(series, out=packed.values)
        return packed

    @classmethod
    def from_padded(cls, padded: NDArray[Any], lengths: Indices) -> Packed:
        """View an array of shape (n, width, channels), converting it only if that is needed."""
        n, width, n_channels = padded.shape
        values = np.require(padded, np.float64, ["C", "A", "E"]).reshape(-1, n_channels)
        return cls(values, np.arange(n, dtype=np.intp) * width, lengths)

    def take(self, rows: Indices | slice) -> Packed:
        """Select series without copying their values."""
        return Packed(self.values, self.starts[rows].copy(), self.lengths[rows].copy())

    def series(self, k: int) -> Floats:
        """View one series."""
        return self.values[self.starts[k] : self.starts[k] + self.lengths[k]]

    def to_list(self) -> list[Floats]:
        """View each series."""
        return [self.series(k) for k in range(len(self.lengths))]

    def to_padded(self, fill: float = np.nan) -> Floats:
        """Copy the series to an array of shape (n, longest, channels)."""
        padded = np.full((len(self.lengths), self.lengths.max(), self.values.shape[1]), float(fill))
        for row, series in zip(padded, self.to_list(), strict=True):
            row[: len(series)] = series
        return padded


class Summary(NamedTuple):
    """A few numbers for each series; see `sets.summarise`."""

    magnitudes: Floats
    ranges: Floats
    centres: Floats


@dataclass(frozen=True)
class Dataset:
    """Validated series, which are converted to float64 only as they are loaded.

    `source` may be the caller's own array, so nothing writes to it.
    """

    source: Packed | NDArray[Any]
    rows: Indices
    lengths: Indices
    n_channels: int
    has_channel_axis: bool = True
    name: str = "X"
    first_row: int = 0
    bare: bool = False  # whether `name` is that of each series, not of the set
    names: Names = NO_NAMES

    @classmethod
    def from_packed(cls, packed: Packed, name: str) -> Dataset:
        """Wrap series that are known to be valid."""
        rows = np.arange(len(packed.lengths), dtype=np.intp)
        return cls(packed, rows, packed.lengths, packed.values.shape[1], name=name)

    @classmethod
    def of_one(cls, barycenter: Floats) -> Dataset:
        """Wrap a barycenter."""
        return replace(cls.from_packed(Packed.from_list([barycenter]), "the barycenter"), bare=True)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: NDArray[Any] | slice) -> Dataset:
        return replace(self, rows=self.rows[rows].copy(), lengths=self.lengths[rows].copy())

    def label(self, k: int) -> str:
        """Name a series as the caller knows it."""
        return self.name if self.bare else f"series {self.first_row + self.rows[k]} of {self.name}"

    def load(self) -> Packed:
        """Give these series to a kernel."""
        if isinstance(self.source, Packed):
            return self.source.take(self.rows)
        return Packed.from_padded(self.source[self.rows, : self.lengths.max()], self.lengths)

    def series(self, k: int) -> Floats:
        """Copy one series."""
        return self[k : k + 1].load().series(0).copy()

    @property
    def block_size(self) -> int:
        """How many series fit in `BLOCK_BYTES`."""
        return max(BLOCK_BYTES // (8 * self.n_channels * int(self.lengths.max())), 1)

    def slices(self, size: int) -> list[slice]:
        """Cut the series into runs of `size`."""
        return [slice(start, start + size) for start in range(0, len(self), size)]

    def loaded_blocks(self) -> Iterator[Packed]:
        """Load the series a block at a time."""
        return (self[rows].load() for rows in self.slices(self.block_size))

    def summary(self) -> Summary:
        """Summarise each series."""
        return Summary(*np.hstack([sets.summarise(block) for block in self.loaded_blocks()]))


def safe_scale(*arrays: Floats) -> float:
    """Give an exact factor under which the squares of these values stay in range."""
    return sets.scale_for(max(max(array.max(), -array.min()) for array in arrays))


def as_shares(weights: Floats | None, n_series: int) -> Floats:
    """Give weights that add up to 1. None stands for equal ones."""
    return np.full(n_series, 1 / n_series) if weights is None else weights / weights.sum()
