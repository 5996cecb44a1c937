"""A barycenter with its spreads."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from sklearn.utils.validation import check_is_fitted

from .._data.names import Names
from .._data.series import Floats
from .._data.validation import check_centre_and_dataset
from ._axes import TIME, check_channel, draw_series, one_axes


def plot_barycenter(
    estimator: Any, X: Any = None, *, channel: int = 0, ax: Axes | None = None
) -> Axes:
    """Draw a barycenter over its series, with one standard deviation in time and in amplitude.

    Parameters
    ----------
    estimator : fitted barycenter estimator
        After `partial_fit` it has no spreads, and none are drawn.
    X : data set, optional
        Series to draw behind it; of many, an even sample of 200.
    channel : int, default=0
        The channel to draw.
    ax : Matplotlib axes, optional
        By default, those of a new figure.

    Returns
    -------
    ax : Matplotlib axes
    """
    check_is_fitted(estimator, "barycenter_")
    check_channel(channel, estimator.barycenter_.shape[1])
    names = Names.of_estimator(estimator)
    data = None if X is None else check_centre_and_dataset(estimator.barycenter_, X, like=names)[1]
    ax = one_axes(ax)
    if data is not None:
        draw_series(ax, data, channel)
    mean = estimator.barycenter_[:, channel]
    t = np.arange(len(mean))
    if hasattr(estimator, "phase_std_"):
        lag, deviation = estimator.phase_std_, estimator.amplitude_std_[:, channel]
        spans = [[(max(k - lag[k], 0), mean[k]), (min(k + lag[k], t[-1]), mean[k])] for k in t]
        style: dict[str, Any] = {"linewidth": 0, "alpha": 0.3, "zorder": 2}
        ax.add_patch(_ribbon(np.array(spans), color="C1", label="spread in time", **style))
        ax.fill_between(
            t, mean - deviation, mean + deviation, color="C0", label="spread in amplitude", **style
        )
    ax.plot(t, mean, color="C0", linewidth=2, label="barycenter", zorder=3)
    ax.set_xlabel(TIME)
    ax.legend()
    return ax


def _ribbon(spans: Floats, **style: Any) -> PathPatch:
    """Fill between each horizontal span and the next, shading overlaps only once."""
    quads = np.concatenate([spans[:-1], spans[1:, ::-1]], axis=1)
    falling = spans[1:, 0, 1] < spans[:-1, 0, 1]
    quads[falling] = quads[falling, ::-1]  # all wind one way, or overlaps would cancel
    return PathPatch(Path.make_compound_path_from_polys(quads), **style)
