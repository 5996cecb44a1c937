"""Learning the cycle that repeats at about a given period, from excerpts of a recording."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._data.series import Floats, Indices
from .matching import Matches, match
from .recording import Recording
from .screening import Limits, credible
from .slopes import Slopes, recording_slopes, step_for, template_slopes
from .template import as_rows, at_mean_timing, closed, quietest, read_at, warps, without_drift

FEWEST_CYCLES = 4
SHORTEST_PERIOD = 4
FEW_EXCERPTS, MANY_EXCERPTS = 12, 48  # to try a period, and to learn the template

_PERIODS_AN_EXCERPT = 8
_MOST_SEEDS = 12
_ROUNDS = 3
CLEAR = Limits(0.1, 0.2, 0.3)  # for cycles that count as evidence of a rhythm
_ROUGH = Limits(0.15, 0.27, 0.4)  # a first template is one noisy cycle, which others fit less well


@dataclass(frozen=True)
class Rhythm:
    """A template, and its cycles in some excerpts of a recording. Times are in rows."""

    step: int  # samples in a row
    row_starts: Indices  # in the recording
    values: Floats
    slopes: Slopes
    template: Floats
    weights: Floats
    cycles: Matches
    times: Floats  # (cycles, template rows + 1): see `warps`

    @property
    def period(self) -> float:
        """The cycles' mean length, in samples."""
        return float(np.mean(self.times[:, -1] - self.times[:, 0])) * self.step


