from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._data.series import Indices

def positions(
    features: NDArray[np.float32],
    templates: NDArray[np.float32],
    edges: Indices,
    omissions: NDArray[np.float32],
    sample_credit: float,
    template_credit: float,
    penalty: float,
    poll: Callable[[], None],
) -> tuple[Indices, NDArray[np.bool_]]: ...
