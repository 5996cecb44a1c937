"""Pictures of alignments, barycenters, clusters and comparisons. They need the `plot` extra."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ._extras import missing_extra
from ._parameters import check_choice, check_integer
from ._series import Dataset, Floats
from ._validation import check_centre_and_dataset, check_pair
from .alignment.path import dtw_path
from .alignment.profile import profile_from_path

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path
    from matplotlib.ticker import LogLocator, NullFormatter
except ImportError as error:
    raise missing_extra("twpavg.plot", "Matplotlib", "plot") from error

__all__ = [
    "plot_alignment",
    "plot_barycenter",
    "plot_clusters",
    "plot_comparison",
    "plot_convergence",
]

_TIME = "time (samples)"
_MOST_SERIES = 200
_MOST_LINKS = 120
_MEASURES = {"Phase": "phase_wgss", "TAM": "tam_wgss", "DTW": "dtw_wgss", "fit time": "fit_time"}


def plot_alignment(
    x: ArrayLike, y: ArrayLike, *, channel: int = 0, axes: Any = None, **options: Any
) -> Sequence[Axes]:
    """Draw a pair with links between matched samples, and below it the time warp profile.

    Parameters
    ----------
    x, y : array-like of shape (length,) or (length, channels)
        The series. `y` is drawn below `x`.
    channel : int, default=0
        The channel to draw. All are aligned.
    axes : two Matplotlib axes, optional
        For the pair and for the profile. By default, those of a new figure.
    **options
        The :doc:`alignment options </alignment>`.

    Returns
    -------
    axes : sequence of two Matplotlib axes
    """
    a, b = check_pair(x, y)
    _check_channel(channel, a.shape[1])
    path, _ = dtw_path(a, b, **options)
    top, bottom = axes = _several_axes(axes, 2)
    upper, lower = a[:, channel], b[:, channel]
    lower = lower - lower.max() + upper.min() - 0.2 * (max(np.ptp(upper), np.ptp(lower)) or 1)
    links = [[(i, upper[i]), (j, lower[j])] for i, j in path[:: -(-len(path) // _MOST_LINKS)]]
    top.add_collection(LineCollection(links, colors="0.75", linewidths=0.5))
    top.plot(upper, label="x")
    top.plot(lower, label="y")
    top.set_yticks([upper.mean(), lower.mean()], ["x", "y"])

    profile = profile_from_path(path)
    bottom.plot(np.arange(len(profile)) / 2, profile, color="C2")
    bottom.axhline(0, color="0.75", linewidth=0.8, zorder=0)
    bottom.set(xlabel=_TIME, ylabel="lag of y")
    return axes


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
    _check_channel(channel, estimator.barycenter_.shape[1])
    data = None if X is None else check_centre_and_dataset(estimator.barycenter_, X)[1]
    ax = _one_axes(ax)
    if data is not None:
        _draw_series(ax, data, channel)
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
    ax.set_xlabel(_TIME)
    ax.legend()
    return ax


def plot_convergence(estimator: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the largest distance between two series at each step of Algorithm 3.

    Parameters
    ----------
    estimator : fitted TWPBarycenter
        Of the method ``"greedy"`` or ``"paper"``.
    ax : Matplotlib axes, optional
        By default, those of a new figure.

    Returns
    -------
    ax : Matplotlib axes
    """
    check_is_fitted(estimator)
    convergence = getattr(estimator, "convergence_", ())
    if len(convergence) == 0:
        raise ValueError("Only TWPBarycenter's methods 'greedy' and 'paper' record a convergence.")
    ax = _one_axes(ax)
    ax.plot(convergence, label="largest distance")
    ax.axhline(estimator.tol, color="0.4", linestyle="--", label="tol")
    ax.set(
        xlabel="step", ylabel="in the units of tol", yscale="log" if any(convergence) else "linear"
    )
    ax.legend()
    return ax


