"""How widely the series lie around a barycenter, in time and in value."""

import numpy as np

from .._data.series import Dataset, Floats, as_shares, safe_scale
from .._utils.parallel import Runner
from ..alignment.plan import AlignmentPlan
from .blocks import Block, sum_blocks


def spreads(
    barycenter: Floats, data: Dataset, weights: Floats | None, plan: AlignmentPlan, runner: Runner
) -> tuple[Floats, Floats]:
    """Give the root mean square lag, and deviation in value, around the barycenter."""
    shares = as_shares(weights, len(data))
    scale = safe_scale(data.summary().magnitudes, barycenter)
    squares = weighted_squares(barycenter, data, shares, scale, plan, runner)
    return spreads_from_squares(squares, scale)


def weighted_squares(
    barycenter: Floats,
    data: Dataset,
    shares: Floats,
    scale: float,
    plan: AlignmentPlan,
    runner: Runner,
) -> Floats:
    """Sum the squared lags, in column 0, and the squared deviations of each channel at `scale`."""

    def squares(block: Block) -> Floats:
        lags, _, values = block.warp()
        lags -= np.arange(len(barycenter))
        values -= barycenter
        values *= scale
        for array in (lags, values.reshape(len(values), -1)):
            array *= array
            array *= shares[block.rows, None]
        return np.column_stack([lags.sum(axis=0), values.sum(axis=0)])

    return sum_blocks(squares, barycenter, data, plan, runner, "Measuring spreads")


def spreads_from_squares(squares: Floats, scale: float) -> tuple[Floats, Floats]:
    """Turn `weighted_squares` into the two spreads."""
    return np.sqrt(squares[:, 0]), np.sqrt(squares[:, 1:]) / scale
