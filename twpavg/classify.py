"""A classifier with one TWP barycenter for each class."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ._data.series import Dataset, Floats, Indices, Packed
from ._data.validation import check_labels
from ._estimators.centroids import BaseCentroids
from ._utils.parameters import check_verbose
from .centroids.probabilities import calibrated_sharpness, margins, probabilities
from .centroids.rules import CentreRules, Group


class TWPNearestCentroid(ClassifierMixin, BaseCentroids):
    """Give each series the class whose TWP barycenter is nearest.

    Parameters
    ----------
    metric : {"dtw", "phase", "tam", "euclidean"}, metric object or callable, default="dtw"
        As in :class:`TWPKMeans`.
    method : {"auto", "greedy", "tree", "paper", "dba"}, default="auto"
        `method` of :class:`TWPBarycenter`, for each class. ``"dba"`` takes 15 steps of DBA
        instead, as in :class:`TWPKMeans`.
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
    n_features_in_, n_channels_in_, feature_names_in_, channel_names_in_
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
    _sharpness_: float | str  # of the probabilities, or why there is none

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
        """Average each class, and calibrate `predict_proba` by cross-validation.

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
        if rules.euclidean:
            rules.check_lengths(data, data)
        self._warn_of_unused(self._unused(rules))
        centroids = rules.centres([Group(data[codes == k]) for k in range(len(classes))], verbose)
        self._set_fitted(
            data.lengths.max(),
            data.n_channels,
            data.names,
            classes_=classes,
            centroids_=Packed.from_list(centroids).to_padded(),
            _sharpness_=_sharpness_or_why_not(data, codes, rules),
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
        nearest = self._eligible_distances(X).argmin(axis=1)
        return self.classes_[nearest]

    def decision_function(self, X: Any) -> Floats:
        """Tell how much nearer each series is to each class than to any other.

        Parameters
        ----------
        X : data set of n series
            Of any lengths.

        Returns
        -------
        margins : ndarray of shape (n, n_classes), or (n,) for two classes
            (b - a) / (b + a), where a is the distance to the class and b to the nearest other
            one. It runs from -1 to 1, and is positive only for the class that `predict` gives.
            With two classes, it is that of ``classes_[1]``.
        """
        scores = margins(self._eligible_distances(X))
        return scores[:, 1] if len(self.classes_) == 2 else scores

    def predict_proba(self, X: Any) -> Floats:
        """Estimate the probability of each class.

        The odds of a class fall as a power of its distance. `fit` chooses the power at which, for
        held-out series, the mean top probability equals the accuracy. Like `predict`, it takes
        the classes to be equally common.

        Parameters
        ----------
        X : data set of n series
            Of any lengths.

        Returns
        -------
        probabilities : ndarray of shape (n, n_classes)
            Each row adds up to 1, and is highest for the class that `predict` gives.
        """
        check_is_fitted(self)
        if isinstance(self._sharpness_, str):
            raise ValueError(f"predict_proba is not calibrated. {self._sharpness_}")
        return probabilities(self._eligible_distances(X), self._sharpness_)

    def _upgraded(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        why_not = (
            "An earlier twpavg fitted this model, and calibration needs the training data. Fit it "
            "again, or use decision_function."
        )
        return {"_sharpness_": why_not, **state}

    def _centre_rules(self) -> CentreRules:
        return CentreRules.checked(
            self.metric, self.metric_params, self.method, None, self.refine, self.n_jobs
        )

    def _centres(self) -> Floats:
        return self.centroids_


def _sharpness_or_why_not(data: Dataset, classes: Indices, rules: CentreRules) -> float | str:
    """Calibrate. Centroids do not need the classes to be comparable, so that cannot fail a fit."""
    try:
        return calibrated_sharpness(data, classes, rules)
    except ValueError as error:
        return f"The training series could not be measured against the centroids: {error}"
