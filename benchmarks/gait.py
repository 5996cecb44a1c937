"""Section 5.2.1 of the paper: gait events. Voisard's set stands in for the paper's MAREA data."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from common import methods, rivals
from common.recordings import GAIT_RATE, Windows, read_walks, stride_windows
from common.report import Report, parser
from tqdm import tqdm

from twpavg import dtw_path, twp_barycenter

PAPER_TOL = 0.01
SIGNALS = {
    "Gyr_Y": ["Gyr_Y"],
    "Acc_X": ["Acc_X"],
    "three gyroscope axes": ["Gyr_X", "Gyr_Y", "Gyr_Z"],
}


def events_on(mean: np.ndarray, X: np.ndarray, events: np.ndarray) -> np.ndarray:
    """Carry each window's events along its path onto the mean's time scale, and average them."""
    carried = []
    for x, indices in zip(X, events, strict=True):
        path, _ = dtw_path(mean, x)
        carried.append([path[path[:, 1] == index, 0].mean() for index in indices])
    return np.mean(carried, axis=0)


def durations(events: np.ndarray) -> list[float]:
    """Give the stance time and the cycle time in milliseconds, and the stance as a percentage."""
    stance, cycle = (events[1:] - events[0]) * 1000 / GAIT_RATE
    return [stance, cycle, 100 * stance / cycle]


def trial(X: np.ndarray, events: np.ndarray, seed: int) -> tuple[dict, dict]:
    """Give each method's mean, and its figures."""
    named = {
        **methods.deterministic(PAPER_TOL),
        "greedy": partial(twp_barycenter, method="greedy"),
        "DBA": partial(rivals.dba, seed=seed),
    }
    means = {name: method(X) for name, method in named.items()}
    truth = events.mean(axis=0)
    found = {"true": truth} | {name: events_on(mean, X, events) for name, mean in means.items()}
    return means, {
        name: [*(times - truth), np.abs(times - truth).mean(), *durations(times)]
        for name, times in found.items()
    }


def draw(ax: plt.Axes, X: np.ndarray, events: np.ndarray, means: dict) -> None:
    """Draw a panel of Figure 10: some windows with their events, then the means."""
    shown = np.linspace(0, len(X) - 1, 4).astype(int)
    curves = [(f"window {k}", X[k], events[k]) for k in shown]
    names = ("default", "paper", "DBA", "PSA", "pointwise")
    curves += [(name, means[name], events.mean(axis=0)) for name in names]
    channel, gap = X.shape[2] // 2, 6 * X[..., X.shape[2] // 2].std()
    for k, (name, curve, times) in enumerate(curves):
        values = curve[:, channel] - np.median(curve[:, channel]) - k * gap
        ax.plot(values, color="C0" if name in names else "0.5", linewidth=1)
        for time, style in zip(times, ["rv", "g^", "rv"], strict=True):
            ax.plot(time, np.interp(time, np.arange(len(values)), values), style, markersize=5)
    ax.set_yticks(-gap * np.arange(len(curves)), [name for name, _, _ in curves])
    ax.set_xlabel("time (samples)")


def main() -> None:
    """Run the benchmark. Each seed cuts the windows anew, and starts DBA from another."""
    args = parser(__doc__, data="required").parse_args()
    report = Report(args.out, "gait")
    figure, axes = plt.subplots(1, len(SIGNALS), figsize=(12, 7), layout="constrained")
    header = ["", "heel strike", "toe-off", "next heel strike", "mean absolute"]
    for ax, (title, channels) in zip(axes, SIGNALS.items(), strict=True):
        walks = read_walks(args.data, channels)
        cuts = [stride_windows(walks, seed) for seed in range(1 if args.quick else 5)]
        if args.quick:
            cuts = [Windows(*(part[::20] for part in cut)) for cut in cuts]
        trials = [trial(*cut, seed) for seed, cut in enumerate(tqdm(cuts, title))]
        report.table(
            f"{title}: event errors in samples, and durations (Table 4)",
            [*header, "stance (ms)", "cycle (ms)", "stance (%)"],
            [[name, *np.mean([t[name] for _, t in trials], axis=0)] for name in trials[0][1]],
        )
        X = cuts[0].signals
        model = methods.printed(X, PAPER_TOL)
        report.text(
            f"On {len(X):,} windows the printed algorithm took {model.n_iter_ / len(X):.1f} steps "
            f"a window. Equation 13 met: {methods.meets_equation_13(model, len(X))}."
        )
        draw(ax, X, cuts[0].events, trials[0][0])
        ax.set_title(title)
    report.figure(figure, "means")


if __name__ == "__main__":
    main()
