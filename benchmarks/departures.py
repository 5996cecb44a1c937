"""Undo each of the default's departures from the printed algorithm, on data that shows its use."""

from collections.abc import Callable

import numpy as np
from common.landmarks import SMOOTH, locate
from common.report import Report, parser
from tqdm import tqdm

from twpavg._data.validation import check_dataset
from twpavg._utils.parallel import Runner
from twpavg.alignment.options import DEFAULT_PLAN
from twpavg.averaging.greedy import AS_PRINTED, CORRECTED, Corrections, greedy_mean
from twpavg.averaging.methods import DEFAULT_TOL
from twpavg.datasets import make_landmark_series

VARIANTS = {
    "default": CORRECTED,
    "half samples rounded up": CORRECTED._replace(read_between_samples=False),
    "threshold not capped": CORRECTED._replace(cap_threshold=False),
    "threshold neither capped nor centred": CORRECTED._replace(
        cap_threshold=False, centre_threshold=False
    ),
    "threshold not centred": CORRECTED._replace(centre_threshold=False),
    "lengths rounded down": CORRECTED._replace(keep_lengths=False),
    "all as printed": AS_PRINTED,
}


def beside_a_large_feature(X: np.ndarray) -> np.ndarray:
    """End every series with one and the same peak, 30 times as high as the others."""
    peak = 30 * np.exp(-0.5 * ((np.arange(100) - 50) / 8) ** 2)
    return np.hstack([X, np.tile(peak, (len(X), 1))])


CASES: dict[str, tuple[float, Callable[[np.ndarray], np.ndarray]]] = {
    "plain": (0.0, lambda X: X),
    "10 added": (0.0, lambda X: X + 10),
    "large common feature": (0.0, beside_a_large_feature),
    "unequal lengths": (0.1, lambda X: X),
}


def errors(corrections: Corrections, seed: int) -> list[float]:
    """Give the landmark error in each case, then the samples lost in the last."""
    found = []
    for jitter, change in CASES.values():
        X, landmarks, true_mean = make_landmark_series(length_jitter=jitter, random_state=seed)
        data, times = check_dataset(change(X)), landmarks.mean(axis=0)
        mean, _ = greedy_mean(data, DEFAULT_PLAN, corrections, DEFAULT_TOL, None, Runner())
        found.append(np.abs(locate(mean[: len(true_mean)], times) - times)[SMOOTH].mean())
    return [*found, len(true_mean) - len(mean)]


def main() -> None:
    """Run the benchmark."""
    args = parser(__doc__).parse_args()
    seeds = range(1 if args.quick else 20)
    rows = [
        [name, *np.mean([errors(corrections, seed) for seed in seeds], axis=0)]
        for name, corrections in tqdm(VARIANTS.items(), "Variants")
    ]
    header = ["", *CASES, "samples short, unequal lengths"]
    Report(args.out, "departures").table("Mean error of the smooth landmarks", header, rows)


if __name__ == "__main__":
    main()
