from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._data.series import Indices

def positions(
    features: NDArray[np.float32],
    template: NDArray[np.float32],
    sample_credit: float,
    template_credit: float,
    penalty: float,
    poll: Callable[[], None],
) -> Indices: ...
