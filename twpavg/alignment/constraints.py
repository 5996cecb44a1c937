"""Which band the three band options ask for. The regions are in `_kernels/bands.pyx`."""

from typing import Any, NamedTuple

from .._utils.parameters import check_choice, check_integer, check_real

_WIDEST = 2**40  # wider or steeper than any series is long, and still exact in the kernels


class Band(NamedTuple):
    """A Sakoe-Chiba radius, an Itakura slope, or neither."""

    radius: int | None = None
    slope: float | None = None


def check_band(constraint: Any, radius: Any, slope: Any) -> Band:
    """Read `global_constraint`, `sakoe_chiba_radius` and `itakura_max_slope`."""
    check_choice(constraint, "global_constraint", (None, "sakoe_chiba", "itakura"))
    given = []
    if radius is not None:
        radius = min(check_integer(radius, "sakoe_chiba_radius", at_least=0), _WIDEST)
        given.append("sakoe_chiba")
    if slope is not None:
        slope = min(check_real(slope, "itakura_max_slope", at_least=1), _WIDEST)
        given.append("itakura")

    if constraint is None and len(given) == 2:
        raise ValueError(
            "Both sakoe_chiba_radius and itakura_max_slope are set. Give only one, or choose with "
            "global_constraint='sakoe_chiba' or global_constraint='itakura'."
        )
    if constraint is None:
        return Band(radius, slope)
    if given and constraint not in given:
        raise ValueError(
            f"global_constraint={constraint!r} would ignore the option given. 'sakoe_chiba' takes "
            "sakoe_chiba_radius, and 'itakura' takes itakura_max_slope."
        )
    if constraint == "sakoe_chiba":
        return Band(radius=1 if radius is None else radius)
    return Band(slope=2.0 if slope is None else slope)
