"""Would a weaker DBA explain the paper's DTW ratio? The printed algorithm against each."""

from collections.abc import Callable
from functools import partial

import numpy as np
from common import methods
from common.data import QUICK_SETS, UCR_SETS, ucr_joined
from common.report import Report, geometric_mean, parser
from sklearn.preprocessing import minmax_scale
from tqdm import tqdm

from twpavg import dtw_path, wgss

PAPER_TOL, N_STEPS = 0.1, 15


def dba(X: np.ndarray, seed: int, *, one_sample: bool, noise: str | None = None) -> np.ndarray:
    """Take DBA's steps, from a random series or from standard "normal" or "uniform" noise.

    DBA averages all the samples that meet a sample of the mean. With `one_sample`, each series
    gives only its first, as when a path is stored as one index for each sample of the mean.
    """
    random, length = np.random.default_rng(seed), X.shape[1]
    mean = getattr(random, noise)(size=length) if noise else random.choice(X)
    for _ in range(N_STEPS):
        sums, counts = np.zeros(length), np.zeros(length)
        for x in X:
            here, there = dtw_path(mean, x, local_cost="sqeuclidean")[0].T
            if one_sample:
                here, there = np.arange(length), there[here.searchsorted(np.arange(length))]
            sums += np.bincount(here, x[there])
            counts += np.bincount(here)
        mean = sums / counts
    return mean


RIVALS = {"DBA": partial(dba, one_sample=False), "weaker DBA": partial(dba, one_sample=True)}
FROM_NOISE = {
    f"{name}, from {noise} noise": partial(rival, noise=noise)
    for name, rival in RIVALS.items()
    for noise in ("normal", "uniform")
}


def ratios(classes: list[np.ndarray], rivals: dict[str, Callable], n_starts: int) -> np.ndarray:
    """Divide the printed algorithm's DTW sum of squares by each rival's, over its starts."""

    def total(method: Callable[[np.ndarray], np.ndarray]) -> float:
        return sum(wgss(method(X), X, "dtw") for X in classes)

    printed = total(lambda X: methods.printed(X, PAPER_TOL).barycenter_)
    totals = [[total(partial(r, seed=seed)) for seed in range(n_starts)] for r in rivals.values()]
    return printed / geometric_mean(totals, axis=1)


def on_trace(classes: list[np.ndarray], report: Report) -> None:
    """Look for the paper's inversion: a ratio above 1 that scaling to [0, 1] takes below 1."""
    rivals, scaled = RIVALS | FROM_NOISE, [minmax_scale(X, axis=1) for X in classes]
    rows = zip(rivals, ratios(classes, rivals, 3), ratios(scaled, rivals, 3), strict=True)
    report.table("The ratio on Trace", ["", "z-normalised", "scaled to [0, 1]"], rows)


def main() -> None:
    """Run the benchmark."""
    args = parser(__doc__, data="required").parse_args()
    names = QUICK_SETS if args.quick else UCR_SETS
    joined = {name: ucr_joined(args.data, name) for name in names}
    sets = {name: [X[y == label] for label in np.unique(y)] for name, (X, y) in joined.items()}
    report = Report(args.out, "weak_dba")
    by_set = np.array([ratios(classes, RIVALS, 1) for classes in tqdm(sets.values(), "Sets")])
    rows = [[name, *row] for name, row in zip(names, by_set, strict=True)]
    rows.append(["geometric mean", *geometric_mean(by_set, axis=0)])
    rows.append(["sets below 1", *(by_set < 1).sum(axis=0)])
    report.table("The printed algorithm's DTW ratio", ["", *RIVALS], rows)
    if "Trace" in sets:
        on_trace(sets["Trace"], report)


if __name__ == "__main__":
    main()
