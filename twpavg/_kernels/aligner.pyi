from collections.abc import Callable

from .._data.series import Floats, Indices

class NoPathError(Exception): ...

class Aligner:
    def __init__(
        self,
        squared: bool,
        penalty: float,
        radius: int,
        slope: float,
        table: tuple[Indices, Indices, Floats, Indices] | None,
        symmetric: bool,
        budget: int,
        poll: Callable[[], None],
        single: bool,
        mends_band: bool,
    ) -> None: ...
