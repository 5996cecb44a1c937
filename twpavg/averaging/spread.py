"""How widely the series lie around a barycenter, in time and in value."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._parallel import Runner
from .._series import Dataset, Floats, as_shares, safe_scale
from .._validation import check_centre_and_dataset
from ..alignment.options import check_options
from ..alignment.plan import Alignment
from .warping import Block, sum_blocks


def phase_std(barycenter: ArrayLike, X: Any, **options: Any) -> Floats:
    """Measure the spread of the series' lags at each sample of a barycenter (Equation 12).

    Where several samples of a series meet one of the barycenter, the first counts.

    Parameters
    ----------
    barycenter : array-like of shape (length,) or (length, channels)
        The centre.
    X : data set
        The series.
    **options
        The :doc:`alignment options </alignment>`.

    Returns
    -------
    std : ndarray of shape (length,)
        The root mean square lag, in samples.

    Examples
    --------
    >>> from twpavg import phase_std
    >>> float(phase_std([0, 0, 5, 0, 0], [[0, 5, 0, 0, 0], [0, 0, 0, 5, 0]])[2])
    1.0
    """
    alignment = check_options(options)
    centre, data = check_centre_and_dataset(barycenter, X)
    return spreads(centre.series(0), data, None, alignment, Runner())[0]


def spreads(
    barycenter: Floats, data: Dataset, weights: Floats | None, alignment: Alignment, runner: Runner
) -> tuple[Floats, Floats]:
    """Give the root mean square lag, and deviation in value, around the barycenter."""
    shares = as_shares(weights, len(data))
    scale = safe_scale(data.summary().magnitudes, barycenter)
    squares = weighted_squares(barycenter, data, shares, scale, alignment, runner)
    return roots(squares, scale)


def weighted_squares(
    barycenter: Floats,
    data: Dataset,
    shares: Floats,
    scale: float,
    alignment: Alignment,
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

    return sum_blocks(squares, barycenter, data, alignment, runner, "Measuring spreads")


def roots(squares: Floats, scale: float) -> tuple[Floats, Floats]:
    """Turn `weighted_squares` into the two spreads."""
    return np.sqrt(squares[:, 0]), np.sqrt(squares[:, 1:]) / scale
