"""What the estimators with several centres share."""

from typing import Any

from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from .._data.series import Dataset, Floats, Indices
from .._data.validation import check_dataset
from ..centroids.rules import CentreRules, from_padded
from ..metrics.base import Metric
from .base import TimeSeriesEstimator


class BaseCentroids(ClassNamePrefixFeaturesOutMixin, TransformerMixin, TimeSeriesEstimator):
    """An estimator that measures series against its centres."""

    metric: Any

    def _check_data(self, X: Any, name: str = "X") -> Dataset:
        """Validate data, and restore its channels if a metric object says that it is flattened."""
        n_channels = self.metric._checked_channels() if isinstance(self.metric, Metric) else None
        return check_dataset(X, name, n_channels)

    def _centre_rules(self) -> CentreRules:
        raise NotImplementedError

    def _centres(self) -> Floats:
        raise NotImplementedError

    @property
    def _n_features_out(self) -> int:
        return len(self._centres())

    def _nearest(self, X: Any) -> tuple[Indices, Floats]:
        data = self._check_new_data(X)
        return self._centre_rules().nearest(from_padded(self._centres()), data)

    def transform(self, X: Any) -> Floats:
        """Measure the distance from each centre to each series.

        Parameters
        ----------
        X : data set of n series
            Of any lengths.

        Returns
        -------
        distances : ndarray of shape (n, n_centres)
        """
        data = self._check_new_data(X)
        return self._centre_rules().distances(from_padded(self._centres()), data)
