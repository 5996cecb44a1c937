"""K-means with TWP barycenters as centres."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from ._data.series import Dataset, Floats, Indices, Packed
from ._data.validation import check_channels
from ._estimators.centroids import BaseCentroids
from ._kernels.batch import Measure
from ._utils.parallel import Runner
from ._utils.parameters import check_choice, check_flag, check_integer, check_real
from .centroids.lloyd import Clustering, lloyd
from .centroids.rules import CentreRules, as_centres
from .centroids.seeding import random_seeds, spread_seeds

_SEEDERS = {"k-means++": spread_seeds, "random": random_seeds}


class TWPKMeans(ClusterMixin, BaseCentroids):
    """K-means for time series under any metric, with TWP barycenters as centres.

    It stands in for tslearn's `TimeSeriesKMeans`, which refuses a custom metric. A new centre
    does not always lower the inertia, so a run also ends when its labels repeat, and the best
    state is kept. An empty cluster takes the series that fits its own centre worst.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters.
    max_iter : int, default=50
        The most steps in one run.
    tol : float, default=1e-6
        A run ends when its inertia changes by less than this share of itself. In tslearn the
        change is absolute, and so depends on the units.
    n_init : int, default=1
        Runs from different seeds. The one of lowest inertia is kept.
    metric : {"dtw", "phase", "tam"}, metric object or callable, default="dtw"
        ``"dtw"`` groups by shape, and the other two by timing. A callable takes a centre and a
        series, each of shape (length, channels). Under Phase and TAM a flat centre is at 0 from
        everything, so a series joins a centre with under a tenth of its range only if all are so,
        and a series with under a tenth of its cluster's median range is left out of the centre.
    max_iter_barycenter : int, optional
        `max_iter` of :class:`TWPBarycenter`, for each centre.
    metric_params : dict, optional
        The :doc:`alignment options </alignment>`, for a named metric and for the centres. A metric
        object brings its own. They are not passed to a callable.
    n_jobs : int, optional
        Threads, with joblib's meaning. They do not change the result.
    dtw_inertia : bool, default=False
        Whether `inertia_`, and the choice among runs, use the DTW distance whatever `metric` is.
    verbose : int, default=0
        If positive, show a progress bar.
    random_state : int or RandomState, optional
        Picks the seeds.
    init : {"k-means++", "random"} or data set of n_clusters series, default="k-means++"
        The first centres.
    method : {"auto", "greedy", "tree", "paper"}, default="tree"
        `method` of :class:`TWPBarycenter`, for each centre.
    refine : int, default=0
        `refine` of :class:`TWPBarycenter`, for each centre.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, longest, channels)
        Each centre has its series' mean length, and is padded with NaN.
    labels_ : ndarray of shape (n,)
        Each series' cluster.
    inertia_ : float
        The mean squared distance from a series to its centre, as in tslearn. It is infinite if
        that passes the range of float64; the clusters do not depend on it.
    n_iter_ : int
        The steps of the run that was kept.
    n_features_in_, n_channels_in_ : int
        As in :class:`TWPBarycenter`.

    Examples
    --------
    >>> from twpavg import TWPKMeans
    >>> early, late = [0, 5, 0, 0, 0, 0], [0, 0, 0, 0, 5, 0]
    >>> model = TWPKMeans(2, metric="phase", random_state=0).fit([early, early, late, late])
    >>> model.labels_
    array([0, 0, 1, 1])
    """

    cluster_centers_: Floats
    labels_: Indices
    inertia_: float

    def __init__(
        self,
        n_clusters: int = 3,
        *,
        max_iter: int = 50,
        tol: float = 1e-6,
        n_init: int = 1,
        metric: str | Callable[..., float] = "dtw",
        max_iter_barycenter: int | None = None,
        metric_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        dtw_inertia: bool = False,
        verbose: int = 0,
        random_state: Any = None,
        init: Any = "k-means++",
        method: str = "tree",
        refine: int = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.max_iter = max_iter
        self.tol = tol
        self.n_init = n_init
        self.metric = metric
        self.max_iter_barycenter = max_iter_barycenter
        self.metric_params = metric_params
        self.n_jobs = n_jobs
        self.dtw_inertia = dtw_inertia
        self.verbose = verbose
        self.random_state = random_state
        self.init = init
        self.method = method
        self.refine = refine

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the clusters.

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
        rules, display = self._centre_rules(), Runner.checked(None, self.verbose)
        n_clusters = check_integer(self.n_clusters, "n_clusters", at_least=1)
        max_iter = check_integer(self.max_iter, "max_iter", at_least=1)
        n_init = check_integer(self.n_init, "n_init", at_least=1)
        tol = check_real(self.tol, "tol", at_least=0)
        dtw_inertia = check_flag(self.dtw_inertia, "dtw_inertia")
        data = self._check_data(X)
        if n_clusters > len(data):
            raise ValueError(
                f"n_samples={len(data)} should be >= n_clusters={n_clusters}: there are more "
                "clusters than series. Lower n_clusters."
            )
        seed = self._seeder(data, rules)
        rules.plan.check_joinable(data, data)

        runs = []
        with display.progress("K-means steps", None) as advance:
            for _ in range(n_init if isinstance(self.init, str) else 1):
                state, n_iter = lloyd(data, seed(), rules, max_iter, tol, advance)
                runs.append((_by_dtw(state, data, rules) if dtw_inertia else state, n_iter))
        best, n_iter = min(runs, key=lambda run: run[0].rank)
        if best.n_empty:
            warnings.warn(
                f"Only {n_clusters - best.n_empty} of n_clusters={n_clusters} clusters have "
                "series: too few differ under this metric. Lower n_clusters.",
                ConvergenceWarning,
                stacklevel=2,
            )
        self._set_fitted(
            data.lengths.max(),
            data.n_channels,
            cluster_centers_=Packed.from_list(best.centres).to_padded(),
            labels_=best.labels,
            inertia_=_inertia(best.distances),
            n_iter_=n_iter,
        )
        return self

    def predict(self, X: Any) -> Indices:
        """Find each series' cluster.

        Parameters
        ----------
        X : data set of n series
            Of any lengths.

        Returns
        -------
        labels : ndarray of shape (n,)
        """
        return self._nearest(X)[0]

    def score(self, X: Any, y: Any = None) -> float:
        """Give minus the mean squared distance from a series to its centre.

        Parameters
        ----------
        X : data set
            The series.
        y : None
            Ignored.

        Returns
        -------
        score : float
            Higher is better.
        """
        return -_inertia(self._nearest(X)[1])

    def _centre_rules(self) -> CentreRules:
        if self.max_iter_barycenter is not None:
            check_integer(self.max_iter_barycenter, "max_iter_barycenter", at_least=0)
        return CentreRules.checked(
            self.metric,
            self.metric_params,
            self.method,
            self.max_iter_barycenter,
            self.refine,
            self.n_jobs,
        )

    def _centres(self) -> Floats:
        return self.cluster_centers_

    def _seeder(self, data: Dataset, rules: CentreRules) -> Callable[[], list[Floats]]:
        """Check `init`, and give a function that makes the first centres of a run."""
        if isinstance(self.init, str):
            pick = _SEEDERS[check_choice(self.init, "init", _SEEDERS, also="a set of centres")]
            random = check_random_state(self.random_state)
            return lambda: data[pick(data, self.n_clusters, rules, random)].load().to_list()
        given = self._check_data(self.init, "init")
        check_channels("init", given.n_channels, "X", data.n_channels)
        if len(given) != self.n_clusters:
            raise ValueError(
                f"init has {len(given)} centres; it needs n_clusters={self.n_clusters}."
            )
        return given.load().to_list


def _by_dtw(state: Clustering, data: Dataset, rules: CentreRules) -> Clustering:
    distances = replace(rules, measure=Measure.DTW).distances(as_centres(state.centres), data)
    return state._replace(distances=distances[np.arange(len(data)), state.labels])


def _inertia(distances: Floats) -> float:
    with np.errstate(over="ignore"):
        return float(np.mean(distances**2))
