"""Each series on the time scale of a barycenter."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .._data.series import Dataset, Floats, Packed
from .._kernels import batch
from .._kernels.aligner import Aligner
from .._utils.parallel import Runner
from ..alignment.plan import AlignmentPlan


class Block(NamedTuple):
    """Some rows of a data set, ready to be aligned with a barycenter."""

    rows: slice
    aligner: Aligner
    centre_features: Packed
    features: Packed
    series: Packed

    def warp(self) -> tuple[Floats, Floats, Floats]:
        """Give each series' first time, mean time and mean value at each barycenter sample."""
        return batch.warp(self.aligner, self.centre_features, self.features, self.series)


def sum_blocks(
    function: Callable[[Block], Any],
    barycenter: Floats,
    data: Dataset,
    plan: AlignmentPlan,
    runner: Runner,
    label: str,
) -> Any:
    """Add up a function's results over the data, a block at a time so that memory stays small."""
    centre = Dataset.of_one(barycenter)
    plan.check_joinable(centre, data)
    centre_features = plan.features(centre)

    def apply(rows: slice) -> Any:
        part = data[rows]
        series = part.load()
        features = plan.features(part, like=centre_features) if plan.descriptor else series
        with plan.aligner(lambda k: f"the barycenter and {part.label(k)}") as aligner:
            return function(Block(rows, aligner, centre_features, features, series))

    return runner.sum(apply, plan.tasks(data, centre), label)
