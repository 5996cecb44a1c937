"""What the statistics read from a fitted mean: each series' times and values, and its outliers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from .._data.series import Dataset, Floats
from .._estimators.barycenter import BaseBarycenter
from .._utils.warn import warn
from ..averaging.raw import looks_raw


def check_model_and_data(model: Any, X: Any) -> Dataset:
    """Validate data for a fitted barycenter, and warn if it would misread their timing."""
    if not isinstance(model, BaseBarycenter):
        raise TypeError(
            "model must be a fitted barycenter estimator, such as "
            f"TWPBarycenter(method='robust').fit(X); got {type(model).__name__}. From a pipeline, "
            "pass pipeline[-1] and pipeline[:-1].transform(X)."
        )
    check_is_fitted(model)
    data = model._check_new_data(X)
    if model._fitted_alignment()[0].descriptor is None and looks_raw(data):
        warn(
            "These series differ in level or gain, and this model aligns their values, so it takes "
            "that for differences in timing. Fit TWPBarycenter(method='robust') instead.",
            "raw data",
        )
    return data


def kept_series(model: BaseBarycenter, data: Dataset) -> NDArray[np.bool_]:
    """Tell which series are not outliers to the model."""
    kept = ~model._outliers_among(data)
    if not kept.any():
        raise ValueError(
            "Every series of X is an outlier to this model, so there is nothing to summarise. Fit "
            "the model on series like these, or with outlier_threshold=None."
        )
    return kept


def times_and_values(model: BaseBarycenter, data: Dataset) -> tuple[Floats, Floats]:
    """Give each series' time in samples, and its value, at each sample of the barycenter."""
    columns, _ = model._columns(data, "both")
    length = len(model.barycenter_)
    values = columns[:, :-length].reshape(len(data), length, -1)
    return columns[:, -length:] + np.arange(length), values
