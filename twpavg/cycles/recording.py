"""One long recording: checked once, and then read a part at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.containers import read_series
from .._data.names import NO_NAMES, Names
from .._data.numbers import RaggedError, as_numbers
from .._data.series import BLOCK_BYTES, Floats, Indices
from .._data.validation import LARGEST, check_channels

_SURVEY_BLOCKS = 1024
_SAMPLES_A_CHANNEL = 10
"""With fewer, an array is taken for a data set, or for a recording with its axes swapped."""

_ONE_RECORDING = (
    "CycleFinder takes one recording, of shape (length,) or (length, channels). "
    "Pass the series of a data set one at a time"
)


@dataclass(frozen=True)
class Recording:
    """A valid recording. `source` may be the caller's array or memory map; nothing writes to it."""

    source: NDArray[Any]  # (length, channels), of any real type, with NaN in its gaps
    has_channel_axis: bool
    names: Names
    units: Floats  # for each channel, the power of two that `read` divides by
    block_size: int
    ranges: Floats  # (blocks, channels): the largest value less the smallest, or 0 in a gap

    def __len__(self) -> int:
        return len(self.source)

    @property
    def n_channels(self) -> int:
        """How many channels it has."""
        return self.source.shape[1]

    def read(self, start: int, stop: int, step: int = 1) -> Floats:
        """Give rows `start` to `stop`, where a row is the mean of `step` samples, in `units`."""
        rows = np.empty((stop - start, self.n_channels))
        at_once = max(BLOCK_BYTES // (8 * self.n_channels * step), 1)
        for first in range(0, len(rows), at_once):
            out = rows[first : first + at_once]
            samples = self.source[(start + first) * step :][: len(out) * step] / self.units
            np.einsum("rsc->rc", samples.reshape(len(out), step, -1), out=out, casting="same_kind")
        rows /= step
        return rows

    def excerpts(self, step: int, count: int, n_rows: int) -> tuple[Floats, Indices]:
        """Give about `count` runs of `n_rows` rows, with NaN between them, and each row's start.

        Half are spread evenly, and half go where the recording moves most. So neither a long rest
        nor a violent artefact can take them all.
        """
        total = len(self) // step
        if total <= count * n_rows:
            return self.read(0, total, step), np.arange(total) * step
        movement = (self.ranges / np.maximum(self.ranges.max(axis=0), 1e-300)) ** 2
        weights = movement.sum(axis=1)
        centres = np.r_[_quantiles(weights > 0, count // 2), _quantiles(weights, count // 2)]
        starts = np.sort(centres * self.block_size / step - n_rows / 2).clip(0, total - n_rows)
        starts = starts.astype(np.intp)
        apart = np.diff(starts) > n_rows
        values, times = [], []
        for start, last in zip(starts[np.r_[True, apart]], starts[np.r_[apart, True]], strict=True):
            values += [self.read(start, last + n_rows, step), np.full((1, self.n_channels), np.nan)]
            times.append(np.arange(start, last + n_rows + 1) * step)
        return np.concatenate(values), np.concatenate(times)


def _quantiles(weights: NDArray[Any], count: int) -> Floats:
    """Give `count` places, in blocks, that part the weights into equal shares."""
    totals = np.r_[0, np.cumsum(weights)]
    return np.interp((np.arange(count) + 0.5) / count * totals[-1], totals, np.arange(len(totals)))


def check_recording(x: Any, n_channels: int | None = None, like: Names = NO_NAMES) -> Recording:
    """Check a recording, which must have `n_channels` if that is given. An array is not copied."""
    array, channels = read_series(_one_of_one(x), "x")
    names = like.with_channels(channels, "x")
    array = names.matched(array, channels, "x")
    source = array if array.ndim == 2 else array[:, None]
    length, width = source.shape
    if width not in (1, n_channels) and length < _SAMPLES_A_CHANNEL * width:
        raise ValueError(
            f"x reads as {length} sample(s) of {width} channels, so it looks like a data set. "
            f"{_ONE_RECORDING}. If the rows of x are channels, pass its transpose."
        )
    if n_channels is not None:
        check_channels("x", width, "the template", n_channels)

    block_size = max(min(len(source) // _SURVEY_BLOCKS, BLOCK_BYTES // (8 * width)), 64)
    lows, highs = extremes(source, block_size)
    sizes = np.fmax.reduce(np.fmax(-lows, highs), initial=0)
    units = np.ldexp(1.0, np.frexp(sizes)[1])
    return Recording(source, array.ndim == 2, names, units, block_size, np.nan_to_num(highs - lows))


def _one_of_one(x: Any) -> Any:
    """Take the recording out of a data set of one series, and refuse a larger data set."""
    if isinstance(x, list | tuple):
        try:
            x = as_numbers(x, "x")
        except RaggedError:
            raise ValueError(f"x holds series of several lengths. {_ONE_RECORDING}.") from None
    shape: Any = getattr(x, "shape", ())
    if len(shape) < 3:
        return x
    if shape[0] != 1 or len(shape) > 3:
        raise ValueError(f"x has the shape {shape}, so it is a data set. {_ONE_RECORDING}.")
    return x[0]


def extremes(source: NDArray[Any], block_size: int) -> tuple[Floats, Floats]:
    """Give each block's least and greatest values, and refuse those that are out of range."""
    lows, highs = [], []
    at_once = block_size * max(BLOCK_BYTES // (8 * source.shape[1] * block_size), 1)
    for start in range(0, len(source), at_once):
        part = np.asarray(source[start : start + at_once], dtype=np.float64)
        blocks = np.arange(0, len(part), block_size)
        lows.append(np.fmin.reduceat(part, blocks))
        highs.append(np.fmax.reduceat(part, blocks))
        if (np.fmax(-lows[-1], highs[-1]) > LARGEST).any():
            position, channel = np.argwhere(np.abs(part) > LARGEST)[0]
            value = part[position, channel]
            raise ValueError(
                f"x has {'infinity' if np.isinf(value) else value} at position {start + position}"
                f"{f', channel {channel}' if source.shape[1] > 1 else ''}. Values must be within "
                f"±{LARGEST:g}. Replace it with NaN to skip it."
            )
    return np.concatenate(lows), np.concatenate(highs)
