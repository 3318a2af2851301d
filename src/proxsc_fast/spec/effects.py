"""The shape of the effect over time, and the weights that average it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option, remedy
from proxsc_fast.spec.bases import Basis, Linear, Polynomial, Spline, apply_function
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.terms import check_width


@dataclass(frozen=True, eq=False)
class EffectShape:
    """b(t), which begins with its constant; and L, where None stands for equal weights."""

    names: tuple[str, ...]
    basis: Array
    weights: Array | None

    @property
    def shares(self) -> Array:
        """ℓ(t), which sums to one."""
        return (np.ones(len(self.basis)) if self.weights is None else self.weights) / len(
            self.basis
        )


def _shape(basis: str | Basis, steps: Array) -> tuple[tuple[str, ...], Array]:
    time = ((steps - steps[0]) / max(steps[-1] - steps[0], 1e-300))[:, None]
    if isinstance(basis, Linear | str):
        return ("time",), time
    if isinstance(basis, Polynomial | Spline):
        return basis.names(["time"]), basis.expand(time, time)
    values = apply_function(basis, time, "effect")
    check_width(values.shape[1], "effect")
    if not np.isfinite(values).all():
        raise SpecificationError(
            f"The function given as {option('effect')} returned NaN or infinity. Its input, time, "
            "runs from 0 to 1 inclusive."
        )
    return tuple(f"f{j + 1}" for j in range(values.shape[1])), values


def mean_one(given: ArrayLike, n_post: int) -> Array:
    """L: the weights of the post-periods, scaled to a mean of one."""
    post_weights = np.asarray(given)
    if len(post_weights) != n_post:
        raise SpecificationError(
            f"{option('post_weights')} has {len(post_weights)} values. Give one for each of the "
            f"{n_post} post-treatment periods."
        )
    relative = post_weights / post_weights.max()
    return np.asarray(relative * (n_post / relative.sum()))


def build_effect(options: Options, steps: Array) -> EffectShape:
    """`steps` are the post-periods' places in time."""
    n_post, names = len(steps), tuple[str, ...]()
    basis = np.broadcast_to(1.0, (n_post, 1))
    if options.effect != "constant":
        names, shape = _shape(options.effect, steps)
        basis = np.hstack([basis, shape])
    weights = None if options.post_weights is None else mean_one(options.post_weights, n_post)
    effect = EffectShape(("intercept", *names), basis, weights)
    used = n_post if weights is None else int(np.count_nonzero(weights))
    if used <= len(effect.names):
        raise SpecificationError(
            f"Too few post-treatment periods: the average is over {used}, and this method needs "
            f"{len(effect.names) + 1} to estimate the effect and its variance. "
            + (
                f"Use more periods, or a simpler {remedy('effect')}."
                if names
                else f"Use more periods, or the blend "
                f"(leave out {option('method')} and {option('donors')})."
            )
        )
    if names:
        weighted = effect.basis * np.sqrt(effect.shares)[:, None]
        sizes = np.linalg.norm(weighted, axis=0)
        if not sizes.all() or np.linalg.cond(weighted / sizes) > 1e6:
            raise SpecificationError(
                f"The terms of {option('effect')} are collinear over the weighted post-treatment "
                "periods. Use fewer terms, and include no constant: one is added for you."
            )
    return effect
