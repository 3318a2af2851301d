"""The variance of a mean of dependent terms."""

import math
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from proxsc_fast import _core
from proxsc_fast._core import BandwidthRule, Kernel
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import option, remedy
from proxsc_fast.spec.covariance import IID, KERNELS, Cosine, Covariance, NeweyWest

_RULES = {"andrews": BandwidthRule.ANDREWS, "newey-west": BandwidthRule.NEWEY_WEST}


class VarianceSettings(NamedTuple):
    """A covariance option in the terms of the compiled core."""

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


def _stretch(cov: Cosine, length: int, side: str) -> tuple[int, int, int]:
    """The periods on one side of the treatment, the first cosine that is kept, and their count."""
    # The nudge keeps whole values, such as 40 at length 1000, from rounding down.
    count = max(2, math.floor(0.4 * length ** (2 / 3) + 1e-9))
    first = 1 + (math.isqrt(length) if cov.drift else 0)
    if first + count > length:
        raise SpecificationError(
            f"The cosine estimator needs at least {first + count} periods {side} "
            f"treatment, and there are {length}. Use more periods, or {remedy(cov='hac')}."
        )
    return length, first, count


def cosine_stretches(cov: Cosine, n_periods: int, n_pre: int) -> tuple[tuple[int, int, int], ...]:
    """Lazarus, Lewis, Stock and Watson (2018), on the two stretches apart."""
    return _stretch(cov, n_pre, "before"), _stretch(cov, n_periods - n_pre, "after")


def refuse_prewhitening(status: int, order: int, width: float, n_periods: int) -> NoReturn:
    if status == _core.Status.UNIT_ROOT:
        raise SpecificationError(
            "The series are too persistent to be prewhitened (the scores have a unit root). "
            f"Turn {remedy('prewhite')} off."
        )
    raise SpecificationError(
        f"{option(prewhite=order)} needs more than {order * (width + 1) + 1:.0f} periods here, "
        f"and there are {n_periods}. Turn {remedy('prewhite')} off."
    )


def _whitened(basis: Array, series: Array, order: int, recolour: bool) -> Array:
    """The residuals of `series` from a VAR of an orthonormal basis that spans them."""
    if not basis.size:
        return np.zeros_like(series[order:])
    status, residuals = _core.var_residuals(basis, basis.T @ series, order, recolour)
    if residuals is None:
        refuse_prewhitening(status, order, basis.shape[1], len(basis))
    return residuals


def _unit_columns(matrix: Array) -> Array:
    sizes = np.linalg.norm(matrix, axis=0)
    return np.asarray(matrix / np.where(sizes > 0, sizes, 1))


class LongRun:
    """The cosine estimator, or a kernel estimator whose bandwidth comes from `scores`.

    Prewhitening needs only the scores' span. `spanning` gives better-conditioned columns with that
    span, whose lengths are of order one unless they are zero.
    """

    def __init__(
        self,
        cov: Covariance,
        scores: Array,
        n_pre: int,
        n_params: int,
        spanning: Callable[[], Array] | None = None,
    ) -> None:
        self._settings = settings = variance_settings(cov)
        self._divisor = len(scores) * (len(scores) - n_params * settings.adjust)
        if settings.prewhite:
            columns = _unit_columns(scores) if spanning is None else spanning()
            self._basis = _core.basis_of(columns)
            scores = _whitened(self._basis, scores, settings.prewhite, False)
        self._cosines, self.bandwidth = None, math.nan
        if isinstance(cov, Cosine):
            self._cosines = _core.CosineEstimator(cosine_stretches(cov, len(scores), n_pre))
        else:
            self.bandwidth = _core.choose_bandwidth(scores, settings)

    def variance(self, series: Array, of_scores: bool = False) -> Array:
        """The covariance of the columns' means. `of_scores`: each is a combination of scores."""
        if self._cosines:
            return self._cosines.covariance(series)[0]
        if self._settings.prewhite:
            basis = self._basis
            if not of_scores:  # then the VAR takes in whatever else the series holds
                unit = _unit_columns(series)
                basis = np.hstack([basis, _core.basis_of(unit - basis @ (basis.T @ unit), 1e-4)])
            series = _whitened(basis, series, self._settings.prewhite, True)
        return _core.meat(series, self._settings.kernel, self.bandwidth) / self._divisor

    def estimate(self, value: float, influence: Array) -> Estimate:
        """`value`, with the standard error of its influence series."""
        if self._cosines:
            variance, df = self._cosines.covariance(influence[:, None])
        else:
            variance, df = self.variance(influence[:, None]), math.inf
        return Estimate(value, math.sqrt(variance.item()) if variance >= 0 else math.nan, df)
