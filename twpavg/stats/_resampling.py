"""The largest t statistic over all samples, and its distribution under resampling.

One threshold on it gives a test, and a band that holds at all samples at once (Nichols and Holmes,
2002). A row is a person, and a column a sample.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import permutation_test
from sklearn.utils import check_random_state

from .._data.series import Floats
from .._utils.memory import require_memory
from .._utils.parameters import check_integer, check_real
from .._utils.warn import warn

_GRID = 2.0**-30  # sums of multiples of this are exact, so no BLAS and no threads can change them
_LEAST_VARIANCE = 1e-7  # of a mean, as a share of a column's: below it, the grid would show
_TIE = 1 + 1e-9
_UNLIKE_SPREADS = 2.5  # times the mean square that chance gives


def check_confidence(confidence: Any) -> float:
    """Give a level strictly between 0 and 1."""
    level = check_real(confidence, "confidence", at_least=0, at_most=1)
    if level in (0, 1):
        raise ValueError(f"confidence must lie between 0 and 1, such as 0.95; got {confidence!r}.")
    if level < 0.5:
        warn(
            f"confidence={level:g} makes intervals that are usually wrong. For tests at the "
            f"{level:.0%} level, pass confidence={1 - level:g}.",
            "confidence",
        )
    return level


def random_source(random_state: Any) -> Any:
    """Give what SciPy can draw from."""
    is_generator = isinstance(random_state, np.random.Generator)
    return random_state if is_generator else check_random_state(random_state)


class Resampler(NamedTuple):
    """Checked parameters for resampling."""

    confidence: float
    n_resamples: int
    random: Any

    @classmethod
    def checked(cls, confidence: Any, n_resamples: Any, random_state: Any) -> "Resampler":
        """Read the public parameters."""
        count = check_integer(n_resamples, "n_resamples", at_least=1)
        resampler = cls(check_confidence(confidence), count, random_source(random_state))
        if not resampler.can_reach(1 / (count + 1)):
            raise ValueError(
                f"n_resamples={count} is too few for confidence={confidence}. Use at least "
                f"{math.ceil(1 / (1 - resampler.confidence))}, and better thousands."
            )
        require_memory(4 * count, f"n_resamples={count}", "Lower it.")
        return resampler

    def can_reach(self, least_pvalue: float) -> bool:
        """Tell whether a test whose p-value cannot go below this can reject at all."""
        return least_pvalue <= (1 - self.confidence) * _TIE

    def require_people(self, n_people: int, who: str) -> None:
        """Refuse too few people for sign flips."""
        if n_people < 2 or not self.can_reach(0.5 ** (n_people - 1)):
            needed = max(math.ceil(1 - math.log2((1 - self.confidence) * _TIE)), 2)
            raise ValueError(
                f"{n_people} {who} are too few for confidence={self.confidence}, which needs "
                f"{needed}. Add people, or lower the confidence."
            )

    def require_groups(self, first: int, second: int) -> None:
        """Refuse groups too small for permutations."""
        ways = math.comb(min(first, 200) + min(second, 200), min(first, 200))
        if min(first, second) < 2 or not self.can_reach((1 + (first == second)) / ways):
            raise ValueError(
                f"Groups of {first} and {second} people are too few for "
                f"confidence={self.confidence}. Add people, or lower the confidence. Each group "
                "needs at least 2, and 4 in each reach 0.95."
            )


class Inference(NamedTuple):
    """For each column an estimate and the half width of its band, and one p-value for all."""

    estimate: Floats
    margin: Floats
    pvalue: float


def band_of_mean(rows: Floats, noise: Floats, resampler: Resampler) -> Inference:
    """Give a band for the mean, by flipping the signs of the residuals. It has no p-value.

    Columns whose spread is within `noise`, which is rounding, get a margin of 0.
    """
    mean = rows.mean(axis=0)
    return Inference(mean, paired_difference(rows - mean, noise, 0, resampler).margin, math.nan)


def paired_difference(
    differences: Floats, noise: Floats, resolution: Floats | float, resampler: Resampler
) -> Inference:
    """Test that the mean is 0, by flipping signs."""
    n = len(differences)
    scores, units = _standardised(differences, noise)
    squares = _on_grid(scores**2).sum(axis=0)

    def estimates(signs: Floats) -> tuple[Floats, Floats]:
        means = signs @ scores / n
        return means, np.sqrt(np.maximum(squares / n - means**2, 0) / (n - 1) + _LEAST_VARIANCE)

    mean = differences.mean(axis=0)
    return _infer(mean, units, resolution, estimates, (np.ones(n),), 2**n, resampler)


def independent_difference(
    first: Floats, second: Floats, noise: Floats, resolution: Floats | float, resampler: Resampler
) -> Inference:
    """Test that two means are equal, by permuting Welch's t.

    If the groups clearly differ in spread, the signs of people's deviations from the pooled mean
    are flipped as well, and the stricter result counts.
    """
    rows = np.concatenate([first, second])
    n, n_first, n_second = len(rows), len(first), len(second)
    scores, units = _standardised(rows - rows.mean(axis=0), noise)
    squares = _on_grid(scores**2)
    terms = np.hstack([scores, squares])
    totals = terms.sum(axis=0)

    def welch(a: Floats, b: Floats, a_squares: Floats, b_squares: Floats) -> tuple[Floats, Floats]:
        variances = (a_squares - a**2) / (n_first - 1) + (b_squares - b**2) / (n_second - 1)
        return b - a, np.sqrt(np.maximum(variances, 0) + _LEAST_VARIANCE)

    def permuted(members: Any, others: Any) -> tuple[Floats, Floats]:
        chosen = np.zeros((*members.shape[:-1], n))
        np.put_along_axis(chosen, members.astype(np.intp), 1, axis=-1)
        sums = chosen @ terms
        a, a_squares = np.split(sums / n_first, 2, axis=-1)
        b, b_squares = np.split((totals - sums) / n_second, 2, axis=-1)
        return welch(a, b, a_squares, b_squares)

    a_scores, b_scores = np.split(scores, [n_first])
    mean_squares = [group.mean(axis=0) for group in np.split(squares, [n_first])]

    def flipped(signs: Floats) -> tuple[Floats, Floats]:
        a, b = np.split(signs, [n_first], axis=-1)
        return welch(a @ a_scores / n_first, b @ b_scores / n_second, *mean_squares)

    difference, n_ways = second.mean(axis=0) - first.mean(axis=0), math.comb(n, n_first)
    places = tuple(np.split(np.arange(n, dtype=np.float64), [n_first]))
    result = _infer(difference, units, resolution, permuted, places, n_ways, resampler)
    if n_ways <= resampler.n_resamples or not _spreads_differ(a_scores, b_scores):
        return result
    # Permuting mixes the two spreads, which makes the largest t look rarer than it is.
    other = _infer(difference, units, resolution, flipped, (np.ones(n),), 2**n, resampler)
    margin = np.maximum(result.margin, other.margin)
    return Inference(result.estimate, margin, max(result.pvalue, other.pvalue))


def _spreads_differ(first: Floats, second: Floats) -> bool:
    """Tell whether the columns' log ratios of variance are far larger than chance makes them."""
    a, b = (np.log(group.var(axis=0, ddof=1) + _LEAST_VARIANCE) for group in (first, second))
    by_chance = 2 / (len(first) - 1) + 2 / (len(second) - 1)
    return bool(np.square(a - b).sum() > _UNLIKE_SPREADS * by_chance * len(a))


