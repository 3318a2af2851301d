"""The covariance options in the terms of the compiled core."""

import math
from typing import NamedTuple, TypeAlias

from proxsc_fast._core import BandwidthRule, Kernel
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import remedy
from proxsc_fast.spec.covariance import IID, KERNELS, Cosine, Covariance, NeweyWest

_RULES = {"andrews": BandwidthRule.ANDREWS, "newey-west": BandwidthRule.NEWEY_WEST}


class VarianceSettings(NamedTuple):
    rule: BandwidthRule
    kernel: Kernel = Kernel.BARTLETT
    bandwidth: float = 0.0
    adjust: bool = False
    prewhite: int = 0


def variance_settings(cov: Covariance) -> VarianceSettings:
    if isinstance(cov, Cosine):
        return VarianceSettings(BandwidthRule.COSINES)
    if isinstance(cov, IID):
        return VarianceSettings(BandwidthRule.FIXED)
    if isinstance(cov, NeweyWest):
        rule = BandwidthRule.NEWEY_WEST_LAG if cov.lag is None else BandwidthRule.FIXED
        kernel, bandwidth = Kernel.BARTLETT, (cov.lag or 0) + 1.0
    elif isinstance(cov.bandwidth, str):
        rule, kernel, bandwidth = _RULES[cov.bandwidth], KERNELS[cov.kernel], 0.0
    else:
        rule, kernel, bandwidth = BandwidthRule.FIXED, KERNELS[cov.kernel], cov.bandwidth
    return VarianceSettings(rule, kernel, bandwidth, cov.adjust, cov.prewhite)


class CosineStretch(NamedTuple):
    """The periods on one side of the treatment, and the cosines that are kept of them."""

    n_periods: int
    first: int
    n_cosines: int


Stretches: TypeAlias = tuple[CosineStretch, CosineStretch]


def _stretch(cov: Cosine, length: int, side: str) -> CosineStretch:
    # The nudge keeps whole values, such as 40 at length 1000, from rounding down.
    count = max(2, math.floor(0.4 * length ** (2 / 3) + 1e-9))
    first = 1 + (math.isqrt(length) if cov.drift else 0)
    if first + count > length:
        raise SpecificationError(
            f"The cosine estimator needs at least {first + count} periods {side} "
            f"treatment, and there are {length}. Use more periods, or {remedy(cov='hac')}."
        )
    return CosineStretch(length, first, count)


def cosine_stretches(cov: Cosine, n_periods: int, n_pre: int) -> Stretches:
    """Lazarus, Lewis, Stock and Watson (2018), on the two stretches apart."""
    return _stretch(cov, n_pre, "before"), _stretch(cov, n_periods - n_pre, "after")
