"""Section 5.1 of the paper: synthetic series, whose true mean is known."""

import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from common import methods, rivals
from common.landmarks import EDGES, SMOOTH, locate
from common.report import Report, parser
from sklearn.exceptions import ConvergenceWarning
from tqdm import tqdm

from twpavg import GeneralizedTAM, PhaseDistance, TWPBarycenter, phase_std, twp_barycenter
from twpavg.datasets import make_landmark_series

PAPER_TOL, NOISE, N_TRUTHS = 0.0005, 0.1, 500


def all_methods(seed: int, quick: bool) -> dict[str, methods.Method]:
    """Add the rivals. A quick run leaves out the two slowest."""
    named = {**methods.deterministic(PAPER_TOL), "DBA": partial(rivals.dba, seed=seed)}
    if not quick:
        named["soft-DTW"] = rivals.soft_dtw
        named["subgradient DBA"] = partial(rivals.subgradient_dba, seed=seed)
    return named


def distances(mean: np.ndarray, truths: np.ndarray) -> list[float]:
    """Average the Euclidean, Phase and TAM distance over noisy copies of the true mean."""
    euclidean = np.linalg.norm(truths[:, : len(mean), 0] - mean[:, 0], axis=1)
    timing = (metric.pairwise([mean], truths) for metric in (PhaseDistance(), GeneralizedTAM()))
    return [values.mean() for values in (euclidean, *timing)]


def trial(seed: int, quick: bool) -> dict[str, dict[str, np.ndarray]]:
    """Average one set in every way, and measure each mean."""
    X, landmarks, true_mean = make_landmark_series(random_state=seed)
    times = landmarks.mean(axis=0)
    noise = np.random.default_rng(seed).uniform(-NOISE, NOISE, (N_TRUTHS + 1, *true_mean.shape))
    another, truths = true_mean + noise[0], true_mean + noise[1:]
    means = {name: method(X) for name, method in all_methods(seed, quick).items()}
    means["noise threshold"] = another
    accuracy = {}
    for name, mean in means.items():
        errors = np.abs(locate(mean, times) - times)
        clean = np.linalg.norm(mean - true_mean[: len(mean)])
        figures = [errors[SMOOTH].mean(), errors[EDGES].mean(), *distances(mean, truths), clean]
        accuracy[name] = np.array(figures)

    spreads = {"true": landmarks.std(axis=0)}
    for name in ("default", "paper"):
        spread = phase_std(means[name], X)
        spreads[name] = np.interp(locate(means[name], times), np.arange(len(spread)), spread)
    for name in ("default", "paper"):
        spreads[f"{name}, absolute error"] = np.abs(spreads[name] - spreads["true"])

    models = {"default": TWPBarycenter().fit(X)}
    models |= {f"paper, tol={tol}": methods.printed(X, tol) for tol in (0.05, PAPER_TOL)}
    steps = {
        name: np.array([m.n_iter_, m.convergence_[-1] <= m.tol, any(np.diff(m.convergence_) > 0)])
        for name, m in models.items()
    }
    return {"accuracy": accuracy, "spreads": spreads, "steps": steps, "means": means}


def stack(ax: plt.Axes, curves: dict[str, np.ndarray], times: np.ndarray) -> None:
    """Draw curves one below another, with a line at each true landmark."""
    for k, curve in enumerate(curves.values()):
        ax.plot(curve - 2 * k, linewidth=1)
    for time in times:
        ax.axvline(time, color="0.6", linestyle="--", linewidth=0.6, zorder=0)
    ax.set_yticks(-2 * np.arange(len(curves)), list(curves))


def draw_means(means: dict[str, np.ndarray]) -> plt.Figure:
    """Draw Figure 7."""
    X, landmarks, true_mean = make_landmark_series(random_state=0)
    figure, (top, middle, bottom) = plt.subplots(
        3, sharex=True, figsize=(8, 9), height_ratios=[1, 6, 1.2], layout="constrained"
    )
    top.plot(X.T, color="0.5", linewidth=0.3)
    top.set_ylabel("series")
    curves = {name: mean for name, mean in means.items() if name != "noise threshold"}
    stack(middle, {"true mean": true_mean, **curves}, landmarks.mean(axis=0))
    bottom.plot(phase_std(means["default"], X), label="default")
    bottom.plot(landmarks.mean(axis=0), landmarks.std(axis=0), "r*", label="true")
    bottom.set(xlabel="time (samples)", ylabel="phase spread")
    bottom.legend(ncols=2)
    return figure


def draw_convergence() -> plt.Figure:
    """Draw Figures 8 and 9."""
    X, landmarks, _ = make_landmark_series(random_state=0)
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    left.semilogy(methods.printed(X, PAPER_TOL).convergence_)
    left.axhline(0.05, color="0.4", linestyle="--")
    left.set(xlabel="step", ylabel="largest distance over the mean sum of squares")
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        stages = {
            f"step {steps}": twp_barycenter(X, method="paper", tol=0, max_iter=steps)
            for steps in (0, 25, 50, 100, 200, 400)
        }
    stack(right, stages, landmarks.mean(axis=0))
    right.set_xlabel("time (samples)")
    return figure


def main() -> None:
    """Run the benchmark."""
    args = parser(__doc__).parse_args()
    report = Report(args.out, "synthetic")
    trials = [trial(seed, args.quick) for seed in tqdm(range(1 if args.quick else 20), "Seeds")]
    tables = {
        "accuracy": (
            "Landmark errors, and distances from the true mean (Table 2)",
            ["smooth landmarks", "pulse edges", "Euclidean", "Phase", "TAM", "Euclidean, no noise"],
        ),
        "spreads": (
            "Phase spread at each landmark (Table 3)",
            ["peak", "pulse start", "pulse end", "wave peak", "trough", "last peak"],
        ),
        "steps": ("Convergence", ["steps", "share that converged", "share with a rise"]),
    }
    for key, (title, columns) in tables.items():
        rows = [[name, *np.mean([t[key][name] for t in trials], axis=0)] for name in trials[0][key]]
        report.table(title, ["", *columns], rows)
    table_2 = [{name: row[2:5] for name, row in t["accuracy"].items()} for t in trials]
    wins = sum((t["default"] < np.minimum(t["DBA"], t["PSA"])).all() for t in table_2)
    report.text(f"The default is below DBA and PSA in all three on {wins} of {len(trials)} seeds.")
    report.figure(draw_means(trials[0]["means"]), "means")
    report.figure(draw_convergence(), "convergence")


if __name__ == "__main__":
    main()
