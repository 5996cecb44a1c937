"""The barycenter estimator for Dask arrays."""

from functools import partial
from typing import Any, Self

import dask.array as da
import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .. import barycenter
from .._data.validation import check_weights
from .._registration.columns import n_columns, series_columns
from ..alignment.plan import AlignmentPlan
from ..averaging.methods import Average
from .chunks import by_series, map_rows
from .reduction import average_chunks


class TWPBarycenter(barycenter.TWPBarycenter):
    """:class:`twpavg.TWPBarycenter` for Dask arrays, with the same parameters and attributes.

    Given a Dask array of shape (n, length) or (n, length, channels), `transform` and
    `warping_functions` are lazy, and `fit` and `score` compute on Dask's current scheduler.
    Given any other data set, it is the plain estimator.

    Examples
    --------
    >>> import dask.array as da
    >>> from twpavg.distributed import TWPBarycenter
    >>> X = da.from_array([[0, 4, 0, 0, 0], [0, 0, 0, 6, 0]], chunks=(1, 5))
    >>> TWPBarycenter().fit(X).transform(X).compute()
    array([[0., 0., 4., 0., 0.],
           [0., 0., 6., 0., 0.]])
    """

    def fit(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Average each chunk where it is, and merge those means up a tree.

        The spreads take a second pass, and `refine` one for each step and one more. Persist `X`
        first if it is costly to compute and fits in the cluster.

        Parameters
        ----------
        X : Dask array of n series
            Chunked by series, and padded with NaN if their lengths differ. The chunks decide
            which series are paired, so they move the result slightly.
        y : None
            Ignored.
        sample_weight : array-like of shape (n,), optional
            Each series' weight.

        Returns
        -------
        self
        """
        if not isinstance(X, da.Array):
            return super().fit(X, y, sample_weight)
        settings, runner = self._settings()
        if settings.method not in ("auto", "tree"):
            raise ValueError(f"A Dask array needs method='tree' or 'auto', got {self.method!r}.")
        X = by_series(X, "X")
        equal = np.broadcast_to(1.0, len(X))
        weights = equal if sample_weight is None else check_weights(sample_weight, len(X))
        reduced, phase_std, amplitude_std = average_chunks(X, weights, settings, runner)
        self._set_fitted(
            reduced.longest,
            reduced.mean.values.shape[1],
            barycenter_=reduced.mean.values,
            phase_std_=phase_std,
            amplitude_std_=amplitude_std,
            **self._attributes(Average.of_tree(reduced.mean), [reduced.mean]),
        )
        return self

    def _columns(self, X: Any, output: str, plan: AlignmentPlan) -> tuple[Any, bool]:
        if not isinstance(X, da.Array):
            return super()._columns(X, output, plan)
        check_is_fitted(self)
        X = by_series(X, "X")
        self._check_channels(X.shape[2] if X.ndim == 3 else 1)
        runner = self._shared_parameters()[1].quiet
        columns = partial(series_columns, self.barycenter_, output=output, plan=plan, runner=runner)
        return map_rows(columns, X, n_columns(output, *self.barycenter_.shape)), X.ndim == 3
