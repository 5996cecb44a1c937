from collections.abc import Callable

from .._data.series import Floats, Packed

def contours(
    series: Packed, width: float, sizes: Floats, out: Packed, poll: Callable[[], None]
) -> None: ...
def noise_shares(series: Packed, width: float, poll: Callable[[], None]) -> Floats: ...
