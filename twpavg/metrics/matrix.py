"""Distances between many pairs, on the batch kernel."""

from collections.abc import Sequence

import numpy as np

from .._data.series import Dataset, Floats
from .._data.validation import check_channels
from .._kernels import batch
from .._kernels.batch import Measure
from .._utils.memory import require_memory
from .._utils.parallel import Runner
from ..alignment.plan import AlignmentPlan


def check_tam_length(length: int, name: str) -> None:
    """Refuse a series of one sample, for which TAM would divide by zero."""
    if length < 2:
        raise ValueError(
            f"TAM needs at least 2 samples in each series, and {name} has 1. "
            "Use the Phase or the DTW distance for it."
        )


def require_matrix(n_rows: int, n_columns: int) -> None:
    """Refuse a matrix of distances that cannot be held."""
    require_memory(
        n_rows * n_columns,
        f"A matrix of {n_rows:,} by {n_columns:,} distances",
        "Compute it in blocks, with pairwise(X[rows], Y) or twpavg.distributed.pairwise.",
    )


def measure_matrix(
    xs: Dataset,
    ys: Dataset | None,
    measures: Sequence[Measure],
    plan: AlignmentPlan,
    runner: Runner,
) -> Floats:
    """Measure each of `xs` against each of `ys`, or of `xs` again: (n_xs, n_ys, n_measures)."""
    mirrored = ys is None and plan.symmetric
    ys = xs if ys is None else ys
    require_matrix(len(xs) * len(measures), len(ys))
    check_channels(ys.name, ys.n_channels, xs.name, xs.n_channels)
    if Measure.TAM in measures:
        for data in (xs, ys):
            check_tam_length(data.lengths.min(), data.label(int(data.lengths.argmin())))
    plan.check_joinable(xs, ys)

    # The smaller set is loaded once, and the larger one is read a task at a time.
    side = int(len(ys) > len(xs))
    large, small = (ys, xs) if side else (xs, ys)
    held = plan.features(small)
    result = np.zeros((len(xs), len(ys), len(measures)))
    skip = int(plan.table is None)  # under the default steps, a series is at 0 from itself

    def measure_rows(rows: slice) -> None:
        read = held.take(rows) if large is small else plan.features(large[rows], like=held)
        wanted = np.ones((len(read.lengths), len(small)), dtype=bool)
        pairs = np.argwhere(np.triu(wanted, rows.start + skip) if mirrored else wanted)
        pairs = np.ascontiguousarray(pairs[:, ::-1] if side else pairs)
        i, j = pairs.T + ([[0], [rows.start]] if side else [[rows.start], [0]])
        with plan.aligner(lambda k: f"{xs.label(i[k])} and {ys.label(j[k])}") as aligner:
            x, y = (held, read) if side else (read, held)
            result[i, j] = values = batch.measure(aligner, x, y, pairs, measures)
        if mirrored:
            result[j, i] = values

    runner.map(measure_rows, plan.tasks(large, small), "Measuring")
    return result
