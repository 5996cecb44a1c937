"""Section 5.2.2 of the paper: within-group sums of squares on the UCR sets, over DBA's."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from common import methods, rivals
from common.data import QUICK_SETS, UCR_SETS, ucr_joined
from common.report import Report, geometric_mean, parser
from joblib import Memory
from matplotlib.ticker import MaxNLocator
from sklearn.preprocessing import minmax_scale
from tqdm import tqdm

from twpavg import wgss

PAPER_TOL = 0.1
MEASURES = {"Phase": "phase", "TAM": "tam", "DTW": "dtw"}
METHODS = methods.deterministic(PAPER_TOL)


def sums(method: methods.Method, classes: list[np.ndarray]) -> np.ndarray:
    """Add up each measure's sum of squares over the classes."""
    pairs = [(method(X), X) for X in classes]
    return np.array([sum(wgss(*pair, metric) for pair in pairs) for metric in MEASURES.values()])


def ratios(classes: list[np.ndarray], dba: Callable, n_starts: int) -> np.ndarray:
    """Divide each method's sums by DBA's: (methods, starts, measures)."""
    of_dba = np.array([sums(partial(dba, seed=seed), classes) for seed in range(n_starts)])
    return np.array([sums(method, classes) / of_dba for method in METHODS.values()])


def draw(names: tuple[str, ...], results: np.ndarray) -> plt.Figure:
    """Draw Figure 11 for one method's ratios: (sets, starts, measures)."""
    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(10, 5), layout="constrained")
    rows = np.arange(len(names))
    for ax, measure, values in zip(axes, MEASURES, results.transpose(2, 0, 1), strict=True):
        ax.plot(values, rows, "k.", markersize=3)
        ax.plot(geometric_mean(values, axis=1), rows, "ro", fillstyle="none")
        ax.axvline(1, color="0.5", linewidth=0.8)
        ax.axvline(geometric_mean(values), color="r", linestyle="--", linewidth=0.8)
        ax.set_xscale("log", base=2)
        if values.max() < 4 * values.min():  # too narrow for powers of two
            ax.xaxis.set_major_locator(MaxNLocator(5))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.set(title=f"{measure}: {geometric_mean(values):.2f}", xlabel="WGSS over DBA's")
    axes[0].set_yticks(rows, names)
    axes[0].invert_yaxis()
    return figure


def summary(results: np.ndarray) -> list[object]:
    """Give one method's mean ratios, and count the sets that it wins."""
    by_set = geometric_mean(results, axis=1)
    return [
        *geometric_mean(by_set, axis=0),
        (by_set[:, :2] < 1).all(axis=1).sum(),
        (results[..., :2] < 1).all(axis=(1, 2)).sum(),
        (by_set[:, 2] < 1).sum(),
    ]


def main() -> None:
    """Run the benchmark."""
    options = parser(__doc__, data="required")
    options.add_argument("--cache", type=Path, help="a folder that keeps DBA's means between runs")
    args = options.parse_args()
    names, n_starts = (QUICK_SETS, 2) if args.quick else (UCR_SETS, 12)
    joined = {name: ucr_joined(args.data, name) for name in names}
    sets = {name: [X[y == label] for label in np.unique(y)] for name, (X, y) in joined.items()}
    report, dba = Report(args.out, "ucr"), Memory(args.cache, verbose=0).cache(rivals.dba)

    results = np.stack([ratios(sets[name], dba, n_starts) for name in tqdm(names, "Sets")], axis=1)
    by_method = dict(zip(METHODS, results, strict=True))
    report.table(
        f"Geometric mean ratios to DBA, and sets won of {len(names)}",
        ["", *MEASURES, "won in Phase and TAM", "at every start", "won in DTW"],
        [[name, *summary(values)] for name, values in by_method.items()],
    )
    for name in ("default", "refine=10", "paper"):
        report.figure(draw(names, by_method[name]), name.partition("=")[0])
        rows = zip(names, geometric_mean(by_method[name], axis=1), strict=True)
        report.table(f"Each set: {name}", ["", *MEASURES], [[n, *row] for n, row in rows])

    met = [
        [methods.meets_equation_13(methods.printed(X, PAPER_TOL), len(X)) for X in classes]
        for classes in sets.values()
    ]
    report.text(
        f"The printed algorithm meets Equation 13 in {sum(map(sum, met))} of {sum(map(len, met))} "
        f"classes: in all classes of {sum(map(all, met))} sets, and in none of "
        f"{len(met) - sum(map(any, met))}."
    )
    if "Trace" in sets:
        scaled = ratios([minmax_scale(X, axis=1) for X in sets["Trace"]], dba, n_starts)
        both = np.stack([results[:, names.index("Trace"), :, 2], scaled[..., 2]], axis=1)
        rows = zip(METHODS, geometric_mean(both, axis=2), strict=True)
        header = ["", "z-normalised", "scaled to [0, 1]"]
        report.table("The DTW ratio on Trace", header, [[name, *row] for name, row in rows])


if __name__ == "__main__":
    main()
