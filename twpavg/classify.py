"""A classifier with one TWP barycenter for each class."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin

from ._data.series import Floats, Packed
from ._data.validation import check_labels
from ._estimators.centroids import BaseCentroids
from ._utils.parameters import check_verbose
from .centroids.rules import CentreRules


class TWPNearestCentroid(ClassifierMixin, BaseCentroids):
    """Give each series the class whose TWP barycenter is nearest.

    Parameters
    ----------
    metric : {"dtw", "phase", "tam"}, metric object or callable, default="dtw"
        As in :class:`TWPKMeans`.
    method : {"auto", "greedy", "tree", "paper"}, default="auto"
        `method` of :class:`TWPBarycenter`, for each class.
    refine : int, default=10
        `refine` of :class:`TWPBarycenter`, for each class.
    metric_params : dict, optional
        As in :class:`TWPKMeans`.
    n_jobs : int, optional
        Threads, with joblib's meaning. They do not change the result.
    verbose : int, default=0
        If positive, show a progress bar.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, in the order of the centroids and of the columns of `transform`.
    centroids_ : ndarray of shape (n_classes, longest, channels)
        Each centroid has its class's mean length, and is padded with NaN.
    n_features_in_, n_channels_in_ : int
        As in :class:`TWPBarycenter`.

    Examples
    --------
    >>> from twpavg import TWPNearestCentroid
    >>> X = [[0, 5, 0, 0], [0, 0, 4, 0], [0, -5, 0, 0], [0, 0, -4, 0]]
    >>> TWPNearestCentroid().fit(X, ["up", "up", "down", "down"]).predict([[0, 0, 0, 3, 0]])
    array(['up'], dtype='<U4')
    """

    classes_: NDArray[Any]
    centroids_: Floats

    def __init__(
        self,
        metric: str | Callable[..., float] = "dtw",
        *,
        method: str = "auto",
        refine: int = 10,
        metric_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.metric = metric
        self.method = method
        self.refine = refine
        self.metric_params = metric_params
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Average each class.

        Parameters
        ----------
        X : data set of n series
            The series, of any lengths.
        y : array-like of shape (n,)
            Their classes.

        Returns
        -------
        self
        """
        rules, verbose = self._centre_rules(), check_verbose(self.verbose)
        data = self._check_data(X)
        classes, codes = np.unique(check_labels(y, len(data)), return_inverse=True)
        centroids = rules.centres([data[codes == k] for k in range(len(classes))], verbose)
        self._set_fitted(
            data.lengths.max(),
            data.n_channels,
            classes_=classes,
            centroids_=Packed.from_list(centroids).to_padded(),
        )
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        """Find each series' class.

        Parameters
        ----------
        X : data set of n series
            Of any lengths.

        Returns
        -------
        y : ndarray of shape (n,)
        """
        nearest, _ = self._nearest(X)
        return self.classes_[nearest]

    def _centre_rules(self) -> CentreRules:
        return CentreRules.checked(
            self.metric, self.metric_params, self.method, None, self.refine, self.n_jobs
        )

    def _centres(self) -> Floats:
        return self.centroids_
