"""The DTW distance: how far apart two series are in value, once aligned."""

from .._data.series import Floats
from .._kernels.batch import Measure
from ..alignment.plan import AlignmentPlan
from .base import Metric


class DTWDistance(Metric):
    """The DTW distance (Equation 2) as a callable metric with a fast `pairwise`.

    With ``local_cost="sqeuclidean"`` it equals tslearn's `dtw`.

    {parameters}

    Examples
    --------
    >>> from twpavg import DTWDistance
    >>> DTWDistance()([0, 5, 0, 0], [0, 0, 3, 0])
    2.0
    """

    _measure = Measure.DTW

    def _between(self, plan: AlignmentPlan, x: Floats, y: Floats) -> float:
        return plan.distance(x, y)
