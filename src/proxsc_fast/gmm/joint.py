"""Minimising over all of θ at once, for weight matrices that couple the blocks."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.gmm.inverse import pseudo_inverse
from proxsc_fast.gmm.system import System

_FAR = 1e30  # stands in for an objective that overflows, so that the optimiser backs away


class Minimum(NamedTuple):
    theta: Array
    converged: bool
    iterations: int


def error_axes(system: System, theta: Array, root: Array) -> Array:
    """Directions in θ that are orthogonal under Ω, each about one standard error long."""
    slopes = root @ system.jacobian(theta, centred=True)
    orthogonal = np.linalg.qr(slopes / np.abs(slopes).max(axis=0))[0]
    rotated = system.moments(theta) @ (root.T @ orthogonal)
    sizes = np.linalg.norm(rotated, axis=0) / len(rotated)
    lengths = np.maximum(sizes, 1e-3 * sizes.max())
    return np.asarray(system.centring @ pseudo_inverse(slopes) @ orthogonal * lengths)


def _differences(function: Callable[[Array], Array | float], point: Array) -> Array:
    steps = 1e-4 * np.eye(len(point))
    return np.array([(function(point + step) - function(point - step)) / 2e-4 for step in steps])


def minimise_fixed(system: System, start: Array, root: Array, max_iterations: int) -> Minimum:
    """Minimise ‖root · mean moments‖² by Newton's method in a trust region."""
    from scipy.optimize import minimize

    axes = error_axes(system, start, root)
    unit = np.linalg.norm(root @ system.jacobian(start) @ axes, axis=0).max()

    def objective(point: Array) -> float:
        gap = root @ system.mean_moments(start + axes @ point) / unit
        return min(float(np.nan_to_num(gap @ gap / 2, nan=_FAR)), _FAR)

    def gradient(point: Array) -> Array:
        theta = start + axes @ point
        gap = root @ system.mean_moments(theta) / unit
        slope = gap @ root @ system.jacobian(theta) @ axes / unit
        return np.asarray(np.clip(np.nan_to_num(slope), -_FAR, _FAR))

    def hessian(point: Array) -> Array:
        matrix = _differences(gradient, point)
        return (matrix + matrix.T) / 2

    with np.errstate(all="ignore"):
        found = minimize(
            objective,
            np.zeros(len(start)),
            method="trust-exact",
            jac=gradient,
            hess=hessian,
            options={"gtol": 1e-8, "maxiter": max_iterations},
        )
        # Near the minimum the objective is all rounding error, but its gradient is still exact.
        point, curvature = found.x, hessian(found.x)
        settled = False
        if found.nit < max_iterations and np.linalg.eigvalsh(curvature)[0] > 1e-12:
            for _ in range(5):
                step = np.linalg.solve(curvature, gradient(point))
                if not np.abs(step).max() < 1:
                    break
                point, settled = point - step, bool(np.abs(step).max() < 1e-6)
    return Minimum(start + axes @ point, settled, int(found.nit))


def minimise_updating(
    system: System, start: Array, root_at: Callable[[Array], Array | None], max_iterations: int
) -> Minimum:
    """The continuously updated objective; `root_at` gives None where there is no weight."""
    from scipy.optimize import minimize

    first_root = root_at(system.moments(start))
    if first_root is None:
        return Minimum(start, False, 0)
    axes = error_axes(system, start, first_root)

    def objective(point: Array) -> float:
        moments = system.moments(start + axes @ point)
        root = root_at(moments)
        if root is None:
            return _FAR
        gap = root @ moments.mean(axis=0)
        return float(gap @ gap) * len(moments) / 2

    # Along these axes the Hessian is near the identity, which is where BFGS sets out from.
    options: Any = {"gtol": 1e-6, "maxiter": max_iterations}
    with np.errstate(all="ignore"):
        found = minimize(
            objective,
            np.zeros(len(start)),
            method="BFGS",
            jac=partial(_differences, objective),
            options=options,
        )
    return Minimum(start + axes @ found.x, bool(np.abs(found.jac).max() < 1e-4), int(found.nit))
