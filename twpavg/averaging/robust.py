"""The robust mean: align by contour, leave out misfits, and average at the mean timing.

docs/method.md gives the reason for each step. `distributed/robust.py` takes the same steps.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.series import Dataset, Floats, safe_scale
from .._kernels.warps import read_along
from .._registration.moments import Moments
from .._registration.template import Template
from .._registration.warps import register_all
from .._utils.parallel import Runner
from ..alignment.options import check_options
from ..alignment.plan import AlignmentPlan
from ..alignment.tuning import tuned, weighted_plan
from .channels import unshared_channels
from .order import distinct_in_order, representatives
from .outliers import FEWEST_TO_JUDGE, OutlierScale
from .tree import tree_mean


class Centre(NamedTuple):
    """What a sample of the series decides."""

    options: dict[str, Any]
    channel_weights: Floats
    template: Template
    n_merges: int

    @property
    def plan(self) -> AlignmentPlan:
        """How series are aligned with the template."""
        return weighted_plan(self.options, self.channel_weights).for_means()


class RobustMean(NamedTuple):
    """All that a robust fit finds."""

    centre: Centre
    scale: OutlierScale
    outliers: NDArray[np.bool_]
    moments: Moments
    length: float  # the kept series' mean length, before rounding


def robust_mean(
    data: Dataset,
    weights: Floats | None,
    options: Mapping[str, Any],
    threshold: float | None,
    runner: Runner,
) -> RobustMean:
    """Average a data set in memory. The result does not depend on its order or on the threads."""
    limit = score_limit(threshold, len(data))
    check_options(options).for_means().check_joinable(data, data)
    data, weights, places = distinct_in_order(data, weights, runner)
    rows, counts = representatives(weights)
    centre, registered = find_centre(data[rows], counts, options, limit, runner)
    known = None if registered is None else (rows, *registered)
    warps, misfits = register_all(centre.template, data, centre.plan, runner, known)

    scale = OutlierScale.of(misfits, weights, limit)
    outliers = scale.scores(misfits) > limit
    kept = np.where(outliers, 0, weights)
    blocks = data.slices(data.block_size)
    mean_warp = sum(warp_sum(warps[rows], kept[rows] / kept.sum()) for rows in blocks)
    assert isinstance(mean_warp, np.ndarray)
    template = centre.template.with_mean_warp(mean_warp)
    factor = safe_scale(data[~outliers].summary().magnitudes)
    moments = runner.sum(
        lambda rows: moments_of(template, data[rows], warps[rows], kept[rows], factor),
        blocks,
        "Averaging",
    )
    centre = centre._replace(template=template)
    return RobustMean(centre, scale, outliers[places], moments, float(mean_warp[-1] + 1))


def score_limit(threshold: float | None, n_series: int) -> float:
    """Give the highest score that is kept."""
    return math.inf if threshold is None or n_series < FEWEST_TO_JUDGE else threshold


def find_centre(
    sample: Dataset, weights: Floats, given: Mapping[str, Any], limit: float, runner: Runner
) -> tuple[Centre, tuple[Floats, Floats] | None]:
    """Take the tree mean of a sample's features, and again without those that misfit it.

    If the first mean stands, the sample's warps and misfits against it come too.
    """
    options, channel_weights = tuned(given, sample, weights)
    features, mean = _mean_of_features(sample, weights, runner, options, channel_weights)
    if sample.n_channels > 1 and options["descriptor"] == "contour":
        average = partial(_mean_of_features, sample, weights, runner, options)
        if (noise := unshared_channels(features, mean, channel_weights, weights, average)).any():
            options, channel_weights = tuned(given, sample, weights, noise)
            features, mean = _mean_of_features(sample, weights, runner, options, channel_weights)
    plan, template = weighted_plan(options, channel_weights).for_means(), Template(mean)
    registered, n_merges = None, len(sample) - 1
    if limit < math.inf:
        registered = register_all(template, sample, plan, runner)
        misfits = registered[1]
        kept = OutlierScale.of(misfits, weights, limit).scores(misfits) <= limit
        if not kept.all():
            again = tree_mean(features[kept], weights[kept], replace(plan, descriptor=None), runner)
            template, registered = Template(again.values), None
            n_merges += again.n_series - 1
    return Centre(options, channel_weights, template, n_merges), registered


def _mean_of_features(
    sample: Dataset,
    weights: Floats,
    runner: Runner,
    options: Mapping[str, Any],
    channel_weights: Floats,
) -> tuple[Dataset, Floats]:
    """Give a sample's features, and their tree mean."""
    plan = weighted_plan(options, channel_weights).for_means()
    features = Dataset.from_packed(plan.features(sample), sample.name)
    return features, tree_mean(features, weights, replace(plan, descriptor=None), runner).values


def warp_sum(warps: Floats, shares: Floats) -> Floats:
    """Add up weighted warps, in an order that no linear algebra library decides."""
    return (warps * shares[:, None]).sum(axis=0)


def moments_of(
    template: Template, data: Dataset, warps: Floats, weights: Floats, factor: float
) -> Moments | int:
    """Read the series of positive weight along their warps, and give their moments, or 0."""
    kept = weights > 0
    if not kept.any():
        return 0
    times = template.retime(warps[kept])
    return Moments.of(times, read_along(data[kept].load(), times), weights[kept], factor)
