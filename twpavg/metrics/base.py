"""What the metric objects share."""

import functools
from dataclasses import dataclass, fields
from typing import Any, ClassVar, TypeVar

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from .._data.series import Floats
from .._data.validation import check_datasets, check_pair
from .._kernels.batch import Measure
from .._utils.parallel import Runner
from .._utils.parameters import check_integer, check_names
from ..alignment.options import AlignmentOptions, resolve
from ..alignment.plan import AlignmentPlan
from .matrix import measure_matrix

Class = TypeVar("Class", bound=type)

_PARAMETERS = """
    Parameters
    ----------
    local_cost, global_constraint, sakoe_chiba_radius, itakura_max_slope, step_pattern, \
descriptor, reach, smoothing, warp_penalty, precision
        The :doc:`alignment options </alignment>`.
    n_channels : int, optional
        Restores series that a caller has flattened from (length, channels) to one row, as
        tslearn's nearest neighbours and `KernelKMeans` do.
    n_jobs : int, optional
        Threads for `pairwise`, with joblib's meaning.
"""


def _listing_options(cls: Class) -> Class:
    """Make the constructor list the options when one is misspelt."""
    init = cls.__init__  # type: ignore[misc]
    names = [field.name for field in fields(cls)]

    @functools.wraps(init)
    def checked_init(self: Any, **params: Any) -> None:
        check_names(params, names)
        init(self, **params)

    cls.__init__ = checked_init  # type: ignore[misc]
    return cls


@_listing_options
@dataclass(kw_only=True, eq=False, repr=False)
class Metric(AlignmentOptions, BaseEstimator):
    """A distance that is read off the alignment of two series."""

    n_channels: int | None = None
    n_jobs: int | None = None

    _measure: ClassVar[Measure]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls.__doc__ = cls.__doc__ and cls.__doc__.replace("{parameters}", _PARAMETERS.strip())

    def __call__(self, x: ArrayLike, y: ArrayLike) -> float:
        """Measure one pair.

        Parameters
        ----------
        x, y : array-like of shape (length,) or (length, channels)
            The series. Their lengths may differ.

        Returns
        -------
        distance : float
        """
        return self._between(resolve(self), *check_pair(x, y, self._checked_channels()))

    def pairwise(self, X: Any, Y: Any = None, *, verbose: int = 0) -> Floats:
        """Measure every pair, for instance for ``metric="precomputed"``.

        Parameters
        ----------
        X : data set of n series
            The first series of each pair.
        Y : data set of m series, optional
            The second series of each pair. By default, `X`.
        verbose : int, default=0
            If positive, show a progress bar.

        Returns
        -------
        distances : ndarray of shape (n, m)
            Entry (i, j) equals ``self(X[i], Y[j])``.
        """
        plan, runner = resolve(self), Runner.checked(self.n_jobs, verbose)
        xs, ys = check_datasets(X, Y, self._checked_channels())
        return measure_matrix(xs, ys, [self._measure], plan, runner)[..., 0]

    def _checked_channels(self) -> int | None:
        if self.n_channels is None:
            return None
        return check_integer(self.n_channels, "n_channels", at_least=1)

    def _between(self, plan: AlignmentPlan, x: Floats, y: Floats) -> float:
        raise NotImplementedError
