"""The Time Warp Profile barycenter, as an estimator and as a function."""

import warnings
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.exceptions import ConvergenceWarning

from ._data.series import Dataset, Floats
from ._data.validation import check_dataset, check_weights
from ._estimators.barycenter import BaseBarycenter
from ._utils.parallel import Runner
from ._utils.parameters import check_names
from .averaging import stream
from .averaging.greedy import require_distances
from .averaging.methods import DEFAULT_TOL, Average, AveragingSettings, average_series
from .averaging.tree import PartialMean, tree_mean


class TWPBarycenter(BaseBarycenter):
    """Average time series in value and in time, so that each feature lands at its mean time.

    Parameters
    ----------
    method : {"auto", "greedy", "tree", "paper"}, default="auto"
        ``"greedy"`` replaces the farthest pair by its mean until all are close (Algorithm 3),
        with :doc:`corrections </method>`. ``"paper"`` is Algorithm 3 as printed. Both hold an
        n by n matrix. ``"tree"`` merges pairs up a tree, in n - 1 alignments, and takes weights.
        ``"auto"`` is ``"greedy"``, or ``"tree"`` above 1,000 series or with weights.
    tol : float, default=0.01
        ``"greedy"`` stops when the largest squared distance between two series is at most `tol`
        times the smaller of its first value and the series' mean sum of squares about each
        channel's mean. ``"paper"`` uses the raw mean sum of squares. The tree has no use for it.
    max_iter : int, optional
        The most pair means that ``"greedy"`` and ``"paper"`` take; by default 50 for each series.
        Reaching it gives a `ConvergenceWarning` and the mean so far.
    refine : int, default=0
        The most steps that then lower the DTW sum of squares, as DBA does. They make a better
        prototype for DTW matching, but fit noise, so the mean's shape is less true.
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
    barycenter_ : ndarray of shape (length, channels)
        The mean series. Its length is the series' mean length, rounded; under ``"paper"`` it can
        be a few samples shorter.
    phase_std_ : ndarray of shape (length,)
        The root mean square lag of the series at each sample (Equation 12), in samples. Not set
        by `partial_fit`.
    amplitude_std_ : ndarray of shape (length, channels)
        The root mean square deviation of the aligned series from the barycenter. Not set by
        `partial_fit`.
    method_ : str
        The method that ran.
    n_iter_ : int
        The pair means taken. The tree counts one for each series but the first.
    convergence_ : ndarray of shape (steps + 1,)
        The largest distance at the start and after each step, in the units of `tol`. Empty for
        the tree.
    n_features_in_ : int
        The length of the longest series seen.
    n_channels_in_ : int
        The channels seen, which later data must have.
    channel_names_in_ : ndarray of str
        Set if the series were frames. The columns of later frames are matched to these names.
    feature_names_in_ : ndarray of str
        Set if `X` was one frame with names of text. Later frames must keep their order.

    References
    ----------
    G. Sioros and K. Nymoen, "Accurate shape and phase averaging of time series through Dynamic
    Time Warping", arXiv:2109.00978, 2021.

    Examples
    --------
    >>> from twpavg import TWPBarycenter
    >>> X = [[0, 4, 0, 0, 0], [0, 0, 0, 6, 0]]
    >>> model = TWPBarycenter().fit(X)
    >>> model.barycenter_.ravel()
    array([0., 0., 5., 0., 0.])
    >>> model.warping_functions(X)[:, 2]
    array([1., 3.])
    """

    _partial_means_: list[tuple[Floats, float, float, int]]

    def __init__(
        self,
        method: str = "auto",
        *,
        tol: float = DEFAULT_TOL,
        max_iter: int | None = None,
        refine: int = 0,
        output: str = "aligned",
        metric_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.method = method
        self.tol = tol
        self.max_iter = max_iter
        self.refine = refine
        self.output = output
        self.metric_params = metric_params
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the barycenter and the spreads around it.

        Parameters
        ----------
        X : data set of n series
            An array of shape (n, length) or (n, length, channels), which may be padded with NaN
            at the end, or a list of series of any lengths.
        y : None
            Ignored.
        sample_weight : array-like of shape (n,), optional
            Each series' weight in the times, the values and the spreads. It needs the tree.

        Returns
        -------
        self
        """
        average, data, weights = self._average(X, sample_weight)
        self._finish_fit(
            average.mean.values, data, weights, **self._attributes(average, [average.mean])
        )
        return self

    def partial_fit(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Add a chunk of series to the barycenter, with the tree.

        It goes on from any earlier `fit` or `partial_fit`, in memory that grows with the logarithm
        of the series seen. The spreads need a second pass over all of them, so they are removed;
        :doc:`/large-data` shows how to get them.

        Parameters
        ----------
        X : data set of n series
            The chunk. If it is refused, the estimator stays as it was.
        y : None
            Ignored.
        sample_weight : array-like of shape (n,), optional
            Each series' weight, on one scale for all chunks; by default 1.

        Returns
        -------
        self
        """
        settings, runner = self._settings()
        if settings.method not in ("auto", "tree") or settings.refine:
            raise ValueError(
                "partial_fit sees each series once, so it needs method='tree' or 'auto' and "
                f"refine=0; got method={self.method!r} and refine={self.refine}."
            )
        stack = [PartialMean(*mean) for mean in getattr(self, "_partial_means_", [])]
        data, weights = _weighted(self._check_new_data(X) if stack else X, sample_weight)
        plan = settings.plan
        plan.check_joinable(data, data)
        if stack:
            plan.check_joinable(Dataset.of_one(self.barycenter_), data)
        stack = stream.push(stack, tree_mean(data, weights, plan, runner), plan)
        average = Average.of_tree(stream.total(stack, plan))
        self._set_fitted(
            max(data.lengths.max(), getattr(self, "n_features_in_", 0)),
            data.n_channels,
            data.names,
            barycenter_=average.mean.values,
            **self._attributes(average, stack),
        )
        return self

    def _settings(self) -> tuple[AveragingSettings, Runner]:
        plan, runner = self._shared_parameters()
        return AveragingSettings.checked(
            plan, self.method, self.tol, self.max_iter, self.refine
        ), runner

    def _average(self, X: Any, sample_weight: Any) -> tuple[Average, Dataset, Floats | None]:
        settings, runner = self._settings()
        if settings.method in ("greedy", "paper") and _has_rows(X):
            require_distances(len(X))  # before validation, which reads every value
        data, weights = _weighted(X, sample_weight)
        average = average_series(data, weights, settings, runner)
        if not average.converged:
            warnings.warn(
                f"After {average.n_iter} steps the largest distance is "
                f"{average.convergence[-1]:.3g}, above tol={self.tol}. The result is the mean so "
                "far. Raise max_iter or tol, or use method='tree'.",
                ConvergenceWarning,
                stacklevel=3,
            )
        return average, data, weights

    @staticmethod
    def _attributes(average: Average, stack: list[PartialMean]) -> dict[str, Any]:
        return {
            "method_": average.method,
            "n_iter_": average.n_iter,
            "convergence_": average.convergence,
            "_partial_means_": [(mean.values.copy(), *mean[1:]) for mean in stack],
        }

    if not TYPE_CHECKING:  # which would otherwise accept any attribute

        def __getattr__(self, name: str) -> Any:
            if name in ("phase_std_", "amplitude_std_") and "barycenter_" in vars(self):
                raise AttributeError(
                    f"partial_fit does not set {name}, which needs a second pass over the data. "
                    "Use twpavg.phase_std(model.barycenter_, X), and for the amplitude the root "
                    "mean square of model.transform(X) less the barycenter."
                )
            return super().__getattribute__(name)


def twp_barycenter(X: Any, *, sample_weight: ArrayLike | None = None, **params: Any) -> Floats:
    """Average time series in value and in time, and give the barycenter alone.

    It skips the spreads, which take `TWPBarycenter.fit` one more alignment for each series.

    Parameters
    ----------
    X : data set of n series
        The series.
    sample_weight : array-like of shape (n,), optional
        Each series' weight.
    **params
        The parameters of `TWPBarycenter`.

    Returns
    -------
    barycenter : ndarray of shape (length, channels)

    Examples
    --------
    >>> from twpavg import twp_barycenter
    >>> twp_barycenter([[0, 4, 0, 0, 0], [0, 0, 0, 6, 0]]).ravel()
    array([0., 0., 5., 0., 0.])
    """
    check_names(params, _PARAMETER_NAMES)
    return TWPBarycenter(**params)._average(X, sample_weight)[0].mean.values


_PARAMETER_NAMES = tuple(TWPBarycenter().get_params())


def _has_rows(X: Any) -> bool:
    """Tell whether `len(X)` counts series, and not the samples of one bare series."""
    return len(getattr(X, "shape", ())) > 1 and not issparse(X)


def _weighted(X: Any, sample_weight: Any) -> tuple[Dataset, Floats | None]:
    """Validate the data and its weights, and leave out the series of weight 0."""
    data = check_dataset(X)
    if sample_weight is None:
        return data, None
    weights = check_weights(sample_weight, len(data))
    return data[weights > 0], weights[weights > 0]
