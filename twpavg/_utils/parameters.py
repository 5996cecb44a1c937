"""Checks of single parameters. Unlike `sklearn.utils.check_scalar`, they refuse NaN and bool."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np


def check_integer(value: Any, name: str, *, at_least: int) -> int:
    """Return a whole number that is in range."""
    message = f"{name} must be an integer of at least {at_least}, got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if int(value) < at_least:
        raise ValueError(message)
    return int(value)


def check_real(value: Any, name: str, *, at_least: float, at_most: float = math.inf) -> float:
    """Return a finite number that is in range."""
    span = (
        f"of at least {at_least:g}" if at_most == math.inf else f"from {at_least:g} to {at_most:g}"
    )
    span = "" if (at_least, at_most) == (-math.inf, math.inf) else f" {span}"
    message = f"{name} must be a finite number{span}, got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    if not (math.isfinite(value) and at_least <= float(value) <= at_most):
        raise ValueError(message)
    return float(value)


def check_flag(value: Any, name: str) -> bool:
    """Return True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def check_choice(value: Any, name: str, choices: Collection[str | None], also: str = "") -> Any:
    """Return one of the choices. `also` tells of what else the caller would have taken."""
    if not ((value is None or isinstance(value, str)) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}{also and ', or '}{also}; got {value!r}.")
    return value


def check_names(names: Iterable[Any], allowed: Collection[str]) -> None:
    """Refuse a keyword that is not allowed."""
    for name in names:
        if name not in allowed:
            raise TypeError(f"Unknown option {name!r}. The options are: {', '.join(allowed)}.")


def check_verbose(verbose: Any) -> bool:
    """Tell whether to show progress."""
    if isinstance(verbose, bool | np.bool_):
        return bool(verbose)
    return check_integer(verbose, "verbose", at_least=0) > 0
