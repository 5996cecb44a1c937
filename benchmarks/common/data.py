"""Reading the UCR sets. docs/results.md says where they come from."""

from pathlib import Path

import numpy as np

UCR_SETS = (
    "Adiac", "Beef", "CBF", "Coffee", "ECG200", "FaceAll", "FaceFour", "FiftyWords", "Fish",
    "GunPoint", "Lightning2", "Lightning7", "OliveOil", "OSULeaf", "SwedishLeaf",
    "SyntheticControl", "Trace", "TwoPatterns", "Wafer", "Yoga",
)  # fmt: skip
TRAINING_SPLIT_ONLY = ("TwoPatterns", "Wafer", "Yoga")
QUICK_SETS = ("Coffee", "ECG200")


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
