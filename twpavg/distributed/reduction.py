"""The tree, refinement and the spreads, each as a reduction over a Dask array's chunks."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import dask.array as da
import numpy as np

from .._data.series import Dataset, Floats, safe_scale
from .._registration.spreads import roots, weighted_squares
from .._utils.parallel import Runner
from ..alignment.plan import Alignment
from ..averaging.methods import Averager
from ..averaging.refine import quadratic_model, refine
from ..averaging.tree import PartialMean, merge, tree_mean
from .chunks import reduce_chunks


class Reduced(NamedTuple):
    """All that leaves a worker in the first pass."""

    mean: PartialMean
    longest: int
    magnitude: float


def average_chunks(
    X: da.Array, weights: Floats, averager: Averager, runner: Runner
) -> tuple[Reduced, Floats, Floats]:
    """Give the mean and its two spreads. Each pass over the chunks computes them again."""
    alignment, quiet = averager.alignment, runner.quiet
    with runner.progress("Passes over the data", None) as advance:
        reduced = reduce_chunks(
            partial(_leaf, alignment, quiet), partial(_node, alignment), X, weights
        )
        advance(1)
        scale, shares = safe_scale(np.array(reduced.magnitude)), weights / reduced.mean.weight

        def summed(terms: Callable[..., Floats], centre: Floats) -> Floats:
            of_chunk = partial(terms, centre, scale=scale, alignment=alignment, runner=quiet)
            total = reduce_chunks(of_chunk, np.add, X, shares)
            advance(1)
            return total

        values = reduced.mean.values
        if averager.refine:
            values = refine(values, averager.refine, scale, partial(summed, quadratic_model))
        reduced = reduced._replace(mean=reduced.mean._replace(values=values))
        return reduced, *roots(summed(weighted_squares, values), scale)


def _leaf(alignment: Alignment, runner: Runner, data: Dataset, weights: Floats) -> Reduced:
    alignment.check_joinable(data, data)
    mean = tree_mean(data, weights, alignment, runner)
    return Reduced(mean, int(data.lengths.max()), float(data.summary().magnitudes.max()))


def _node(alignment: Alignment, a: Reduced, b: Reduced) -> Reduced:
    mean = merge(a.mean, b.mean, alignment)
    return Reduced(mean, max(a.longest, b.longest), max(a.magnitude, b.magnitude))
