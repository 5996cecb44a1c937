"""A mean with its confidence bands."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from .._data.series import Floats
from ..stats import Band, GroupComparison, MeanBands
from ._axes import TIME, TimeAxis, check_channel, several_axes


def plot_bands(
    bands: MeanBands,
    *,
    channel: int = 0,
    sampling_rate: float | None = None,
    start: float = 0,
    color: Any = None,
    label: str | None = None,
    axes: Any = None,
) -> Sequence[Axes]:
    """Draw the mean amplitude within its band, and below it the mean lag within its own.

    Parameters
    ----------
    bands : MeanBands
        From :func:`~twpavg.stats.mean_bands`.
    channel : int, default=0
        The channel to draw.
    sampling_rate, start : float, optional
        To draw in real time bands that were found in samples.
    color : Matplotlib colour, optional
        By default the axes' next, so that several groups can share them.
    label : str, optional
        The mean's name in the legend.
    axes : two Matplotlib axes, optional
        For the amplitude and for the timing. By default, those of a new figure.

    Returns
    -------
    axes : sequence of two Matplotlib axes
    """
    if not isinstance(bands, MeanBands):
        raise TypeError(f"bands must be the result of mean_bands, got {type(bands).__name__}.")
    check_channel(channel, bands.amplitude.estimate.shape[1])
    time = axis_of(bands, sampling_rate, start)
    top, bottom = axes = several_axes(axes, 2)
    t, name = time.at(bands.times), f"{'mean' if label is None else label} (n = {bands.n:,})"
    color = draw_band(top, t, [x[:, channel] for x in curves(bands.amplitude)], color, name)
    draw_band(bottom, t, [(x - bands.times) * time.interval for x in curves(bands.timing)], color)
    bottom.axhline(0, color="0.75", linewidth=0.8, zorder=0)
    top.set(ylabel="amplitude", title=f"{100 * bands.confidence:g}% simultaneous bands")
    top.legend()
    bottom.set(xlabel=time.label, ylabel="lag")
    return axes


def axis_of(result: MeanBands | GroupComparison, sampling_rate: Any, start: Any) -> TimeAxis:
    """Give the conversion from a result's own times to those of the picture."""
    time = TimeAxis.checked(sampling_rate, start)
    if result._in_samples:
        return time
    if time.label != TIME or time.start:
        raise ValueError("This result is in real time already. Leave out sampling_rate and start.")
    return time._replace(label="time")


def curves(band: Band) -> tuple[Floats, Floats, Floats]:
    """Give a band's estimate and its limits."""
    return band.estimate, band.low, band.high


def draw_band(
    ax: Axes, t: Floats, band: Sequence[Floats], color: Any, label: str | None = None
) -> Any:
    """Draw an estimate between its limits, and give its colour."""
    estimate, low, high = band
    color = ax.plot(t, estimate, color=color, linewidth=2, label=label)[0].get_color()
    ax.fill_between(t, low, high, color=color, alpha=0.25, linewidth=0)
    return color
