"""A user's own parametric bridge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast._arguments import finite_array
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option


@dataclass(frozen=True)
class Bridge:
    """Your own formula for the synthetic control (`h=`) or for the period weights (`q=`).

    Both functions are called with `(params, data)`. `data` has one row for each period. Its
    columns are the donors (for h) or the q proxies (for q), then the covariates, after any
    preprocessing. No intercept is added.

    Parameters
    ----------
    value
        Returns the bridge's value in each period.
    gradient
        Returns the derivatives of that value: a row for each period and a column for each
        parameter. It is checked against `value`.
    start
        The parameters that the solver starts from.

    Examples
    --------
    A synthetic control with no intercept:

    >>> import proxsc_fast as px
    >>> through_zero = px.Bridge(lambda a, w: w @ a, lambda a, w: w, start=[0, 0])
    >>> panel = px.draw_panel("just_identified", T=4000, K=2)  # the true effect is 2
    >>> fit = px.fit_arrays(panel.y, panel.w, panel.z, panel.n_pre, "outcome", h=through_zero)
    >>> round(fit.att)
    2
    """

    value: Callable[[Array, Array], ArrayLike]
    gradient: Callable[[Array, Array], ArrayLike]
    start: Sequence[float]

    def __post_init__(self) -> None:
        if not (callable(self.value) and callable(self.gradient)):
            raise SpecificationError("A Bridge's value and gradient must be functions.")
        object.__setattr__(self, "start", tuple(finite_array(self.start, "start", 1).tolist()))


def evaluate_bridge(bridge: Bridge, data: Array, params: Array) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):  # the solver backs away from trial points that overflow
        value = np.asarray(bridge.value(params.copy(), data), dtype=np.float64)
        gradient = np.asarray(bridge.gradient(params.copy(), data), dtype=np.float64)
    if value.shape != (len(data),) or gradient.shape != (len(data), len(params)):
        raise SpecificationError(
            f"A Bridge's value and gradient must have shapes {(len(data),)} and "
            f"{(len(data), len(params))}, not {value.shape} and {gradient.shape}."
        )
    return value, gradient


def check_gradient(bridge: Bridge, data: Array, params: Array, argument: str) -> None:
    """A wrong gradient can still find the root, and would then give a wrong standard error."""
    value, gradient = evaluate_bridge(bridge, data, params)
    if not (np.isfinite(value).all() and np.isfinite(gradient).all()):
        raise SpecificationError(
            f"The Bridge given as {option(argument)} is NaN or infinite at {params.tolist()}. "
            "Choose another start."
        )
    for j, direction in enumerate(np.eye(len(params))):

        def agrees(step: float, j: int = j, direction: Array = direction) -> bool:
            above, _ = evaluate_bridge(bridge, data, params + step * direction)
            below, _ = evaluate_bridge(bridge, data, params - step * direction)
            change = 2 * step * gradient[:, j]
            allowed = 1e-4 * np.abs(change).max() + 1e-14 * np.abs(value).max()
            return bool(np.abs(above - below - change).max() <= allowed)

        slope = np.abs(gradient[:, j]).max()
        natural = (np.abs(value).max() or 1.0) / slope if slope else 1 + abs(params[j])
        if not any(agrees(size * natural) for size in (1e-4, 1e-6, 1e-8)):
            raise SpecificationError(
                f"Column {j} of the gradient of the Bridge given as {option(argument)} is not the "
                f"derivative of its value at {params.tolist()}. Correct the gradient."
            )
