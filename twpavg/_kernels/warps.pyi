from .._data.series import Floats, Packed

class WarpFitter:
    def __init__(
        self,
        centre: Floats,
        slopes: Floats,
        holds: Floats,
        trends: Floats,
        n_values: int,
        stiffness: tuple[float, float, float],
        decays: tuple[float, float],
        n_steps: int,
        reach: float,
    ) -> None: ...
    def fit(self, features: Packed, warps: Floats) -> Floats: ...

def read_along(series: Packed, warps: Floats) -> Floats: ...
