"""Lowering the DTW sum of squares by changing a barycenter's values, from where its timing is."""

from collections.abc import Callable

import numpy as np

from .._data.series import Dataset, Floats
from .._kernels import batch
from .._registration.blocks import Block, sum_blocks
from .._utils.parallel import Runner
from ..alignment.plan import Alignment


def refine(
    barycenter: Floats, steps: int, scale: float, model: Callable[[Floats], Floats]
) -> Floats:
    """Take up to `steps` steps, and stop before any that does not lower the sum.

    `model` gives the sum of `quadratic_model` over all the data.
    """
    current = model(barycenter)
    for _ in range(steps):
        stiffness, pull = current[1:, :1], current[1:, 1:]
        move = np.divide(pull, stiffness, out=np.zeros_like(pull), where=stiffness > 0)
        candidate = barycenter + move / scale
        following = model(candidate)
        if not following[0, 0] < current[0, 0]:
            break
        barycenter, current = candidate, following
    return barycenter


def quadratic_model(
    barycenter: Floats,
    data: Dataset,
    shares: Floats,
    scale: float,
    alignment: Alignment,
    runner: Runner,
) -> Floats:
    """Give `batch.pull` as one array that adds up over parts of the data.

    Row 0 holds the sum of squares. Each later row holds a sample's stiffness, then its pull.
    """

    def of_block(block: Block) -> Floats:
        total, stiffness, pull = batch.pull(
            block.aligner,
            block.centre_features,
            block.features,
            barycenter,
            block.series,
            shares[block.rows],
            scale,
        )
        return np.vstack([np.full(1 + data.n_channels, total), np.column_stack([stiffness, pull])])

    return sum_blocks(of_block, barycenter, data, alignment, runner, "Refining")
