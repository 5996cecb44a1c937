"""A metric and an average that belong together, as k-means and nearest centroids need them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._data.series import Dataset, Floats, Indices, Packed
from .._kernels.batch import Measure
from .._utils.parallel import Runner
from .._utils.parameters import check_choice
from ..alignment.options import check_options, resolve
from ..alignment.plan import AlignmentPlan
from ..averaging.methods import DEFAULT_TOL, AveragingSettings, average_series
from ..metrics.base import Metric
from ..metrics.dtw import DTWDistance, per_sample
from ..metrics.matrix import measure_matrix, require_matrix
from ..metrics.wgss import METRICS
from .means import DBA_STEPS, dba_mean, pointwise_mean

FLAT = 0.1
"""A centre is flat beside a series if its range is below this share of the series' range."""

METHODS = ("auto", "greedy", "tree", "paper", "dba")

_SAMPLE_BY_SAMPLE = check_options({"local_cost": "sqeuclidean", "sakoe_chiba_radius": 0})


class Group(NamedTuple):
    """Series and their weights. None stands for equal ones."""

    data: Dataset
    weights: Floats | None = None

    def take(self, rows: NDArray[Any]) -> Group:
        """Select some of the series."""
        return Group(self.data[rows], None if self.weights is None else self.weights[rows])


