import numpy as np
import pytest

from twpavg._data.series import Packed
from twpavg._kernels import batch
from twpavg.alignment.options import DEFAULT_PLAN


def test_a_measure_without_a_kernel_is_refused():
    series, pairs = Packed.from_list([np.ones((3, 1))]), np.zeros((1, 2), dtype=np.intp)
    unknown = max(batch.Measure) + 1
    with DEFAULT_PLAN.aligner(str) as aligner, pytest.raises(NotImplementedError, match="measure"):
        batch.measure(aligner, series, series, pairs, [unknown])
