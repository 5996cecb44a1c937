"""One long recording: checked once, and then read a part at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.names import NO_NAMES, Names
from .._data.recordings import read_recording, sole_series
from .._data.series import BLOCK_BYTES, Floats, Indices

PIECE_VALUES = 1 << 17
"""About how many values are described at a time. Their features take some twenty times the room."""

_SURVEY_BLOCKS = 1024  # enough to find a bout that fills a thousandth of the recording


@dataclass(frozen=True)
class Recording:
    """A valid recording. `source` may be the caller's array or memory map; nothing writes to it."""

    source: NDArray[Any]  # (length, channels), of any real type, with NaN in its gaps
    has_channel_axis: bool
    names: Names
    units: Floats  # each channel's range, which `read` divides by; 1 if constant, NaN if all NaN
    block_size: int
    movement: Floats  # each block's sum of squared ranges, in `units`; 0 in a gap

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

        Most are spread evenly, and a quarter go where the recording moves most. So neither a long
        rest nor a violent artefact can take them all.
        """
        # Many channels allow fewer excerpts, down to three spread evenly and one that moves most.
        count = min(count, max(PIECE_VALUES // (n_rows * self.n_channels), 4))
        total = len(self) // step
        if total <= count * n_rows:
            return self.read(0, total, step), np.arange(total) * step
        moving = self.movement > 0
        below = np.cumsum(np.r_[0, 3 * moving / moving.sum() + self.movement / self.movement.sum()])
        centres = np.interp(
            (np.arange(count) + 0.5) / count * below[-1], below, np.arange(len(below))
        )
        starts = (centres * self.block_size / step - n_rows / 2).clip(0, total - n_rows).astype(int)
        apart = np.diff(starts) > n_rows
        values, times = [], []
        for start, last in zip(starts[np.r_[True, apart]], starts[np.r_[apart, True]], strict=True):
            values += [self.read(start, last + n_rows, step), np.full((1, self.n_channels), np.nan)]
            times.append(np.arange(start, last + n_rows + 1) * step)
        return np.concatenate(values), np.concatenate(times)


def check_recording(x: Any, n_channels: int | None = None, like: Names = NO_NAMES) -> Recording:
    """Check a recording, which must have `n_channels` if that is given. An array is not copied."""
    source, has_channel_axis, names = read_recording(sole_series(x), n_channels, like)
    block_size = max(len(source) // _SURVEY_BLOCKS, 64)  # a block needs samples to have a range
    lows, highs = extremes(source, block_size)
    units = np.fmax.reduce(highs) - np.fmin.reduce(lows)
    units[units == 0] = 1
    movement = np.nansum(((highs - lows) / units) ** 2, axis=1)
    return Recording(source, has_channel_axis, names, units, block_size, movement)


def extremes(source: NDArray[Any], block_size: int) -> tuple[Floats, Floats]:
    """Give each block's least and greatest values, or NaN in a gap."""
    blocks = np.arange(0, len(source), block_size)
    lows, highs = (np.asarray(f.reduceat(source, blocks), np.float64) for f in (np.fmin, np.fmax))
    return lows, highs
