from collections.abc import Callable

from .._data.series import Floats, Indices
from .aligner import Aligner

class FarthestPairs:
    def __init__(
        self,
        aligner: Aligner,
        values: Floats,
        lengths: Indices,
        features: Floats,
        features_of: Callable[[Floats], Floats] | None,
        scale: float,
        round_up: bool,
        keep_lengths: bool,
    ) -> None: ...
    def largest(self) -> float: ...
    def run(self, unit: float, tol: float, max_steps: int) -> Floats: ...
