"""The warping path of a pair."""

from typing import Any

from numpy.typing import ArrayLike

from .._data.series import Indices
from .._data.validation import check_pair
from .options import check_options


def dtw_path(x: ArrayLike, y: ArrayLike, **options: Any) -> tuple[Indices, float]:
    """Find the best warping path between two series, and its DTW distance.

    Parameters
    ----------
    x, y : array-like of shape (length,) or (length, channels)
        The series. Their lengths may differ.
    **options
        The :doc:`alignment options </alignment>`.

    Returns
    -------
    path : ndarray of int, shape (n_points, 2)
        Indices into `x` and `y`, from their first samples to their last. Of paths that tie, the
        diagonal is preferred, and exchanging the series mirrors the choice.
    distance : float
        The sum of the local costs along the path (Equation 2), or under
        ``local_cost="sqeuclidean"`` its root, as in tslearn.

    Examples
    --------
    >>> from twpavg import dtw_path
    >>> path, distance = dtw_path([0, 5, 0], [0, 0, 4, 0])
    >>> path.tolist(), distance
    ([[0, 0], [0, 1], [1, 2], [2, 3]], 1.0)
    """
    return check_options(options).path(*check_pair(x, y))
