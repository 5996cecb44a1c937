"""The compiled kernels: arrays in, arrays out. They trust their callers to have validated."""

import os

try:
    from . import aligner, batch, contour, farthest, search, sets, simd, single, warps
except ImportError as error:
    raise ImportError(
        "twpavg's compiled kernels are not built for this Python. In the checkout, run "
        "`python -m pip install -e .`, which needs a C compiler. If twpavg is installed already, "
        "start Python outside the checkout, which hides the installed package."
    ) from error

if _forced := os.environ.get("TWPAVG_SIMD"):
    if _forced not in simd.supported():
        raise ImportError(
            f"TWPAVG_SIMD={_forced!r} is not an instruction set that this processor runs. "
            f"Unset it, or choose from {simd.supported()}."
        )
    simd.select(_forced)
