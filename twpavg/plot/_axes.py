"""What the pictures share."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from .._data.series import Dataset
from .._utils.parameters import check_integer

TIME = "time (samples)"
_MOST_SERIES = 200


def check_channel(channel: Any, n_channels: int) -> None:
    """Refuse a channel that the data lacks."""
    if check_integer(channel, "channel", at_least=0) >= n_channels:
        raise ValueError(f"channel must be below the {n_channels} channel(s), got {channel}.")


def one_axes(ax: Axes | None) -> Axes:
    """Give the caller's axes, or those of a new figure."""
    return plt.subplots(layout="constrained")[1] if ax is None else ax


def several_axes(axes: Any, count: int) -> list[Axes]:
    """Give the caller's `count` axes, or those of a new figure."""
    if axes is None:
        size = (6.4, 1 + 1.6 * count)
        axes = plt.subplots(count, sharex=True, figsize=size, layout="constrained")[1]
    axes = list(np.ravel(axes))
    if len(axes) != count:
        raise ValueError(f"This picture needs {count} axes, got {len(axes)}.")
    return axes


def draw_series(ax: Axes, data: Dataset, channel: int) -> None:
    """Draw an even sample of the series in grey."""
    for k in range(0, len(data), -(-len(data) // _MOST_SERIES) or 1):
        ax.plot(data.series(k)[:, channel], color="0.8", linewidth=0.5, zorder=1)