@dataclass(frozen=True)
class CentreRules:
    """How series are compared with centres, and how centres are made."""

    measure: Measure | Callable[[Floats, Floats], float]
    settings: AveragingSettings
    runner: Runner
    per_sample: bool = False  # whether a DTW total is divided by the pair's samples
    dba: bool = False  # whether DBA makes the centres, in `settings.max_iter` steps
    euclidean: bool = False  # whether nothing is aligned, in distances or in centres

    @classmethod
    def checked(
        cls, metric: Any, metric_params: Any, method: Any, max_iter: Any, refine: Any, n_jobs: Any
    ) -> CentreRules:
        """Read the public parameters."""
        plan, per_sample, euclidean = check_options(metric_params), False, False
        if isinstance(metric, Metric):
            if metric_params:
                raise ValueError(
                    f"Both metric_params and {metric!r} give alignment options. Set them on the "
                    "metric object alone; the centres use them too."
                )
            plan, measure = resolve(metric), metric._measure
            per_sample = isinstance(metric, DTWDistance) and metric._is_per_sample()
            n_jobs = metric.n_jobs if n_jobs is None else n_jobs
        elif isinstance(metric, type):
            raise TypeError(f"metric is the class {metric.__name__}. Pass {metric.__name__}().")
        elif callable(metric):
            measure = metric
        else:
            also = "a metric object or a function of two series"
            euclidean = check_choice(metric, "metric", (*METRICS, "euclidean"), also) == "euclidean"
            measure = Measure.DTW if euclidean else METRICS[metric]._measure
        dba = check_choice(method, "method", METHODS) == "dba"
        settings = AveragingSettings.checked(
            plan, "tree" if dba else method, DEFAULT_TOL, max_iter, refine
        )
        return cls(measure, settings, Runner.checked(n_jobs), per_sample, dba, euclidean)

    @property
    def plan(self) -> AlignmentPlan:
        """The alignment of the centres, and of the metric unless that is the user's function."""
        return _SAMPLE_BY_SAMPLE if self.euclidean else self.settings.plan

    @property
    def sees_only_timing(self) -> bool:
        """Whether a flat series is at distance 0 from everything."""
        return self.measure is Measure.PHASE or self.measure is Measure.TAM

    def check_lengths(self, xs: Dataset, ys: Dataset) -> None:
        """Refuse, before the work starts, series whose lengths keep them from being compared."""
        if not self.euclidean:
            self.plan.check_joinable(xs, ys)
            return
        for data in (xs, ys):
            for k in np.flatnonzero(data.lengths != xs.lengths[0])[:1]:
                raise ValueError(
                    f"metric='euclidean' needs series of one length, but {xs.label(0)} has "
                    f"{xs.lengths[0]} samples and {data.label(k)} has {data.lengths[k]}. Resample "
                    "them, or use metric='dtw'."
                )

    def informative(self, data: Dataset, at_least: int) -> Indices:
        """Leave out flat series where they would seem close to everything, if enough remain."""
        if self.sees_only_timing:
            ranges = data.summary().ranges
            shaped = np.flatnonzero(ranges > FLAT * np.median(ranges))
            if len(shaped) >= at_least:
                return shaped
        return np.arange(len(data))

    def centres(self, groups: Sequence[Group], verbose: bool = False) -> list[Floats]:
        """Average each group. Threads take whole groups, or share the work of a dominant one."""
        groups = [group.take(self.informative(group.data, at_least=1)) for group in groups]
        sizes = [len(group.data) for group in groups]
        shared = 2 * max(sizes) > sum(sizes)
        outer = Runner(1 if shared else self.runner.n_threads, verbose)
        inner = self.runner if shared else Runner()
        return outer.map(lambda group: self._centre(group, inner), groups, "Centres")

    def _centre(self, group: Group, runner: Runner) -> Floats:
        if self.euclidean:
            return pointwise_mean(*group)
        if self.dba:
            steps = DBA_STEPS if self.settings.max_iter is None else self.settings.max_iter
            return dba_mean(*group, steps, self.plan, runner)
        return average_series(*group, self.settings, runner).mean.values

    def distances(self, centres: Dataset, data: Dataset) -> Floats:
        """Measure from each centre to each series: (n_series, n_centres)."""
        if self.euclidean:
            self.check_lengths(centres, data)
        if isinstance(self.measure, Measure):
            matrix = measure_matrix(centres, data, [self.measure], self.plan, self.runner)
            distances = np.ascontiguousarray(matrix[..., 0].T)
            if self.per_sample:
                return per_sample(distances, data.lengths[:, None] + centres.lengths, self.plan)
            return distances
        require_matrix(len(data), len(centres))
        function = self.measure

        def row(i: int) -> list[float]:
            return [
                _checked(
                    function(centres.series(k), data.series(i)), centres.label(k), data.label(i)
                )
                for k in range(len(centres))
            ]

        return np.array(self.runner.map(row, range(len(data)), "Measuring"))

    def eligible(self, distances: Floats, centres: Dataset, data: Dataset) -> Floats:
        """Give the distances, with infinity where a series may not join a centre.

        A flat centre aligns diagonally with anything, so by timing it would take every series.
        It is left those that are about as flat, and those to which every centre is flat.
        """
        if not self.sees_only_timing:
            return distances
        barred = centres.summary().ranges < FLAT * data.summary().ranges[:, None]
        return np.where(barred & ~barred.all(axis=1, keepdims=True), np.inf, distances)

    def eligible_distances(self, centres: Dataset, data: Dataset) -> Floats:
        """Measure the distances by which series are assigned."""
        return self.eligible(self.distances(centres, data), centres, data)


def as_centres(centres: Sequence[Floats]) -> Dataset:
    """Wrap a list of centres."""
    return Dataset.from_packed(Packed.from_list(centres), "the centres")


def from_padded(centres: Floats) -> Dataset:
    """Wrap an estimator's fitted centres."""
    return as_centres([centre[~np.isnan(centre[:, 0])] for centre in centres])


def _checked(distance: Any, centre: str, series: str) -> float:
    number = (
        distance.item() if isinstance(distance, np.ndarray) and distance.size == 1 else distance
    )
    if not (isinstance(number, Real) and 0 <= float(number) < math.inf):
        raise ValueError(
            f"The metric returned {distance!r} for {centre} and {series}. It must return one "
            "finite number, not NaN and not negative."
        )
    return float(number)
