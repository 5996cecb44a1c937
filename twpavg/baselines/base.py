"""What the rival estimators share."""

from typing import Any, Self

from .._data.series import Dataset, Floats
from .._data.validation import check_dataset
from .._estimators.barycenter import BaseBarycenter
from .._utils.parallel import Runner
from ..alignment.options import check_options
from ..alignment.plan import AlignmentPlan
from ..averaging.order import sample_of

_PARAMETERS = """
    output : {"aligned", "phase", "both", "distances"}, default="aligned"
        What `transform` returns.
    metric_params : dict, optional
        The :doc:`alignment options </alignment>`.
    n_jobs : int, optional
        Threads, with joblib's meaning. They do not change the result.
    verbose : int, default=0
        If positive, show progress bars.

    Attributes
    ----------
    barycenter_, phase_std_, amplitude_std_, metric_params_, n_features_in_, n_channels_in_
        As in :class:`~twpavg.TWPBarycenter`.
"""


class Baseline(BaseBarycenter):
    """A barycenter estimator that takes no weights."""

    def __init__(
        self,
        *,
        output: str = "aligned",
        metric_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.output = output
        self.metric_params = metric_params
        self.n_jobs = n_jobs
        self.verbose = verbose

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls.__doc__ = cls.__doc__ and cls.__doc__.replace("{parameters}", _PARAMETERS.strip())

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the barycenter and the spreads around it.

        Parameters
        ----------
        X : data set
            The series, of any lengths.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        _, runner = self._shared_parameters()
        data = check_dataset(X)
        options = self._chosen_options(lambda: sample_of(data, None, runner))
        plan = check_options(options).for_means()
        plan.check_joinable(data, data)
        self._finish_fit(self._average(data, plan, runner), data, options)
        return self

    def _average(self, data: Dataset, plan: AlignmentPlan, runner: Runner) -> Floats:
        raise NotImplementedError
