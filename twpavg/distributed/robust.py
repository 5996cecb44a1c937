"""The steps of `averaging/robust.py`, each as a pass over a Dask array's chunks."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import add
from typing import Any

import dask.array as da
import numpy as np

from .._data.series import Dataset, Floats, Packed, safe_scale
from .._registration.moments import Moments
from .._registration.warps import register_all
from .._utils.parallel import Runner
from ..averaging.order import order_by_content, representatives
from ..averaging.outliers import OutlierScale
from ..averaging.robust import Centre, RobustMean, find_centre, moments_of, score_limit, warp_sum
from .chunks import reduce_chunks


def robust_mean_of_chunks(
    X: da.Array,
    weights: Floats,
    options: Mapping[str, Any],
    threshold: float | None,
    runner: Runner,
) -> tuple[RobustMean, int]:
    """Give the robust mean, and the longest length, in five passes.

    A few numbers for each series come to the caller. The warps stay where they are made, so three
    passes align.
    """
    quiet, counted = runner.quiet, weights > 0
    with runner.progress("Passes over the data", 4) as advance:
        sample, counts, lengths, magnitudes = sample_of_chunks(X, weights)
        limit = score_limit(threshold, len(lengths))
        centre, _ = find_centre(sample, counts, options, limit, quiet)
        advance(1)

        misfits = np.concatenate(_gather(partial(_misfits, centre, quiet), X, weights))
        scale = OutlierScale.of(misfits, weights[counted], limit)
        outliers = scale.scores(misfits) > limit
        kept = np.array(weights)
        kept[np.flatnonzero(counted)[outliers]] = 0
        advance(1)

        mean_warp = reduce_chunks(partial(_warp_sum, centre, quiet), add, X, kept / kept.sum())
        centre = centre._replace(template=centre.template.with_mean_warp(mean_warp))
        advance(1)

        factor = safe_scale(magnitudes[~outliers])
        moments = reduce_chunks(partial(_moments, centre, quiet, factor), add, X, kept)
        advance(1)
    return RobustMean(centre, scale, outliers, moments, float(mean_warp[-1] + 1)), lengths.max()


def sample_of_chunks(X: da.Array, weights: Floats) -> tuple[Dataset, Floats, Floats, Floats]:
    """Give the series that `order.sample_of` would, and their weights, in two passes.

    The length and the largest absolute value of each series of positive weight come too.
    """
    centres, lengths, magnitudes = np.hstack(_gather(_survey, X, weights))
    rows = np.flatnonzero(weights)[np.argsort(centres.round(10), kind="stable")]
    picks, counts = representatives(weights[rows])
    picked = np.zeros(len(X))
    picked[rows[picks]] = counts
    series = [x for chunk in _gather(_copies, X, picked) for x in chunk]
    sample = Dataset.from_packed(Packed.from_list(series), "a sample of X")
    return *order_by_content(sample, picked[picked > 0], Runner()), lengths, magnitudes


def _gather(function: Callable[[Dataset], Any], X: da.Array, weights: Floats) -> list[Any]:
    """List a function's results for each chunk's series of positive weight."""
    return reduce_chunks(partial(_listed, function), add, X, weights)


def _listed(function: Callable[[Dataset], Any], data: Dataset, weights: Floats) -> list[Any]:
    return [function(data)]


def _survey(data: Dataset) -> Floats:
    summary = data.summary()
    return np.array([summary.centres, data.lengths, summary.magnitudes])


def _copies(data: Dataset) -> list[Floats]:
    return [x.copy() for x in data.load().to_list()]


def _misfits(centre: Centre, runner: Runner, data: Dataset) -> Floats:
    return register_all(centre.template, data, centre.plan, runner)[1]


def _warp_sum(centre: Centre, runner: Runner, data: Dataset, shares: Floats) -> Floats:
    return warp_sum(register_all(centre.template, data, centre.plan, runner)[0], shares)


def _moments(
    centre: Centre, runner: Runner, factor: float, data: Dataset, weights: Floats
) -> Moments | int:
    warps, _ = register_all(centre.template, data, centre.plan, runner)
    return moments_of(centre.template, data, warps, weights, factor)
