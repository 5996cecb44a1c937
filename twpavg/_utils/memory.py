"""Refusing work that cannot fit in memory, before it allocates."""

import math
import os
from contextlib import suppress
from pathlib import Path

_ALWAYS_FITS = 64 << 20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """Give the bytes that this machine or container has; infinity if that is unknown."""
    limit = math.inf
    with suppress(AttributeError, ValueError, OSError):
        limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limit = min(limit, int(Path(path).read_text()))
    return limit


def require_memory(n_floats: int, work: str, advice: str) -> None:
    """Raise MemoryError if so many float64 values cannot be held."""
    needed = 8 * n_floats
    if needed > _ALWAYS_FITS and needed > (limit := memory_limit()):
        raise MemoryError(
            f"{work} needs {needed / 1e9:,.1f} GB, and this machine has {limit / 1e9:,.1f} GB. "
            f"{advice}"
        )
