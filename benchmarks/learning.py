"""Cluster and classify the UCR sets with TWP centres and with DBA centres."""

from functools import partial
from pathlib import Path

import numpy as np
from common.data import QUICK_SETS, TRAINING_SPLIT_ONLY, UCR_SETS, ucr_joined, ucr_split
from common.report import Report, parser
from common.timing import seconds
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import train_test_split
from threadpoolctl import threadpool_limits
from tqdm import tqdm
from tslearn.clustering import TimeSeriesKMeans

from twpavg import DTWDistance, TWPKMeans, TWPNearestCentroid
from twpavg.baselines import DBABarycenter

MOST_CLASSES, MOST_SERIES = 6, 60
SETTINGS = [{"method": m, "refine": r} for m in ("greedy", "tree") for r in (0, 3, 10)]


def sample(X: np.ndarray, y: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Draw classes at random, and then series from them in proportion."""
    kept = np.isin(y, np.random.default_rng(seed).permutation(np.unique(y))[:MOST_CLASSES])
    X, y = X[kept], y[kept]
    if len(y) >= MOST_SERIES + MOST_CLASSES:
        X, _, y, _ = train_test_split(X, y, train_size=MOST_SERIES, stratify=y, random_state=seed)
    return X, y


def cluster(folder: Path, name: str, n_seeds: int) -> np.ndarray:
    """Give the mean index and time of tslearn, of the default, and of each of `SETTINGS`."""
    models = [TimeSeriesKMeans(metric="dtw"), TWPKMeans(), *(TWPKMeans(**s) for s in SETTINGS)]
    data = ucr_joined(folder, name)
    figures = np.empty((n_seeds, len(models), 2))
    for seed in range(n_seeds):
        X, y = sample(*data, seed)
        for k, model in enumerate(models):
            model = clone(model).set_params(n_clusters=len(set(y)), random_state=seed)
            taken = seconds(partial(model.fit, X))
            figures[seed, k] = adjusted_rand_score(y, model.labels_), taken
    return figures.mean(axis=0)


def classify(folder: Path, name: str) -> list[float]:
    """Give the accuracy of DBA centres under each cost, of the default, and of `SETTINGS`."""
    X, y = ucr_split(folder, name, "TRAIN")
    if name in TRAINING_SPLIT_ONLY:
        X, X_test, y, y_test = train_test_split(X, y, test_size=0.5, stratify=y, random_state=0)
    else:
        X_test, y_test = ucr_split(folder, name, "TEST")
    classes = np.unique(y)
    centres = [DBABarycenter().fit(X[y == label]).barycenter_ for label in classes]
    predictions = [
        classes[DTWDistance(local_cost=cost).pairwise(X_test, centres).argmin(axis=1)]
        for cost in ("sqeuclidean", "euclidean")
    ]
    predictions += [TWPNearestCentroid(**s).fit(X, y).predict(X_test) for s in ({}, *SETTINGS)]
    return [np.mean(predicted == y_test) for predicted in predictions]


def main() -> None:
    """Run the benchmark."""
    args = parser(__doc__, data="required").parse_args()
    names, n_seeds = (QUICK_SETS, 1) if args.quick else (UCR_SETS, 5)
    for name in names:  # so that a bad file stops the run at once
        ucr_joined(args.data, name)
    report = Report(args.out, "learning")
    TimeSeriesKMeans(2, metric="dtw").fit(np.eye(6))  # compiles it
    with threadpool_limits(1):
        accuracy = np.array([classify(args.data, name) for name in tqdm(names, "Classifying")])
        clusters = np.array([cluster(args.data, n, n_seeds) for n in tqdm(names, "Clustering")])
    index, times = clusters[..., 0], clusters[..., 1]

    columns = np.column_stack([index[:, [1, 0]], times[:, [1, 0]], accuracy[:, [2, 0, 1]]])
    report.table(
        "Each set, at the defaults",
        [
            "set", "index, TWP", "index, tslearn", "time, TWP (s)", "time, tslearn (s)",
            "accuracy, TWP", "DBA, squared cost", "DBA, Euclidean cost",
        ],
        [[n, *row] for n, row in zip([*names, "mean"], [*columns, columns.mean(0)], strict=True)],
    )  # fmt: skip
    losses = {
        "A lower index than tslearn": index[:, 1] < index[:, 0],
        "A lower accuracy than DBA under its squared cost": accuracy[:, 2] < accuracy[:, 0],
    }
    for what, lost in losses.items():
        report.text(f"{what}: {', '.join(np.array(names)[lost]) or 'none'}.")
    speeds = times[:, 0].sum() / times[:, 2:].sum(axis=0)
    figures = zip(SETTINGS, index[:, 2:].mean(0), speeds, accuracy[:, 3:].mean(0), strict=True)
    report.table(
        "Each setting, over all sets",
        ["method", "refine", "k-means index", "times as fast as tslearn", "centroid accuracy"],
        [[*setting.values(), *row] for setting, *row in figures],
    )


if __name__ == "__main__":
    main()
