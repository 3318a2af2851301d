"""Weight matrices other than the identity. Each is held as a root C, with Ω = C'C."""

from functools import partial
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.gmm.joint import error_axes, minimise_fixed, minimise_updating
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.gmm.longrun import KernelLongRun
from proxsc_fast.gmm.system import System
from proxsc_fast.spec.covariance import HAC, IID, INDEFINITE_KERNELS, NeweyWest

# Block 2's first moment, L (ψ₀ - 1), has no variance, so its efficient weight is infinite.
# This multiple of the largest other weight's root holds ψ₀ at 1 and keeps Ω finite.
_CONSTRAINT = 100.0


class Weighted(NamedTuple):
    theta: Array
    root: Array
    converged: bool
    iterations: int
    shift: float = 0.0  # of the ATT from the two-step estimate, in that one's standard errors


def given_root(weight: Array, layout: Layout) -> Array:
    size = layout.n_moments
    if weight.shape != (size, size):
        raise SpecificationError(
            f"weight has shape {weight.shape}, but this model has {size} moments. "
            f"Give a {size} by {size} matrix."
        )
    scale = np.sqrt(np.abs(np.outer(np.diag(weight), np.diag(weight))))
    try:
        if (np.abs(weight - weight.T) > 1e-8 * scale).any():
            raise np.linalg.LinAlgError
        return np.linalg.cholesky((weight + weight.T) / 2).T.astype(np.float64)
    except np.linalg.LinAlgError:
        raise SpecificationError("weight must be symmetric and positive definite.") from None


def _random_moments(moments: Array, layout: Layout) -> Array:
    """The moments that vary by chance, centred."""
    random = np.delete(moments, layout.n_h_moments, axis=1) if layout.q else moments
    return np.asarray(random - random.mean(axis=0))


def efficient_root(
    moments: Array, layout: Layout, cov: HAC | NeweyWest | IID, bandwidth: float
) -> Array | None:
    """The root of the inverse of the moments' long-run covariance; None if that is singular."""
    random = _random_moments(moments, layout)
    if not np.isfinite(random).all():
        return None
    covariance = KernelLongRun(cov, random, 0, bandwidth).variance(random) * len(random)
    if not (np.isfinite(covariance).all() and (np.diag(covariance) > 0).all()):
        return None
    sizes = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    if values[0] < 1e-11 * values[-1]:
        return None
    root: Array = (vectors / np.sqrt(values)) @ vectors.T / sizes
    if layout.q is None:
        return root
    at = layout.n_h_moments
    root = np.insert(np.insert(root, at, 0, axis=0), at, 0, axis=1)
    root[at, at] = _CONSTRAINT * np.linalg.norm(root[:, at + len(layout.q.moment_names)])
    return root


def solve_weighted(
    system: System,
    theta: Array,
    weight: str | Array,
    cov: HAC | NeweyWest | IID,
    max_iterations: int,
) -> Weighted:
    """Go on from `theta`, the solution under the identity weight."""
    layout = system.layout

    def minimise(start: Array, root: Array) -> Weighted:
        if layout.n_moments == len(start):  # a root is the minimum under every weight
            return Weighted(start, root, True, 0)
        found = minimise_fixed(system, start, root, max_iterations)
        return Weighted(found.theta, root, found.converged, found.iterations)

    if not isinstance(weight, str):
        return minimise(theta, given_root(weight, layout))

    # The bandwidth is chosen once, so that the objective is smooth and the iteration can settle.
    bandwidth = KernelLongRun(cov, _random_moments(system.moments(theta), layout), 0).bandwidth
    root_at = partial(efficient_root, layout=layout, cov=cov, bandwidth=bandwidth)
    root = root_at(system.moments(theta))
    if root is None and isinstance(cov, HAC) and cov.kernel in INDEFINITE_KERNELS:
        raise SpecificationError(
            f"weight={weight!r} needs a positive definite covariance of the moments, and "
            f"kernel={cov.kernel!r} does not give one here. Use the default kernel."
        )
    if root is None:
        raise SpecificationError(
            f"weight={weight!r} inverts the covariance of the {layout.n_moments} moments, which is "
            f"singular on these {layout.n_periods} periods. Use weight='identity', or fewer "
            "proxies and smaller bases; or centre any series whose level dwarfs its variation."
        )
    result = minimise(theta, root)
    if weight == "two-step" or not result.converged or layout.n_moments == len(theta):
        return result
    axes = error_axes(system, result.theta, root)
    if weight == "cue":
        found = minimise_updating(system, result.theta, root_at, max_iterations)
        last = root_at(system.moments(found.theta))
        converged = found.converged and last is not None
        moved = abs(layout.contrast @ (found.theta - result.theta))
        shift = float(moved / np.linalg.norm(layout.contrast @ axes))
        root = root if last is None else last
        return Weighted(found.theta, root, converged, found.iterations, shift)

    for rounds in range(1, max_iterations + 1):
        previous, root = result, root_at(system.moments(result.theta))
        if root is None or not (result := minimise(previous.theta, root)).converged:
            break
        if np.abs(np.linalg.solve(axes, result.theta - previous.theta)).max() < 1e-6:
            return result._replace(iterations=rounds)
    return result._replace(converged=False)
