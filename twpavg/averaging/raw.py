"""Noticing series whose levels or gains differ so much that DTW would take them for timing."""

import numpy as np

from .._data.series import Dataset, Floats, safe_scale
from .._utils.warn import warn

_SAMPLE = 64
_LEVELS = 0.15  # their SD, in the series' own SDs
_GAINS = 0.22  # the SD of their logarithms


def looks_raw(data: Dataset) -> bool:
    """Tell whether levels or gains differ, both by means and SDs and by extremes.

    Z-normalised series agree by the first. Series that differ only in timing agree by the second.
    """
    if len(data) < 2:
        return False
    # An even stride would see only one side of trials that take turns.
    count = min(len(data), _SAMPLE, max(data.block_size, 2))
    series = data[np.sort(np.random.default_rng(0).choice(len(data), count, replace=False))].load()
    length = int(series.lengths.mean())
    times = np.arange(length) * series.lengths[:, None] // length
    values = series.values.take(series.starts[:, None] + times, axis=0)
    values *= safe_scale(values)
    means = values.mean(axis=1)
    values -= means[:, None]
    sizes = np.sqrt(np.einsum("ntc,ntc->n", values, values) / length)
    unit = sizes.mean()
    # Noise alone moves a mean by 1 / sqrt(length) SDs, and the log of an SD by 0.7 of that.
    levels, gains = _LEVELS**2 + 4 / length, _GAINS**2 + 2 / length
    if unit == 0 or not _differ(means, sizes, levels * unit**2, gains):
        return False
    low, high = values.min(axis=1), values.max(axis=1)
    ranges = np.sqrt(np.square(high - low).sum(axis=1))
    return _differ(means + (low + high) / 2, ranges, levels * unit**2, gains)


def warn_of_raw_data() -> None:
    """Warn that an alignment of values has run on such series."""
    warn(
        "These series differ in level or gain, which an alignment of their values takes for "
        "differences in timing. Use method='robust', or normalise them first. To compare the "
        "values as they are, without this warning, name method='greedy' or 'tree'.",
        "raw data",
    )


def _differ(levels: Floats, gains: Floats, level_variance: float, gain_variance: float) -> bool:
    logs = np.log(np.maximum(gains, 1e-3 * gains.max()))
    return bool(levels.var(axis=0).sum() > level_variance or logs.var() > gain_variance)
