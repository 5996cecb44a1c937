"""The tree, grown a chunk at a time in memory that grows with log n."""

from collections.abc import Sequence
from functools import reduce

from ..alignment.plan import AlignmentPlan
from .tree import PartialMean, merge


def push(stack: Sequence[PartialMean], mean: PartialMean, plan: AlignmentPlan) -> list[PartialMean]:
    """Give a new stack with a chunk's mean added.

    Each entry holds at least twice the series of the next, so there are at most log2(n) + 1, and
    no series is resampled more often than in a balanced tree, give or take a constant factor.
    """
    rest = list(stack)
    while rest and rest[-1].n_series < 2 * mean.n_series:
        mean = merge(rest.pop(), mean, plan)
    return [*rest, mean]


def total(stack: Sequence[PartialMean], plan: AlignmentPlan) -> PartialMean:
    """Give the mean of all that was pushed."""
    return reduce(lambda later, earlier: merge(earlier, later, plan), reversed(stack))
