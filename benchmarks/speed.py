"""Check that twpavg agrees with other DTW libraries, then time it beside them on one thread."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import dtw as dtw_python
import numpy as np
from common import peers
from common.data import ucr_joined
from common.report import Report, parser
from common.timing import Call, peak_bytes, race
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits
from tqdm import tqdm
from tslearn.datasets import CachedDatasets

import twpavg
from twpavg._kernels import simd
from twpavg.alignment.step_patterns import NAMED
from twpavg.baselines import DBABarycenter
from twpavg.datasets import make_landmark_series

Contest = tuple[str, Call, peers.Calls]


def walks(n: int, length: int, channels: int = 1) -> np.ndarray:
    """Make random walks."""
    return np.random.default_rng(0).normal(size=(n, length, channels)).cumsum(axis=1)


def path_contest(length: int, channels: int = 1, radius: int | None = None) -> Contest:
    """Find one path, under the peers' squared cost."""
    x, y = walks(2, length, channels)
    band = {} if radius is None else {"sakoe_chiba_radius": radius}
    ours = partial(twpavg.dtw_path, x, y, local_cost="sqeuclidean", **band)
    others = peers.paths(x, y, radius)
    for name, other in others.items():
        assert_array_equal(ours()[0], other()[0], err_msg=name)
    assert_allclose(ours()[1], others["tslearn"]()[1])
    extras = f", {channels} channels" * (channels > 1) + f", radius {radius}" * bool(band)
    return f"path, length {length:,}{extras}", ours, others


def pattern_contest(pattern: str, length: int) -> Contest:
    """Find one path under a step pattern."""
    x, y = walks(2, length)
    ours, other = (
        partial(f, x, y, step_pattern=pattern) for f in (twpavg.dtw_path, dtw_python.dtw)
    )
    assert_allclose(ours()[1], other().distance)
    return f"path, length {length:,}, {pattern}", ours, {"dtw-python": other}


def matrix_contest(X: np.ndarray) -> Contest:
    """Find a path for every pair, where the peers find only a distance."""
    others = peers.matrices(X)
    distances = twpavg.DTWDistance(local_cost="sqeuclidean").pairwise(X)
    for name, other in others.items():
        assert_allclose(distances, other(), atol=1e-9, err_msg=name)
    ours = partial(twpavg.PhaseDistance().pairwise, X)
    return "Phase matrix, {} × {}".format(*X.shape), ours, others


def barycenter_contest(method: str, name: str, X: np.ndarray) -> Contest:
    """Average a set. The methods differ, so the check is that each peer takes a true DBA step."""
    step = DBABarycenter(n_steps=1).fit(X[:20]).barycenter_.ravel()
    for peer, other in peers.barycenters(X[:20], steps=1).items():
        assert_allclose(np.ravel(other()), step, atol=1e-6, err_msg=peer)
    ours = partial(twpavg.twp_barycenter, X, method=method)
    return "{}, {}, {:,} × {}".format(method, name, *X.shape), ours, peers.barycenters(X)


def contests(folder: Path | None, shrink: int) -> Iterator[Contest]:
    """Set up each contest, and check its answers."""
    for length in (128, 500, 2000):
        yield path_contest(length)
    yield path_contest(500, channels=3)
    yield path_contest(5000 // shrink, radius=100)
    for pattern in list(NAMED)[1:]:
        yield pattern_contest(pattern, 1000 // shrink)
    X, y, _, _ = CachedDatasets().load_dataset("Trace")
    yield matrix_contest(X[: 100 // shrink, :, 0].copy())
    sets = {"Trace": (X[..., 0], y)}
    if folder is not None:
        sets = {name: ucr_joined(folder, name) for name in ("Trace", "Lightning7", "FiftyWords")}
    for name, (X, y) in sets.items():
        largest = np.bincount(y).argmax()
        yield barycenter_contest("greedy", name, X[y == largest][: 50 // shrink].copy())
    X, _, _ = make_landmark_series(2000 // shrink**2, 300, random_state=0)
    yield barycenter_contest("tree", "synthetic", X)


def against_peers(report: Report, folder: Path | None, shrink: int, budget: float) -> None:
    """Time each contest."""
    rows = []
    for work, ours, others in tqdm(contests(folder, shrink), "Contests"):
        times = race({"twpavg": ours, **others}, budget)
        own = times.pop("twpavg")
        fastest = min(times, key=times.__getitem__)
        rows.append([work, 1e3 * own, fastest, 1e3 * times[fastest], times[fastest] / own])
    header = ["work", "twpavg (ms)", "fastest peer", "its time (ms)", "ratio"]
    report.table(f"Against peers, on {simd.active()}", header, rows)


def instruction_sets(report: Report, budget: float) -> None:
    """Divide the time of whole public calls by the cells that they sweep."""
    X, Y = walks(2, 4000), walks(128, 500)
    work = {
        "pair, distance": (partial(twpavg.DTWDistance(), *X), 4000**2),
        "pair, path": (partial(twpavg.dtw_path, *X), 4000**2),
        "pair, path, 3 channels": (partial(twpavg.dtw_path, *walks(2, 4000, 3)), 4000**2),
        "batch, distance": (partial(twpavg.DTWDistance().pairwise, Y[:4], Y), 512 * 500**2),
        "batch, Phase": (partial(twpavg.PhaseDistance().pairwise, Y[:4], Y), 512 * 500**2),
    }
    active, rows = simd.active(), []
    for isa in simd.supported():
        simd.select(isa)
        times = race({name: call for name, (call, _) in work.items()}, budget)
        rows.append([isa, *(1e9 * times[name] / cells for name, (_, cells) in work.items())])
    simd.select(active)
    report.table("Nanoseconds a cell", ["instruction set", *work], rows)


def band_growth(report: Report, budget: float) -> None:
    """Show that a band's cost follows its area."""
    calls = {
        f"{length:,}": partial(twpavg.dtw_path, *walks(2, length), sakoe_chiba_radius=100)
        for length in (5000, 50_000)
    }
    times = race(calls, budget)
    rows = [[name, 1e3 * times[name], peak_bytes(call) / 1e6] for name, call in calls.items()]
    rows.append(["ratio", rows[1][1] / rows[0][1], rows[1][2] / rows[0][2]])
    report.table("A path at radius 100", ["length", "time (ms)", "memory (MB)"], rows)


def main() -> None:
    """Run the benchmark. Without a data folder, the only real data is tslearn's Trace."""
    args = parser(__doc__, data="optional").parse_args()
    report, budget = Report(args.out, "speed"), 0.05 if args.quick else 2.0
    twpavg.show_versions()
    with threadpool_limits(1):
        against_peers(report, args.data, 5 if args.quick else 1, budget)
        instruction_sets(report, budget)
        band_growth(report, budget)


if __name__ == "__main__":
    main()
