"""How much of the variation between series is timing."""

from typing import Any

import numpy as np

from .._data.series import safe_scale
from ._aligned import check_model_and_data, kept_series, times_and_values


def timing_share(model: Any, X: Any) -> float:
    """Give the share of the variance between series that aligning them removes.

    The variance at each sample is summed over samples and channels, so channels should be in like
    units. Before alignment, a series is cut to the barycenter's length or holds its last value, so
    a difference in duration counts as timing. The model's outliers are left out.

    Parameters
    ----------
    model, X
        As in `event_times`.

    Returns
    -------
    share : float
        1 if the series differ only in timing. 0 if alignment removes nothing, or they are equal.

    Examples
    --------
    >>> from twpavg import TWPBarycenter
    >>> from twpavg.stats import timing_share
    >>> X = [[0, 4, 0, 0, 0], [0, 0, 0, 6, 0]]
    >>> round(timing_share(TWPBarycenter().fit(X), X), 3)  # 1 - 1 / (4 + 9)
    0.923
    """
    data = check_model_and_data(model, X)
    data = data[kept_series(model, data)]
    if len(data) < 2:
        raise ValueError("One series has no variance to share out. Give at least two.")
    _, aligned = times_and_values(model, data)
    series = data.load()
    held = np.minimum(np.arange(aligned.shape[1]), series.lengths[:, None] - 1)
    unaligned = series.values[series.starts[:, None] + held]
    scale = safe_scale(unaligned, aligned)
    before, after = (((x - x[0]) * scale).var(axis=0).sum() for x in (unaligned, aligned))
    return float(max(1 - after / before, 0)) if before > 0 else 0.0
