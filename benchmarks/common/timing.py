"""Timing calls side by side."""

import time
import tracemalloc
from collections.abc import Callable, Mapping

Call = Callable[[], object]

ROUNDS = 100


def seconds(call: Call) -> float:
    """Time one call."""
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def race(calls: Mapping[str, Call], budget: float) -> dict[str, float]:
    """Give each call's best time, after a warm-up.

    The calls take turns, in many short rounds that share `budget` seconds for each call, so that a
    slow spell of the machine falls on all of them. A slow call gets time for about five runs, but
    one slower than `budget` runs only twice.
    """
    best = {name: seconds(call) for name, call in calls.items()}
    shares = {name: max(budget, 5 * t) if t < budget else budget for name, t in best.items()}
    spent = dict.fromkeys(calls, 0.0)
    for turn in range(1, ROUNDS + 1):
        for name, call in calls.items():
            while spent[name] < shares[name] * turn / ROUNDS:
                taken = seconds(call)
                best[name] = min(best[name], taken)
                spent[name] += taken
    return best


def peak_bytes(call: Call) -> int:
    """Measure the most that a call holds at once. NumPy and the kernels report to tracemalloc."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
