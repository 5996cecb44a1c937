"""Measure time and memory on many series, on long series, on threads and on Dask.

Each job runs in a new process. Its memory is the rise of that process's peak resident size over
what it held once the input was made, as Linux reports it.
"""

import multiprocessing
import os
import re
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
from common.report import Report, parser
from common.timing import Call, race, seconds
from dask.distributed import Client, LocalCluster
from tqdm import tqdm

from twpavg import DTWDistance, PhaseDistance, TWPBarycenter, distributed, dtw_path, twp_barycenter

CHUNK = 10_000


def series(n: int, length: int, seed: int = 0) -> np.ndarray:
    """Make noisy waves, each warped at random, a row at a time so that no copy raises the peak."""
    random, t = np.random.default_rng(seed), np.linspace(0, 1, length)
    X, bend = random.normal(0, 0.05, (n, length)), np.sin(np.pi * t) * min(0.05, 100 / length)
    for rows in np.array_split(X, max(X.size // 50_000, 1)):
        rows += np.sin(20 * (t + random.uniform(-1, 1, (len(rows), 1)) * bend))
    return X


def resident(field: str) -> float:
    """Read this process's resident size (VmRSS) or its peak (VmHWM), in MB."""
    return (
        int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1.024e-3
    )


def measured(call: Call, repeats: int = 1) -> tuple[float, float]:
    """Give a call's mean time and its memory."""
    before = resident("VmRSS")
    return sum(seconds(call) for _ in range(repeats)) / repeats, resident("VmHWM") - before


def fit_many(n: int, repeats: int) -> tuple[float, float]:
    """Fit the default estimator, spreads included."""
    return measured(partial(TWPBarycenter().fit, series(n, 1000)), repeats)


def stream(n: int) -> tuple[float, float]:
    """Feed `partial_fit` chunks that are made as they are needed."""
    model = TWPBarycenter()
    return measured(lambda: [model.partial_fit(series(CHUNK, 100, k)) for k in range(n // CHUNK)])


def on_dask(n: int) -> tuple[float, float]:
    """Fit a lazy array on two worker processes, and give the larger worker's memory."""
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        distributed.TWPBarycenter().fit(da.ones((64, 100), chunks=(2, 100)))  # imports twpavg
        before = client.run(resident, "VmRSS")
        X = da.arange(n // CHUNK, chunks=1).map_blocks(
            lambda seed: series(CHUNK, 100, seed[0]), chunks=(CHUNK, 100), new_axis=1, dtype=float
        )
        taken = seconds(partial(distributed.TWPBarycenter().fit, X))
        return taken, max(mb - before[name] for name, mb in client.run(resident, "VmHWM").items())


def long_pair(length: int) -> tuple[float, float]:
    """Find one path with no band."""
    return measured(partial(dtw_path, *series(2, length)))


def long_set(n: int, length: int) -> tuple[float, float]:
    """Fit series whose lengths differ by up to 2%, in a band."""
    lengths = np.random.default_rng(0).integers(0.99 * length, 1.01 * length, n)
    X = [series(1, size, seed)[0] for seed, size in enumerate(lengths)]
    return measured(partial(TWPBarycenter(metric_params={"sakoe_chiba_radius": 300}).fit, X))


def sizes(report: Report, shrink: int) -> None:
    """Run each large job."""
    few, many, long = 10_000 // shrink, 100_000 // shrink, 30_000 // shrink
    jobs: dict[str, Callable[[], tuple[float, float]]] = {
        f"fit, {n:,} × 1,000": partial(fit_many, n, k) for n, k in [(few, 3), (many, 1)]
    }
    for name, job in {"partial_fit": stream, "Dask": on_dask}.items():
        jobs |= {f"{name}, {n:,} × 100": partial(job, n) for n in (max(many, CHUNK), 10 * many)}
    jobs[f"one path, length {many:,}, no band"] = partial(long_pair, many)
    jobs[f"fit, 200 × about {long:,}, radius 300"] = partial(long_set, 200, long)
    rows = []
    for name, job in tqdm(jobs.items(), "Sizes"):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows.append([name, *pool.submit(job).result()])
    report.table("Large jobs", ["work", "time (s)", "memory beyond the input (MB)"], rows)
    report.text(f"Ten times the series took {rows[1][1] / rows[0][1]:.1f} times as long.")


def threads(report: Report, shrink: int) -> None:
    """Time two threads against one. Two calls that share nothing show the machine's own limit."""
    pair = series(2, 30_000 // shrink)

    def two_calls(n_threads: int) -> None:
        with ThreadPoolExecutor(n_threads) as pool:
            list(pool.map(DTWDistance(), pair, pair[::-1]))

    few, many = series(200 // shrink, 275), series(20_000 // shrink, 300)
    work = {
        "two separate calls": two_calls,
        "Phase matrix, {} × {}".format(*few.shape): lambda k: PhaseDistance(n_jobs=k).pairwise(few),
        "tree, {:,} × {}".format(*many.shape): lambda k: twp_barycenter(
            many, method="tree", n_jobs=k
        ),
    }
    rows = []
    for name, call in work.items():
        one, two = race({str(k): partial(call, k) for k in (1, 2)}, 12 / shrink).values()
        rows.append([name, one, two, one / two])
    report.table("Threads", ["work", "one (s)", "two (s)", "ratio"], rows)


def time_to_stop(call: Call, after: float) -> float:
    """Press Ctrl-C during a call, and time its answer."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    timer = threading.Timer(after, os.kill, [os.getpid(), signal.SIGINT])
    start = time.perf_counter()
    timer.start()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    timer.cancel()
    raise AssertionError("The call ended before it could be stopped.")


def time_to_refuse(call: Call) -> float:
    """Time a call that cannot fit in memory."""
    start = time.perf_counter()
    with suppress(MemoryError):
        call()
        raise AssertionError("The call was not refused.")
    return time.perf_counter() - start


def responses(report: Report, moments: list[float]) -> None:
    """Time Ctrl-C and refusals."""
    long, many = series(4, 500_000), series(20_000, 1000)
    stoppable = {
        "one long path": partial(dtw_path, *long[:2]),
        "greedy": partial(twp_barycenter, many[:3000], method="greedy"),
        "tree, two threads": partial(twp_barycenter, long, method="tree", n_jobs=2),
        "matrix, two threads": partial(PhaseDistance(n_jobs=2).pairwise, many[:3000]),
        "fit, many series": partial(TWPBarycenter().fit, many),
    }
    huge = series(300_000, 100)
    refused = {
        "greedy on 300,000 series": partial(TWPBarycenter("greedy").fit, huge),
        "matrix of 300,000 series": partial(PhaseDistance().pairwise, huge),
    }
    rows = [
        [f"Ctrl-C: {name}", max(time_to_stop(call, after) for after in moments)]
        for name, call in stoppable.items()
    ]
    rows += [[f"refusal: {name}", time_to_refuse(call)] for name, call in refused.items()]
    report.table("Time to answer", ["work", "longest (s)"], rows)


def main() -> None:
    """Run the benchmark."""
    args = parser(__doc__).parse_args()
    report, shrink = Report(args.out, "scale"), 50 if args.quick else 1
    sizes(report, shrink)
    threads(report, shrink)
    responses(report, [0.1] if args.quick else [0.05, 0.3, 1.0])


if __name__ == "__main__":
    main()
