"""Reading the walks, the heartbeats and the growth curves, and cutting windows from them."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_smoothing_spline

from .data import refuse

GAIT_RATE, STRIDE_WINDOW = 100, 160
ECG_RATE, BEAT_WINDOW = 250, 220
AGES = np.linspace(3, 18, 151)


class Windows(NamedTuple):
    """Windows of a signal, each with three marked events."""

    signals: np.ndarray  # (n, length, channels)
    events: np.ndarray  # (n, 3), in samples from the window's start


class Walk(NamedTuple):
    """One walk, seen from the right foot. Events index the rows of `signal`."""

    name: str
    subject: int
    signal: np.ndarray  # (packets, channels)
    steps: np.ndarray  # (n, 2): a toe-off, and the heel strike after it
    turn: np.ndarray  # its first and last sample


def read_walks(folder: Path, channels: list[str]) -> list[Walk]:
    """Read each walk onto its packet counter's grid: events count packets, and some are lost."""
    paths = sorted((folder / "gait").glob("*.json"))
    if not paths:
        raise refuse(f"found no walks in {folder / 'gait'}.")
    return [_read_walk(path, channels) for path in paths]


def _read_walk(path: Path, channels: list[str]) -> Walk:
    try:
        notes = json.loads(path.read_text())
        lines = path.with_name(f"{path.stem}_rf.txt").read_text().splitlines()
        columns = [lines[1].split("\t").index(name) for name in ["PacketCounter", *channels]]
        packets, *values = np.loadtxt(lines[2:], delimiter="\t", usecols=columns, ndmin=2).T
        grid = np.arange(packets[-1] + 1)
        return Walk(
            path.stem,
            int(path.stem.split("-")[0]),
            np.column_stack([np.interp(grid, packets, channel) for channel in values]),
            np.array(notes["RightFootEvents"], dtype=int).reshape(-1, 2),
            np.array(notes["UTurnBoundaries"], dtype=int).reshape(2),
        )
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise refuse(f"cannot read the walk {path}: {error!r}") from None


def stride_windows(walks: list[Walk], seed: int) -> Windows:
    """Cut each straight stride at a random offset. Events: heel strike, toe-off, heel strike."""
    random = np.random.default_rng(seed)
    signals, events = [], []
    for walk in walks:
        for (_, strike), (toe_off, next_strike) in pairwise(walk.steps[1:-1]):
            start = strike - random.integers(8, 31)
            stop = start + STRIDE_WINDOW
            in_turn = start <= walk.turn[1] and stop > walk.turn[0]
            if start >= 0 and next_strike < stop <= len(walk.signal) and not in_turn:
                signals.append(walk.signal[start:stop])
                events.append(np.array([strike, toe_off, next_strike]) - start)
    if not signals:
        raise refuse("the walks hold no straight strides.")
    return Windows(np.array(signals), np.array(events))


class Record(NamedTuple):
    """One record of the QT Database."""

    name: str
    signal: np.ndarray  # (length, 2), in mV
    waves: np.ndarray  # (n, 4), of the marked normal beats: N mark, QRS onset, QRS end, T peak
    beats: np.ndarray  # the time of every beat; empty if the record has no reference labels
    labels: np.ndarray  # of `beats`: "N" is normal


def read_records(folder: Path, names: list[str] | None = None) -> Iterator[Record]:
    """Read the named records, or all of them."""
    import wfdb

    names = names or sorted(path.stem for path in (folder / "qtdb").glob("*.hea"))
    if not names:
        raise refuse(f"found no records in {folder / 'qtdb'}.")
    for name in names:
        path = folder / "qtdb" / name
        try:
            signal, marks = wfdb.rdrecord(str(path)).p_signal, wfdb.rdann(str(path), "q1c")
            times, labels = np.empty(0, dtype=int), np.empty(0, dtype=str)
            if path.with_suffix(".atr").exists():
                reference = wfdb.rdann(str(path), "atr")
                times, labels = reference.sample, np.array(reference.symbol)
        except (OSError, ValueError) as error:
            raise refuse(f"cannot read the record {path}: {error!r}") from None
        is_beat = np.isin(labels, list("NLRBAaJSVrFejnE/fQ?"))
        waves = _waves(marks.sample, "".join(marks.symbol))
        yield Record(name, signal, waves, times[is_beat], labels[is_beat])


def _waves(times: np.ndarray, symbols: str) -> np.ndarray:
    """Find each bracketed N that is followed by a T peak, which may have its own onset."""
    rows = []
    for k in range(len(symbols)):
        for pattern in ("(N)t", "(N)(t"):
            if symbols.startswith(pattern, k):
                rows.append(times[[k + 1, k, k + 2, k + len(pattern) - 1]])
    return np.array(rows, dtype=int).reshape(-1, 4)


def beat_windows(record: Record, seed: int, leads: tuple[int, int] = (60, 80)) -> Windows:
    """Cut each marked beat of the first lead, starting a random number of `leads` before it."""
    random = np.random.default_rng(seed)
    starts = record.waves[:, 0] - random.integers(*leads, len(record.waves), endpoint=True)
    events = record.waves[:, 1:] - starts[:, None]
    whole = (starts >= 0) & (starts + BEAT_WINDOW <= len(record.signal))
    kept = whole & (events[:, 2] < BEAT_WINDOW - 5)
    return Windows(record.signal[starts[kept, None] + np.arange(BEAT_WINDOW), :1], events[kept])


def growth_velocities(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Give each child's growth in cm a year at `AGES`, and each child's sex."""
    path = folder / "growth" / "heights.csv"
    try:
        table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    except (OSError, ValueError) as error:
        raise refuse(f"cannot read {path}: {error}") from None
    children = [table[table["child"] == name] for name in np.unique(table["child"])]
    curves = [make_smoothing_spline(rows["age"], rows["height"], lam=0.05) for rows in children]
    sexes = [rows["sex"][0] for rows in children]
    return np.array([curve.derivative()(AGES) for curve in curves]), np.array(sexes)


def spurt_ages(velocities: np.ndarray) -> np.ndarray:
    """Give the age of each row's fastest growth after 8."""
    return AGES[np.where(AGES > 8, velocities, -np.inf).argmax(axis=1)]
