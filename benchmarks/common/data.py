"""Reading the real data sets. docs/results.md says where they come from."""

import json
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

UCR_SETS = (
    "Adiac", "Beef", "CBF", "Coffee", "ECG200", "FaceAll", "FaceFour", "FiftyWords", "Fish",
    "GunPoint", "Lightning2", "Lightning7", "OliveOil", "OSULeaf", "SwedishLeaf",
    "SyntheticControl", "Trace", "TwoPatterns", "Wafer", "Yoga",
)  # fmt: skip
TRAINING_SPLIT_ONLY = ("TwoPatterns", "Wafer", "Yoga")
QUICK_SETS = ("Coffee", "ECG200")

GAIT_CHANNELS = ("Acc_X", "Gyr_X", "Gyr_Y", "Gyr_Z")
WINDOW = 160
MILLISECONDS_A_SAMPLE = 10


def refuse(problem: str) -> SystemExit:
    """Make the exit for a data folder that is missing or malformed."""
    return SystemExit(
        f"error: {problem}\nThe data folder needs ucr/NAME/NAME_TRAIN.tsv and NAME_TEST.tsv, and "
        "gait/S-T.json and S-T_rf.txt. docs/results.md says where to get them."
    )


def ucr_split(folder: Path, name: str, split: str) -> tuple[np.ndarray, np.ndarray]:
    """Read one split of a UCR set: its series, z-normalised, and its labels."""
    path = folder / "ucr" / name / f"{name}_{split}.tsv"
    try:
        table = np.loadtxt(path, delimiter="\t", ndmin=2)
    except (OSError, ValueError) as error:
        raise refuse(f"cannot read {path}: {error}") from None
    if table.shape[1] < 3 or not np.isfinite(table).all():
        raise refuse(f"each row of {path} must be a label and then a series with no gaps.")
    X = table[:, 1:] - table[:, 1:].mean(axis=1, keepdims=True)
    spread = X.std(axis=1, keepdims=True)
    return X / np.where(spread > 0, spread, 1), table[:, 0].astype(int)


def ucr_joined(folder: Path, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Read a UCR set with its splits joined."""
    splits = ["TRAIN"] if name in TRAINING_SPLIT_ONLY else ["TRAIN", "TEST"]
    X, y = zip(*(ucr_split(folder, name, split) for split in splits), strict=True)
    if len({part.shape[1] for part in X}) > 1:
        raise refuse(f"the splits of {name} differ in length.")
    return np.concatenate(X), np.concatenate(y)


class Strides(NamedTuple):
    """Windows of gait, each with a heel strike, a toe-off and the next heel strike."""

    signals: np.ndarray  # (n, WINDOW, len(GAIT_CHANNELS))
    events: np.ndarray  # (n, 3), in samples from the window's start

    def channels(self, *names: str) -> np.ndarray:
        """Select channels by name."""
        return self.signals[:, :, [GAIT_CHANNELS.index(name) for name in names]]


def gait_strides(folder: Path, seed: int) -> Strides:
    """Cut a window around each straight stride of the right foot, at a random offset."""
    walks = sorted((folder / "gait").glob("*.json"))
    random = np.random.default_rng(seed)
    signals, events = [], []
    for walk in walks:
        recording, pairs, (turn_start, turn_end) = _read_walk(walk)
        for (_, strike), (toe_off, next_strike) in pairwise(pairs[1:-1]):
            start = strike - random.integers(8, 31)
            stop = start + WINDOW
            in_turn = start <= turn_end and stop > turn_start
            if start >= 0 and next_strike < stop <= len(recording) and not in_turn:
                signals.append(recording[start:stop])
                events.append(np.array([strike, toe_off, next_strike]) - start)
    if not signals:
        raise refuse(f"found no strides in {folder / 'gait'}.")
    return Strides(np.array(signals), np.array(events))


def _read_walk(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        notes = json.loads(path.read_text())
        lines = path.with_name(f"{path.stem}_rf.txt").read_text().splitlines()
        columns = [lines[1].split("\t").index(name) for name in GAIT_CHANNELS]
        recording = np.loadtxt(lines[2:], delimiter="\t", usecols=columns, ndmin=2)
        pairs = np.array(notes["RightFootEvents"], dtype=int).reshape(-1, 2)
        return recording, pairs, np.array(notes["UTurnBoundaries"], dtype=int).reshape(2)
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise refuse(f"cannot read the walk {path}: {error!r}") from None
