"""A whole data set against the robust mean's template."""

import numpy as np

from .._data.series import Dataset, Floats
from .._utils.memory import require_memory
from .._utils.parallel import Runner
from ..alignment.plan import AlignmentPlan
from .blocks import Block, sum_blocks
from .template import Template


def register_all(
    template: Template, data: Dataset, plan: AlignmentPlan, runner: Runner
) -> tuple[Floats, Floats]:
    """Give each series' time at each sample of the template's centre, and its misfit."""
    require_memory(
        len(data) * len(template.centre),
        f"The robust mean of {len(data):,} series",
        "Give them to twpavg.distributed.TWPBarycenter as a Dask array.",
    )
    warps, misfits = np.empty((len(data), len(template.centre))), np.empty(len(data))

    def fill(block: Block) -> int:
        warps[block.rows], misfits[block.rows] = block.register()
        return 0

    sum_blocks(fill, template, data, plan, runner, "Aligning")
    return warps, misfits
