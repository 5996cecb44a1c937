from collections.abc import Callable

from .._data.series import Floats, Indices

class Search:
    costs: Floats
    starts: Indices
    def __init__(
        self,
        template: Floats,
        squared: bool,
        penalty: float,
        largest: float,
        reach: float,
        n_ends: int,
        poll: Callable[[], None],
    ) -> None: ...
    def feed(self, piece: Floats) -> None: ...
    def finish(self) -> tuple[int, float]: ...
