"""Everything about a fit except its data."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast._arguments import finite_array, one_of, true_or_false, whole_number
from proxsc_fast.errors import SpecificationError
from proxsc_fast.gmm.weights import EFFICIENT
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import (
    NO_VARIANCE,
    Cosine,
    Covariance,
    KernelSettings,
    as_covariance,
    kernel_settings,
    prewhitening,
)
from proxsc_fast.spec.options import Model


@dataclass(frozen=True, eq=False, repr=False)
class Specification(Model):
    """The options of `fit_arrays` as one object, for `fit_batch` and `monte_carlo`.

    In place of a `window`, give `post_weights` of zeros and ones.

    >>> Specification("outcome", cov="cosine")
    Specification(method='outcome', cov=Cosine(drift=False))
    """

    weight: str | ArrayLike = "identity"
    cov: str | Covariance = "hac"
    detrend: int | None = None
    trend_uncertainty: bool = True
    scale: str | None = None

    def _cleaned(self) -> dict[str, object]:
        cleaned = super()._cleaned()
        cov = as_covariance(self.cov)
        cleaned["cov"] = "hac" if cov == as_covariance("hac") else cov
        cleaned["trend_uncertainty"] = true_or_false(self.trend_uncertainty, "trend_uncertainty")
        if self.weight is None or isinstance(self.weight, str):
            choices = ("identity", *EFFICIENT)
            cleaned["weight"] = one_of(self.weight or "identity", choices, "weight", "a matrix")
        else:
            cleaned["weight"] = finite_array(self.weight, "weight", 2)
        if self.detrend is not None:
            cleaned["detrend"] = whole_number(self.detrend, "detrend", 0, 10)
        if self.scale is not None:
            cleaned["scale"] = one_of(self.scale, ("max",), "scale", "None")
        return cleaned

    def _check_combinations(self) -> None:
        super()._check_combinations()
        if self.ridge and self.is_weighted:
            raise SpecificationError(
                "ridge is defined for the identity weight only. Leave out ridge or weight."
            )
        if self.is_efficient and isinstance(self.covariance, Cosine):
            raise SpecificationError(
                f"weight={self.weight!r} cannot go with cov='cosine', which has too few terms "
                "to estimate a weight matrix. Use cov='hac', or weight='identity'."
            )
        if self.h_link == "log" and self.detrend is not None:
            raise SpecificationError(
                "h_link='log' cannot go with detrend: h is then positive, and a detrended "
                "outcome need not be. Leave out detrend, and give time as a covariate."
            )

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={getattr(self, name)!r}" for name in self.changed())
        return f"Specification({listed})"

    def options(self) -> dict[str, object]:
        return {option.name: getattr(self, option.name) for option in fields(self)}

    @cached_property
    def covariance(self) -> Covariance:
        return as_covariance(self.cov)

    @cached_property
    def is_weighted(self) -> bool:
        return isinstance(self.weight, np.ndarray) or self.weight != "identity"

    @property
    def is_efficient(self) -> bool:
        return isinstance(self.weight, str) and self.weight in EFFICIENT

    @cached_property
    def preprocesses(self) -> bool:
        return self.detrend is not None or self.scale is not None

    @property
    def allows_for_trend(self) -> bool:
        return self.detrend is not None and self.trend_uncertainty

    @cached_property
    def has_custom_bridge(self) -> bool:
        return isinstance(self.h, Bridge) or isinstance(self.q, Bridge)

    @cached_property
    def has_functions(self) -> bool:
        return self.has_custom_bridge or any(map(callable, self.options().values()))

    @cached_property
    def kernel(self) -> KernelSettings:
        """What the core's one-pass standard error needs; NO_VARIANCE where it cannot serve."""
        cov = self.covariance
        if isinstance(cov, Cosine) or prewhitening(cov):
            return NO_VARIANCE
        if self.ridge or self.is_weighted or self.allows_for_trend or self.method == "abadie":
            return NO_VARIANCE
        return kernel_settings(cov)

    @cached_property
    def in_one_pass(self) -> bool:
        return self.kernel != NO_VARIANCE

    def __getstate__(self) -> dict[str, object]:
        return self.options()  # without what is cached
