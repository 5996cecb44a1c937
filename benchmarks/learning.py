"""Classify and cluster the UCR sets: fit on the training split, and score on the test split."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import clusterers
from common.data import QUICK_SETS, TRAINING_SPLIT_ONLY, UCR_SETS, ucr_split
from common.report import Report, parser
from joblib import Memory
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from twpavg import TWPKMeans, TWPNearestCentroid

SETS = tuple(name for name in UCR_SETS if name not in TRAINING_SPLIT_ONLY)
TIMED_SETS = ("Beef", "ECG200", "FaceFour", "GunPoint", "Lightning7", "SyntheticControl", "Trace")

N_RUNS = 3
"""Of each of our clusterers: as the restarts of one fit, or as fits whose figures are averaged."""

CLASSIFIERS = {
    "contour": TWPNearestCentroid("contour"),
    "contour, discriminate=0": TWPNearestCentroid("contour", discriminate=0),
    "default": TWPNearestCentroid(),
    "DBA": TWPNearestCentroid(method="dba", metric_params={"local_cost": "sqeuclidean"}),
    "euclidean": TWPNearestCentroid("euclidean"),
}
CLUSTERERS = {
    "contour, n_init=3, refine=3": TWPKMeans(metric="contour", n_init=3, refine=3),
    "contour": TWPKMeans(metric="contour"),
    "default": TWPKMeans(),
}

Splits = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def classify(splits: Splits) -> list[tuple[float, float]]:
    """Give each classifier's accuracy and mean top probability."""
    X, y, X_test, y_test = splits
    figures = []
    for model in CLASSIFIERS.values():
        probabilities = model.fit(X, y).predict_proba(X_test)
        predicted = model.classes_[probabilities.argmax(axis=1)]
        figures.append((np.mean(predicted == y_test), probabilities.max(axis=1).mean()))
    return figures


def cluster(
    splits: Splits, rivals: tuple[str, ...], run_rival: Callable
) -> list[tuple[float, float]]:
    """Give each clusterer's adjusted Rand index and the processor time of its fit."""
    X, y, X_test, y_test = splits
    n_clusters, figures = len(set(y)), []
    for model in CLUSTERERS.values():
        runs = []
        for seed in range(N_RUNS // model.n_init):
            start = time.process_time()
            fitted = clone(model).set_params(n_clusters=n_clusters, random_state=seed).fit(X)
            seconds = time.process_time() - start
            runs.append((adjusted_rand_score(y_test, fitted.predict(X_test)), seconds))
        figures.append(tuple(np.mean(runs, axis=0)))
    for name in rivals:
        labels, seconds = run_rival(name, n_clusters, 0, X, X_test)
        figures.append((adjusted_rand_score(y_test, labels), seconds))
    return figures


def by_set(
    report: Report, title: str, sets: list[str], methods: list[str], scores: np.ndarray
) -> None:
    """Write scores of shape (sets, methods), and the sets that the first method loses."""
    rows = zip([*sets, "mean"], [*scores, scores.mean(axis=0)], strict=True)
    report.table(title, ["set", *methods], [[name, *row] for name, row in rows])
    for method, column in zip(methods[1:], scores.T[1:], strict=True):
        lost = np.array(sets)[scores[:, 0] < column - 0.005]
        report.text(f"{methods[0]} is behind {method} on: {', '.join(lost) or 'none'}.")


def main() -> None:
    """Run the benchmark."""
    options = parser(__doc__, data="required")
    options.add_argument("--cache", type=Path, help="a folder that keeps the rivals' runs")
    options.add_argument("--timed", action="store_true", help="k-means alone, on seven small sets")
    args = options.parse_args()
    names = QUICK_SETS if args.quick else TIMED_SETS if args.timed else SETS
    sets = {
        name: (*ucr_split(args.data, name, "TRAIN"), *ucr_split(args.data, name, "TEST"))
        for name in names
    }
    # tslearn is too slow for the large sets, and a quick run does without aeon.
    tslearn, aeon = clusterers.RIVALS[:1], clusterers.RIVALS[1:]
    rivals = tslearn if args.quick else tslearn + aeon if args.timed else aeon
    run_rival = Memory(None if args.timed else args.cache, verbose=0).cache(clusterers.cluster)
    report = Report(args.out, "learning-timed" if args.timed else "learning")

    with threadpool_limits(1):
        if not args.timed:
            figures = np.array([classify(splits) for splits in tqdm(sets.values(), "Classifying")])
            accuracy, confidence = figures.transpose(2, 0, 1)
            by_set(report, "Accuracy", [*sets], [*CLASSIFIERS], accuracy)
            gaps = np.abs(confidence - accuracy)
            report.table(
                "The gap between the mean top probability and the accuracy",
                ["", "mean", "largest", "on"],
                zip(
                    CLASSIFIERS,
                    gaps.mean(0),
                    gaps.max(0),
                    np.array(names)[gaps.argmax(0)],
                    strict=True,
                ),
            )
        figures = np.array(
            [cluster(s, rivals, run_rival) for s in tqdm(sets.values(), "Clustering")]
        )
    methods, seconds = [*CLUSTERERS, *rivals], figures[..., 1].sum(axis=0)
    by_set(report, "Adjusted Rand index", [*sets], methods, figures[..., 0])
    report.table(
        "Processor time of k-means, over all the sets",
        ["", "seconds", "times as long as contour"],
        zip(methods, seconds, seconds / seconds[methods.index("contour")], strict=True),
    )


if __name__ == "__main__":
    main()
