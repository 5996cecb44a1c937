import gc
import sys
import tracemalloc
from contextlib import suppress

from tests.helpers import OPTIONS, bumps
from twpavg import PhaseDistance, dtw_path, twp_barycenter


def test_calls_keep_no_memory(rng, pytestconfig):
    X = bumps(rng, 5, 12, channels=2)

    def seven_calls(options):
        dtw_path(X[0].copy(), X[1].copy(), **options)
        PhaseDistance(**options).pairwise(X[:4].copy())
        for method in ("greedy", "tree", "paper"):
            twp_barycenter(X.copy(), method=method, tol=0.9, refine=1, metric_params=options)
        for bad in (X[0, :2].copy(), X[0] * 1e300):
            with suppress(ValueError):
                dtw_path(bad, X[1], step_pattern="symmetricP2")

    def held_after(rounds):
        for k in range(rounds):
            seven_calls(OPTIONS[k % len(OPTIONS)])
        gc.collect()
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()  # the kernels allocate through Python, so it sees them too
    try:
        before = held_after(5 * len(OPTIONS))
        # The smallest buffer, leaked once a round, would come to 6,400 bytes.
        assert held_after(100 * pytestconfig.getoption("--effort")) - before < 3000
    finally:
        tracemalloc.stop()