def learn_rhythm(
    recording: Recording, shortest: float, longest: float, n_excerpts: int
) -> Rhythm | None:
    """Learn the best cycle of a period in this range, in samples. None if too few repeat it."""
    period = np.sqrt(shortest * longest)
    step = step_for(period)
    values, row_starts = excerpts(recording, period, n_excerpts)
    period /= step
    slopes = recording_slopes(values, period)
    lags = np.arange(max(int(shortest / step), SHORTEST_PERIOD), int(longest / step) + 1)
    weights = _weights(_self_similarity(slopes.features, lags))
    seeds = [
        _seed_template(values, slopes.features, weights, start, length)
        for start, length in _repeats(
            slopes.features * np.sqrt(weights), lags, min(n_excerpts // 2, _MOST_SEEDS)
        )
    ]
    if not seeds:
        return None
    template = max(seeds, key=lambda seed: _merit(slopes, template_slopes(seed, period), weights))

    for last in [False] * _ROUNDS + [True]:
        if abs(len(template) / period - 1) > 0.05:
            period = len(template)
            slopes = recording_slopes(values, period)
        found, positions = match(slopes, template_slopes(template, period), weights)
        cycles = credible(found, CLEAR if last else _ROUGH)
        if len(cycles.start) < FEWEST_CYCLES - 1:
            return None
        times = warps(cycles, positions, len(template))
        if not last:
            weights = feature_weights(slopes, times)
            template = _mean_cycle(values, cycles, times, weights)
            if not SHORTEST_PERIOD <= len(template) <= 2 * lags[-1]:
                return None
    return Rhythm(step, row_starts, values, slopes, template, weights, cycles, times)


def excerpts(recording: Recording, period: float, count: int) -> tuple[Floats, Indices]:
    """Give enough rows to learn a cycle of this period from, and where each starts."""
    step = step_for(period)
    return recording.excerpts(step, count, round(_PERIODS_AN_EXCERPT * max(period / step, 24)))


def _self_similarity(features: Floats, lags: Indices) -> Floats:
    """Give each feature's highest autocorrelation at these lags."""
    rows = np.nan_to_num(features)
    spectrum = np.abs(np.fft.rfft(rows, len(rows) + lags[-1] + 1 & ~1, axis=0)) ** 2
    products = np.fft.irfft(spectrum, axis=0)
    return products[lags].max(axis=0) / np.maximum(products[0], 1e-300)


def _weights(shares: Floats) -> Floats:
    shares = np.maximum(shares, 1e-6)
    return shares / shares.sum()


def feature_weights(slopes: Slopes, times: Floats) -> Floats:
    """Weigh each feature by the share of it that repeats, so that one of noise counts little."""
    aligned = read_at(np.nan_to_num(slopes.features), times)
    n = len(aligned)
    common = np.mean(aligned.mean(axis=0) ** 2, axis=0)
    share = common / np.maximum(np.mean(aligned**2, axis=(0, 1)), 1e-300)
    return _weights((n * share - 1) / (n - 1))  # the mean of n noises keeps 1 / n of their energy


def _repeats(features: Floats, lags: Indices, count: int) -> list[tuple[int, int]]:
    """Give the starts and lengths of some stretches, far apart, that the next stretch repeats."""
    rows, n = np.nan_to_num(features), len(features)
    energy = np.r_[0, np.cumsum(np.einsum("ij,ij->i", rows, rows))]
    gaps = np.r_[0, np.cumsum(np.isnan(features[:, 0]))]
    best, best_lag = np.zeros(n), np.zeros(n, dtype=np.intp)
    for lag in lags[2 * lags < n]:
        products = np.r_[0, np.cumsum(np.einsum("ij,ij->i", rows[lag:], rows[:-lag]))]
        first, second, end = (slice(k * lag, n - (2 - k) * lag) for k in range(3))
        likeness = 2 * (products[second] - products[first]) / (energy[end] - energy[first] + 1)
        better = np.flatnonzero((likeness > best[first]) & (gaps[end] == gaps[first]))
        best[better], best_lag[better] = likeness[better], lag

    found: list[tuple[int, int]] = []
    while len(found) < count and best.any():
        start = int(best.argmax())
        found.append((start, int(best_lag[start])))
        apart = max(2 * best_lag[start], n // (3 * count))
        best[max(start - apart, 0) : start + apart] = 0
    return found


def _seed_template(
    values: Floats, features: Floats, weights: Floats, start: int, length: int
) -> Floats:
    start += quietest(features[start : start + length], weights)
    return without_drift(values[start : start + length + 1])


def _merit(slopes: Slopes, template: Floats, weights: Floats) -> float:
    """Measure how much of the rows a template explains, and how well."""
    cycles = credible(match(slopes, template, weights)[0], _ROUGH)
    return float((cycles.stop - cycles.start) @ (_ROUGH.flanked - cycles.distance))


def shares_of_mean(cycles: Matches) -> Floats:
    """Weigh cycles for their mean, so that no strong or ill-fitting one can spoil it."""
    shares = np.exp(-np.maximum(cycles.log_strength - np.median(cycles.log_strength), 0))
    usual = max(float(np.quantile(cycles.distance, 0.25)), 0.03)
    shares /= np.maximum(cycles.distance / (2 * usual), 1) ** 4
    return shares / shares.sum()


def _mean_cycle(values: Floats, cycles: Matches, times: Floats, weights: Floats) -> Floats:
    aligned = read_at(values, np.array(list(at_mean_timing(times))))
    mean = without_drift(np.einsum("k,ktc->tc", shares_of_mean(cycles), aligned - aligned[:, :1]))
    return np.roll(mean, -quietest(template_slopes(mean), weights), axis=0)


def full_template(recording: Recording, rhythm: Rhythm, length: int) -> Floats:
    """Average the rhythm's cycles from the recording's own samples, in its own units."""
    step, cycles = rhythm.step, rhythm.cycles.joined()
    total = np.zeros((length + 1, recording.n_channels))
    for start, stop, times, share in zip(
        cycles.start,
        cycles.stop,
        at_mean_timing(rhythm.times, length),
        shares_of_mean(cycles),
        strict=True,
    ):
        first = rhythm.row_starts[start]
        samples = recording.read(first, min(first + (stop - start) * step + 1, len(recording)))
        samples = samples[~np.isnan(samples).any(axis=1)]  # the one beyond may begin a gap
        total += share * read_at(samples, (times - start) * step)
    return without_drift(total) * recording.units


def as_it_repeats(recording: Recording, template: Floats, period: float) -> Floats:
    """Level a given template that ends far from its start, if the recording drifts that way."""
    level = closed(template, keep_edge=False)
    is_ramp = (np.ptp(level, axis=0) <= 1e-9 * np.ptp(template, axis=0)).all()
    if is_ramp or np.array_equal(level, closed(template)) or len(recording) < period:
        return template
    as_given, levelled = _described(template, period), _described(level, period)
    slopes = recording_slopes(excerpts(recording, period, FEW_EXCERPTS)[0], len(as_given[0]))
    return level if _merit(slopes, *levelled) > _merit(slopes, *as_given) else template


def _described(template: Floats, period: float) -> tuple[Floats, Floats]:
    """Give a template's features, and equal weights for those that are not flat."""
    features = template_slopes(as_rows(template, period))
    return features, _weights(np.sign(np.abs(features).max(axis=0)))


def weights_for(recording: Recording, template: Floats, period: float) -> Floats:
    """Weigh the features of a given template by its cycles in a recording, if it has enough."""
    features, weights = _described(template, period)
    if len(recording) < FEWEST_CYCLES * period or not recording.ranges.any():
        return weights
    slopes = recording_slopes(excerpts(recording, period, MANY_EXCERPTS)[0], len(features))
    # A channel of noise can hide every match, so start from those that repeat by themselves.
    lags = np.arange(len(features) * 2 // 3, len(features) * 3 // 2 + 1)
    trial = _weights(weights * _self_similarity(slopes.features, lags))
    found, positions = match(slopes, features, trial)
    cycles = credible(found, CLEAR)
    if len(cycles.start) < FEWEST_CYCLES:
        return weights
    return _weights(weights * feature_weights(slopes, warps(cycles, positions, len(features))))
