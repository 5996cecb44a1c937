"""The averaging parameters: their checks, and the algorithm that they choose."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._data.series import Dataset, Floats
from .._utils.parallel import Runner
from .._utils.parameters import check_choice, check_integer, check_real
from ..alignment.plan import AlignmentPlan
from .greedy import AS_PRINTED, CORRECTED, greedy_mean
from .refine import refined_mean
from .tree import PartialMean, tree_mean

GREEDY_UP_TO = 1000
"""The most series for which "auto" means "greedy"."""

DEFAULT_TOL = 0.01


class Average(NamedTuple):
    """A barycenter, and how it was reached."""

    mean: PartialMean
    method: str
    n_iter: int
    convergence: Floats
    converged: bool = True

    @classmethod
    def of_tree(cls, mean: PartialMean) -> Average:
        """Describe a tree's mean: it takes one merge for each series but the first."""
        return cls(mean, "tree", mean.n_series - 1, np.empty(0))


@dataclass(frozen=True)
class AveragingSettings:
    """Checked parameters for averaging."""

    plan: AlignmentPlan
    method: str
    tol: float
    max_iter: int | None
    refine: int

    @classmethod
    def checked(
        cls, plan: AlignmentPlan, method: Any, tol: Any, max_iter: Any, refine: Any
    ) -> AveragingSettings:
        """Read the public parameters."""
        return cls(
            plan,
            check_choice(method, "method", ("auto", "greedy", "tree", "paper")),
            check_real(tol, "tol", at_least=0),
            None if max_iter is None else check_integer(max_iter, "max_iter", at_least=0),
            check_integer(refine, "refine", at_least=0),
        )

    def method_for(self, n_series: int, weighted: bool) -> str:
        """Name the method that runs on such a set."""
        if self.method == "auto":
            return "tree" if weighted or n_series > GREEDY_UP_TO else "greedy"
        if weighted and self.method != "tree":
            raise ValueError(
                f"method={self.method!r} takes no sample_weight. Use method='tree' or 'auto'."
            )
        return self.method


def average_series(
    data: Dataset, weights: Floats | None, settings: AveragingSettings, runner: Runner
) -> Average:
    """Average a data set by the method that the settings choose, and refine the result."""
    method, plan = settings.method_for(len(data), weighted=weights is not None), settings.plan
    plan.check_joinable(data, data)
    if method == "tree":
        average = Average.of_tree(tree_mean(data, weights, plan, runner))
    else:
        corrections = AS_PRINTED if method == "paper" else CORRECTED
        values, convergence = greedy_mean(
            data, plan, corrections, settings.tol, settings.max_iter, runner
        )
        mean = PartialMean(values, float(len(data)), float(data.lengths.mean()), len(data))
        converged = bool(convergence[-1] <= settings.tol)
        average = Average(mean, method, len(convergence) - 1, convergence, converged)
    if settings.refine:
        values = refined_mean(average.mean.values, data, weights, settings.refine, plan, runner)
        average = average._replace(mean=average.mean._replace(values=values))
    return average
