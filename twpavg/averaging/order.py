"""An order for series that follows from their content, not from their rows or their units."""

import numpy as np

from .._data.series import Dataset, Floats
from .._kernels import sets
from .._utils.parallel import Runner


def order_by_content(
    data: Dataset, weights: Floats | None, runner: Runner
) -> tuple[Dataset, Floats]:
    """Sort series by their centre of activity, and give their weights.

    Copies become one series with their summed weight.
    """
    weights = np.ones(len(data)) if weights is None else weights
    parts = data.slices(-(-len(data) // runner.n_threads))
    centres = runner.quiet.map(lambda rows: data[rows].summary().centres, parts, "Sorting")
    # Rounded, so that series of one timing tie in any units; ties go by the canonical order.
    keys = np.concatenate(centres).round(10)
    _, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
    tied = counts[groups] > 1
    ranks = np.zeros(len(data), dtype=np.intp)
    if tied.any():
        ranks[tied] = sets.canonical_ranks(data[tied].load())
    order = np.lexsort((weights, ranks, groups))
    firsts = np.flatnonzero(np.diff(groups[order], prepend=-1) | np.diff(ranks[order], prepend=-1))
    return data[order[firsts]], np.add.reduceat(weights[order], firsts)
