"""The averaging parameters: their checks, and the algorithm that they choose."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._data.series import Dataset, Floats, as_shares, safe_scale
from .._utils.parallel import Runner
from .._utils.parameters import check_choice, check_integer, check_real
from ..alignment.plan import Alignment
from .greedy import AS_PRINTED, CORRECTED, greedy_mean
from .order import order_by_content
from .refine import quadratic_model, refine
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
class Averager:
    """Checked parameters for averaging."""

    alignment: Alignment
    method: str
    tol: float
    max_iter: int | None
    refine: int

    @classmethod
    def checked(
        cls, alignment: Alignment, method: Any, tol: Any, max_iter: Any, refine: Any
    ) -> Averager:
        """Read the public parameters."""
        return cls(
            alignment,
            check_choice(method, "method", ("auto", "greedy", "tree", "paper")),
            check_real(tol, "tol", at_least=0),
            None if max_iter is None else check_integer(max_iter, "max_iter", at_least=0),
            check_integer(refine, "refine", at_least=0),
        )

    def __call__(self, data: Dataset, weights: Floats | None, runner: Runner) -> Average:
        """Average a data set."""
        method = self._choose_method(len(data), weighted=weights is not None)
        self.alignment.check_joinable(data, data)
        if method == "tree":
            average = Average.of_tree(tree_mean(data, weights, self.alignment, runner))
        else:
            corrections = AS_PRINTED if method == "paper" else CORRECTED
            values, convergence = greedy_mean(
                data, self.alignment, corrections, self.tol, self.max_iter, runner
            )
            mean = PartialMean(values, float(len(data)), float(data.lengths.mean()), len(data))
            converged = bool(convergence[-1] <= self.tol)
            average = Average(mean, method, len(convergence) - 1, convergence, converged)
        if self.refine:
            values = self._refined(average.mean.values, data, weights, runner)
            average = average._replace(mean=average.mean._replace(values=values))
        return average

    def _choose_method(self, n_series: int, weighted: bool) -> str:
        if self.method == "auto":
            return "tree" if weighted or n_series > GREEDY_UP_TO else "greedy"
        if weighted and self.method != "tree":
            raise ValueError(
                f"method={self.method!r} takes no sample_weight. Use method='tree' or 'auto'."
            )
        return self.method

    def _refined(
        self, barycenter: Floats, data: Dataset, weights: Floats | None, runner: Runner
    ) -> Floats:
        # In the tree's order, the rounding of the sums does not depend on the order of the rows.
        data, weights = order_by_content(data, weights, runner)
        shares, scale = as_shares(weights, len(data)), safe_scale(data.summary().magnitudes)
        with runner.progress("Refining", self.refine + 1) as advance:

            def model(centre: Floats) -> Floats:
                terms = quadratic_model(centre, data, shares, scale, self.alignment, runner.quiet)
                advance(1)
                return terms

            return refine(barycenter, self.refine, scale, model)