def plot_clusters(
    estimator: Any, X: Any = None, *, channel: int = 0, axes: Any = None
) -> Sequence[Axes]:
    """Draw each cluster's centre over its series.

    Parameters
    ----------
    estimator : fitted TWPKMeans
        Or tslearn's `TimeSeriesKMeans`.
    X : data set, optional
        Series to draw behind the centres that `predict` gives them; at most 200 a cluster.
    channel : int, default=0
        The channel to draw.
    axes : one Matplotlib axes for each cluster, optional
        By default, those of a new figure.

    Returns
    -------
    axes : sequence of Matplotlib axes
    """
    check_is_fitted(estimator, "cluster_centers_")
    centres = estimator.cluster_centers_
    _check_channel(channel, centres.shape[2])
    if X is not None:
        data = check_centre_and_dataset(centres[0], X)[1]
        labels = estimator.predict(X)
    axes = _several_axes(axes, len(centres))
    for k, (ax, centre) in enumerate(zip(axes, centres, strict=True)):
        if X is not None:
            _draw_series(ax, data[labels == k], channel)
        ax.plot(centre[:, channel], color=f"C{k}", linewidth=2)
        ax.set_ylabel(f"cluster {k}")
    axes[-1].set_xlabel(_TIME)
    return axes


def plot_comparison(
    results: Mapping[str, ArrayLike], *, reference: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each estimator's figures over those of a reference: a dot a fold, and their mean.

    Parameters
    ----------
    results : dict or data frame
        From :func:`~twpavg.model_selection.compare_barycenters`.
    reference : str, optional
        The estimator to divide by. By default ``"DBA"`` if it is there, or else the last.
    ax : Matplotlib axes, optional
        By default, those of a new figure.

    Returns
    -------
    ax : Matplotlib axes
        Rings mark the geometric means over the folds.
    """
    columns = ["estimator", "fold", *_MEASURES.values()]
    if not all(column in results for column in columns):
        raise ValueError(f"results needs the columns {columns}, as compare_barycenters gives.")
    order = np.argsort(results["fold"], kind="stable")
    owners = np.asarray(results["estimator"])[order]
    figures = np.column_stack([results[column] for column in _MEASURES.values()])[order]
    names = list(dict.fromkeys(owners.tolist()))
    if len(names) < 2:
        raise ValueError("A comparison needs at least two estimators.")
    default = "DBA" if "DBA" in names else names[-1]
    reference = check_choice(default if reference is None else reference, "reference", names)
    names.remove(reference)

    ax = _one_axes(ax)
    for k, name in enumerate(names):
        with np.errstate(divide="ignore", invalid="ignore"):  # a sum of 0 has no place on the axis
            ratios = figures[owners == name] / figures[owners == reference]
            means = np.exp(np.log(ratios).mean(axis=0))
        rows = np.arange(len(_MEASURES)) + 0.6 * ((k + 0.5) / len(names) - 0.5)
        ax.plot(ratios.ravel(), np.tile(rows, len(ratios)), ".", color=f"C{k}")
        ax.plot(means, rows, "o", color=f"C{k}", fillstyle="none", markersize=10, label=name)
    ax.axvline(1, color="0.4", linewidth=0.8)
    ax.set(xscale="log", xlabel=f"ratio to {reference} (lower is better)")
    ax.xaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_yticks(range(len(_MEASURES)), list(_MEASURES))
    ax.set_ylim(len(_MEASURES) - 0.5, -0.5)
    ax.legend()
    return ax


def _check_channel(channel: Any, n_channels: int) -> None:
    if check_integer(channel, "channel", at_least=0) >= n_channels:
        raise ValueError(f"channel must be below the {n_channels} channel(s), got {channel}.")


def _one_axes(ax: Axes | None) -> Axes:
    return plt.subplots(layout="constrained")[1] if ax is None else ax


def _several_axes(axes: Any, count: int) -> list[Axes]:
    if axes is None:
        size = (6.4, 1 + 1.6 * count)
        axes = plt.subplots(count, sharex=True, figsize=size, layout="constrained")[1]
    axes = list(np.ravel(axes))
    if len(axes) != count:
        raise ValueError(f"This picture needs {count} axes, got {len(axes)}.")
    return axes


def _draw_series(ax: Axes, data: Dataset, channel: int) -> None:
    for k in range(0, len(data), -(-len(data) // _MOST_SERIES) or 1):
        ax.plot(data.series(k)[:, channel], color="0.8", linewidth=0.5, zorder=1)


def _ribbon(spans: Floats, **style: Any) -> PathPatch:
    """Fill between each horizontal span and the next, shading overlaps only once."""
    quads = np.concatenate([spans[:-1], spans[1:, ::-1]], axis=1)
    falling = spans[1:, 0, 1] < spans[:-1, 0, 1]
    quads[falling] = quads[falling, ::-1]  # all wind one way, or overlaps would cancel
    return PathPatch(Path.make_compound_path_from_polys(quads), **style)
