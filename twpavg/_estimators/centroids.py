"""What the estimators with several centres share."""

import inspect
import warnings
from typing import Any

from sklearn.base import ClassNamePrefixFeaturesOutMixin

from .._data.names import NO_NAMES, Names
from .._data.series import Dataset, Floats
from .._data.validation import check_dataset
from ..centroids.rules import CentreRules, from_padded
from ..metrics.base import Metric
from .base import TimeSeriesTransformer


class BaseCentroids(ClassNamePrefixFeaturesOutMixin, TimeSeriesTransformer):
    """An estimator that measures series against its centres."""

    metric: Any
    method: str
    metric_params: dict[str, Any] | None
    refine: int

    def _check_data(self, X: Any, name: str = "X", like: Names = NO_NAMES) -> Dataset:
        """Validate data, and restore its channels if a metric object says that it is flattened."""
        n_channels = self.metric._checked_channels() if isinstance(self.metric, Metric) else None
        return check_dataset(X, name, n_channels, like=like)

    def _centre_rules(self) -> CentreRules:
        raise NotImplementedError

    def _centres(self) -> Floats:
        raise NotImplementedError

    @property
    def _n_features_out(self) -> int:
        return len(self._centres())

    def _warn_of_unused(self, unused: dict[str, str]) -> None:
        """Warn of each parameter that was changed from its default and has no effect."""
        declared = inspect.signature(type(self)).parameters
        for name, reason in unused.items():
            value = getattr(self, name)
            asks_nothing = name in ("refine", "metric_params") and not value
            if name in declared and value != declared[name].default and not asks_nothing:
                warnings.warn(f"{name}={value!r} does not apply: {reason}", stacklevel=3)

    def _unused(self, rules: CentreRules) -> dict[str, str]:
        """Name the parameters that have no effect under these rules, each with the reason."""
        if rules.euclidean:
            reason = "metric='euclidean' aligns nothing, and its centres are pointwise means."
            return dict.fromkeys(["method", "refine", "metric_params"], reason)
        if rules.dba:
            return {"refine": "method='dba' takes its own steps, and none after them."}
        return {}

    def _eligible_distances(self, X: Any) -> Floats:
        """Give the distances by which series are assigned: (n_series, n_centres)."""
        data = self._check_new_data(X)
        return self._centre_rules().eligible_distances(from_padded(self._centres()), data)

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
