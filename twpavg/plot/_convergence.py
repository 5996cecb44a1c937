"""The steps of the greedy method."""

from typing import Any

from matplotlib.axes import Axes
from sklearn.utils.validation import check_is_fitted

from ._axes import one_axes


def plot_convergence(estimator: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the largest distance between two series at each step of Algorithm 3.

    Parameters
    ----------
    estimator : fitted TWPBarycenter
        Of the method ``"greedy"`` or ``"paper"``.
    ax : Matplotlib axes, optional
        By default, those of a new figure.

    Returns
    -------
    ax : Matplotlib axes
    """
    check_is_fitted(estimator)
    convergence = getattr(estimator, "convergence_", ())
    if len(convergence) == 0:
        raise ValueError("Only TWPBarycenter's methods 'greedy' and 'paper' record a convergence.")
    ax = one_axes(ax)
    ax.plot(convergence, label="largest distance")
    ax.axhline(estimator.tol, color="0.4", linestyle="--", label="tol")
    ax.set(
        xlabel="step", ylabel="in the units of tol", yscale="log" if any(convergence) else "linear"
    )
    ax.legend()
    return ax
