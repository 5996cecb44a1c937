"""DTW Barycenter Averaging, by way of tslearn."""

import sys
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from .._data.series import Dataset, Floats, safe_scale
from .._utils.memory import require_memory
from .._utils.parallel import Runner
from .._utils.parameters import check_choice, check_integer
from ..alignment.plan import AlignmentPlan
from .base import Baseline


class DBABarycenter(Baseline):
    """DTW Barycenter Averaging (Petitjean and colleagues, 2011), as tslearn computes it.

    The barycenter keeps the timing and the length of its start. tslearn averages under the squared
    cost, so `local_cost` applies only after that: to the spreads and to `transform`. It takes both
    bands, and refuses other step patterns and descriptors.

    Parameters
    ----------
    n_steps : int, default=15
        How many times the series are aligned and averaged. It stops sooner if nothing changes.
    init : {"mean", "random"}, default="mean"
        Start from the pointwise mean, as tslearn does, or from one of the series, as the paper's
        experiments do.
    random_state : int or RandomState, optional
        Picks the series for ``init="random"``.
    {parameters}

    Examples
    --------
    >>> from twpavg.baselines import DBABarycenter
    >>> X = [[0, 4, 0, 0, 0], [0, 0, 0, 6, 0]]
    >>> DBABarycenter(init="random", random_state=0).fit(X).barycenter_.ravel()
    array([0., 5., 0., 0., 0.])
    """

    def __init__(
        self,
        *,
        n_steps: int = 15,
        init: str = "mean",
        random_state: Any = None,
        output: str = "aligned",
        metric_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        super().__init__(output=output, metric_params=metric_params, n_jobs=n_jobs, verbose=verbose)
        self.n_steps = n_steps
        self.init = init
        self.random_state = random_state

    def _average(self, data: Dataset, plan: AlignmentPlan, runner: Runner) -> Floats:
        n_steps = check_integer(self.n_steps, "n_steps", at_least=1)
        init = check_choice(self.init, "init", ("mean", "random"))
        random = check_random_state(self.random_state)
        if plan.table is not None or plan.descriptor is not None:
            raise ValueError(
                "tslearn's DBA takes no step_pattern and no descriptor. Leave them out of "
                "DBABarycenter's metric_params."
            )
        require_memory(
            len(data) * int(data.lengths.max()) ** 2,
            "tslearn's DBA, which keeps a square matrix for each series,",
            "Average fewer or shorter series, or use TWPBarycenter.",
        )
        from tslearn.barycenters import dtw_barycenter_averaging  # takes seconds to import

        scale = safe_scale(data.summary().magnitudes)
        X = data.load().to_padded() * scale
        radius, slope = plan.band
        band = {"sakoe_chiba_radius": radius, "itakura_max_slope": slope}
        barycenter = dtw_barycenter_averaging(
            X,
            init_barycenter=None if init == "mean" else data.series(random.randint(len(X))) * scale,
            max_iter=n_steps,
            tol=1e-10 * np.nanvar(X) + sys.float_info.min,  # past rounding, in any units
            metric_params={name: value for name, value in band.items() if value is not None},
            verbose=runner.verbose,
        )
        return barycenter / scale
