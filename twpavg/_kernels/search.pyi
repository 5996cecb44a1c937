from collections.abc import Callable

from .._data.series import Floats

class Search:
    def __init__(
        self,
        template: Floats,
        squared: bool,
        penalty: float,
        largest: float,
        reach: float,
        find_start: bool,
        poll: Callable[[], None],
    ) -> None: ...
    def feed(self, piece: Floats) -> None: ...
    def finish(self) -> tuple[int, int, float]: ...
