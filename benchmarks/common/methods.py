"""The averaging methods that the experiments compare, each from a data set to its mean."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from twpavg import TWPBarycenter, twp_barycenter
from twpavg.baselines import PSABarycenter

Method = Callable[[np.ndarray], np.ndarray]


def printed(X: np.ndarray, tol: float) -> TWPBarycenter:
    """Fit Algorithm 3 as printed. Whether it reached `tol` is for the caller to report."""
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return TWPBarycenter("paper", tol=tol).fit(X)


def deterministic(paper_tol: float) -> dict[str, Method]:
    """Name the methods that need no seed. `paper_tol` is the experiment's own threshold."""
    return {
        "default": twp_barycenter,
        "tree": partial(twp_barycenter, method="tree"),
        "refine=10": partial(twp_barycenter, refine=10),
        "paper": lambda X: printed(X, paper_tol).barycenter_,
        "PSA": lambda X: PSABarycenter().fit(X).barycenter_,
        "pointwise": lambda X: np.atleast_3d(X).mean(axis=0),
    }


def meets_equation_13(model: TWPBarycenter, n: int, dba_steps: int = 15) -> bool:
    """Tell whether Algorithm 3 took fewer operations than DBA would, by the paper's count."""
    length = len(model.barycenter_)
    return model.n_iter_ / n < (dba_steps * length - n) / (length + n)
