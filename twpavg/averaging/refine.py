"""Lowering the DTW sum of squares by changing a barycenter's values, from where its timing is."""

from collections.abc import Callable

import numpy as np

from .._data.series import Dataset, Floats, as_shares, safe_scale
from .._kernels import batch
from .._registration.blocks import Block, sum_blocks
from .._utils.parallel import Runner
from ..alignment.plan import AlignmentPlan
from .order import order_by_content


def refined_mean(
    barycenter: Floats,
    data: Dataset,
    weights: Floats | None,
    steps: int,
    plan: AlignmentPlan,
    runner: Runner,
) -> Floats:
    """Refine a barycenter on a data set in memory."""
    # In the tree's order, the rounding of the sums does not depend on the order of the rows.
    data, weights = order_by_content(data, weights, runner)
    shares, scale = as_shares(weights, len(data)), safe_scale(data.summary().magnitudes)
    with runner.progress("Refining", steps + 1) as advance:

        def sums_at(centre: Floats) -> Floats:
            sums = refinement_sums(centre, data, shares, scale, plan, runner.quiet)
            advance(1)
            return sums

        return refine(barycenter, steps, scale, sums_at)


def refine(
    barycenter: Floats, steps: int, scale: float, sums_at: Callable[[Floats], Floats]
) -> Floats:
    """Take up to `steps` steps, and stop before any that does not lower the sum.

    `sums_at` gives `refinement_sums` at a barycenter, over all the data.
    """
    current = sums_at(barycenter)
    for _ in range(steps):
        weights, gaps = current[1:, :1], current[1:, 1:]
        move = np.divide(gaps, weights, out=np.zeros_like(gaps), where=weights > 0)
        candidate = barycenter + move / scale
        following = sums_at(candidate)
        if not following[0, 0] < current[0, 0]:
            break
        barycenter, current = candidate, following
    return barycenter


def refinement_sums(
    barycenter: Floats,
    data: Dataset,
    shares: Floats,
    scale: float,
    plan: AlignmentPlan,
    runner: Runner,
) -> Floats:
    """Give `batch.refinement_sums` as one array that adds up over parts of the data.

    Row 0 holds the sum of squares. Each later row holds a sample's sum of weights, then of gaps.
    """

    def of_block(block: Block) -> Floats:
        total, weights, gaps = batch.refinement_sums(
            block.aligner,
            block.centre_features,
            block.features,
            barycenter,
            block.series,
            shares[block.rows],
            scale,
        )
        return np.vstack([np.full(1 + data.n_channels, total), np.column_stack([weights, gaps])])

    return sum_blocks(of_block, barycenter, data, plan, runner, "Refining")
