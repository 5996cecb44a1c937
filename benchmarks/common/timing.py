"""Timing calls side by side."""

import time
import tracemalloc
from collections.abc import Callable, Mapping

Call = Callable[[], object]


def seconds(call: Call) -> float:
    """Time one call."""
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def race(calls: Mapping[str, Call], budget: float) -> dict[str, float]:
    """Give each call's best time, after a warm-up.

    The calls take turns, in five rounds that share `budget` seconds for each call, so that a slow
    spell of the machine falls on all of them. A call slower than `budget` runs only twice.
    """
    best = {name: seconds(call) for name, call in calls.items()}
    for turn in range(5):
        for name, call in calls.items():
            spent = 0.0
            while spent < budget / 5 and (turn == 0 or best[name] < budget):
                taken = seconds(call)
                best[name] = min(best[name], taken)
                spent += taken
    return best


def peak_bytes(call: Call) -> int:
    """Measure the most that a call holds at once. NumPy and the kernels report to tracemalloc."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
