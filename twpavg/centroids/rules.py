"""A metric and an average that belong together, as k-means and nearest centroids need them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from .._data.series import Dataset, Floats, Indices, Packed
from .._kernels.batch import Measure
from .._utils.parallel import Runner
from .._utils.parameters import check_choice
from ..alignment.options import check_options, resolve
from ..alignment.plan import AlignmentPlan
from ..averaging.methods import DEFAULT_TOL, AveragingSettings, average_series
from ..metrics.base import Metric
from ..metrics.matrix import measure_matrix, require_matrix
from ..metrics.wgss import METRICS

FLAT = 0.1
"""A centre is flat beside a series if its range is below this share of the series' range."""


@dataclass(frozen=True)
class CentreRules:
    """How series are compared with centres, and how centres are made."""

    measure: Measure | Callable[[Floats, Floats], float]
    settings: AveragingSettings
    runner: Runner

    @classmethod
    def checked(
        cls, metric: Any, metric_params: Any, method: Any, max_iter: Any, refine: Any, n_jobs: Any
    ) -> CentreRules:
        """Read the public parameters."""
        plan = check_options(metric_params)
        if isinstance(metric, Metric):
            if metric_params:
                raise ValueError(
                    f"Both metric_params and {metric!r} give alignment options. Set them on the "
                    "metric object alone; the centres use them too."
                )
            plan, measure = resolve(metric), metric._measure
            n_jobs = metric.n_jobs if n_jobs is None else n_jobs
        elif isinstance(metric, type):
            raise TypeError(f"metric is the class {metric.__name__}. Pass {metric.__name__}().")
        elif callable(metric):
            measure = metric
        else:
            also = "a metric object or a function of two series"
            measure = METRICS[check_choice(metric, "metric", METRICS, also)]._measure
        settings = AveragingSettings.checked(plan, method, DEFAULT_TOL, max_iter, refine)
        return cls(measure, settings, Runner.checked(n_jobs))

    @property
    def plan(self) -> AlignmentPlan:
        """The alignment of the centres, and of the metric unless that is the user's function."""
        return self.settings.plan

    @property
    def sees_only_timing(self) -> bool:
        """Whether a flat series is at distance 0 from everything."""
        return self.measure is Measure.PHASE or self.measure is Measure.TAM

    def informative(self, data: Dataset, at_least: int) -> Indices:
        """Leave out flat series where they would seem close to everything, if enough remain."""
        if self.sees_only_timing:
            ranges = data.summary().ranges
            shaped = np.flatnonzero(ranges > FLAT * np.median(ranges))
            if len(shaped) >= at_least:
                return shaped
        return np.arange(len(data))

    def centres(self, groups: Sequence[Dataset], verbose: bool = False) -> list[Floats]:
        """Average each group. Threads take whole groups, or share the work of a dominant one."""
        groups = [group[self.informative(group, at_least=1)] for group in groups]
        sizes = [len(group) for group in groups]
        shared = 2 * max(sizes) > sum(sizes)
        outer = Runner(1 if shared else self.runner.n_threads, verbose)
        inner = self.runner if shared else Runner()
        return outer.map(
            lambda group: average_series(group, None, self.settings, inner).mean.values,
            groups,
            "Centres",
        )

    def distances(self, centres: Dataset, data: Dataset) -> Floats:
        """Measure from each centre to each series: (n_series, n_centres)."""
        if isinstance(self.measure, Measure):
            matrix = measure_matrix(centres, data, [self.measure], self.plan, self.runner)
            return np.ascontiguousarray(matrix[..., 0].T)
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

    def nearest(self, centres: Dataset, data: Dataset) -> tuple[Indices, Floats]:
        """Give each series' nearest eligible centre, and its distance."""
        distances = self.eligible(self.distances(centres, data), centres, data)
        return distances.argmin(axis=1), distances.min(axis=1)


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