def _on_grid(values: Floats) -> Floats:
    return np.rint(values / _GRID) * _GRID


def _standardised(rows: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Give the columns that have a spread at a root mean square of 1, and each one's unit or 0."""
    largest = np.abs(rows).max(axis=0)
    live = largest > noise
    units = np.zeros(len(largest))
    units[live] = largest[live] * np.sqrt(np.square(rows[:, live] / largest[live]).mean(axis=0))
    return _on_grid(rows[:, live] / units[live]), units


def _infer(
    estimate: Floats,
    units: Floats,
    resolution: Floats | float,
    estimates: Callable[..., tuple[Floats, Floats]],
    observed: tuple[Floats, ...],
    n_ways: int,
    resampler: Resampler,
) -> Inference:
    """Resample `observed`, from which `estimates` gives differences and their standard errors.

    Only the part of a difference beyond `resolution` counts, and the band is that much wider.
    """
    live = units > 0
    estimate, margin = np.where(live, estimate, 0), np.zeros(len(estimate))
    if not live.any():
        return Inference(estimate, margin, 1.0)
    allowance = np.broadcast_to(resolution, len(units))[live] / units[live]

    def largest_t(*sample: Floats, axis: int) -> Floats:
        differences, errors = estimates(*sample)
        return ((np.abs(differences) - allowance) / errors).max(axis=-1, initial=0)

    result = permutation_test(
        observed,
        largest_t,
        permutation_type="samples" if len(observed) == 1 else "independent",
        vectorized=True,
        n_resamples=resampler.n_resamples,
        batch=max(500_000 // (sum(map(len, observed)) + int(live.sum())), 1),
        alternative="greater",
        random_state=resampler.random,
    )
    null = result.null_distribution
    if n_ways > resampler.n_resamples:  # a random sample, so the observed one is added
        null = np.append(null, result.statistic)
    null = np.sort(null)[::-1] * _TIE
    threshold = null[min(int((1 - resampler.confidence) * _TIE * len(null)), len(null) - 1)]
    margin[live] = (allowance + threshold * estimates(*observed)[1]) * units[live]
    return Inference(estimate, margin, float(np.mean(null >= result.statistic)))


def rounding_of(rows: Floats) -> Floats:
    """Give for each flattened column of (people, length, channels) what is too small to count."""
    ranges, sizes = np.ptp(rows, axis=(0, 1)), np.abs(rows).max(axis=(0, 1))
    return np.tile(1e-9 * ranges + 1e-14 * sizes, rows.shape[1])
