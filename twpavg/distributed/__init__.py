"""Averaging and measuring Dask arrays that are chunked by series. They need the `dask` extra."""

from .._utils.extras import missing_extra

try:
    import dask.array  # noqa: F401
except ImportError as error:
    raise missing_extra("twpavg.distributed", "Dask", "dask") from error

from .barycenter import TWPBarycenter
from .matrix import pairwise

__all__ = ["TWPBarycenter", "pairwise"]
