"""The variance of a mean of dependent terms."""

import math
from typing import Protocol

import numpy as np

from proxsc_fast import _core
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.spec.covariance import (
    HAC,
    IID,
    Cosine,
    NeweyWest,
    kernel_settings,
    prewhitening,
)


class LongRun(Protocol):
    bandwidth: float

    def variance(self, series: Array, of_scores: bool = False) -> Array:
        """The covariance of the columns' means. `of_scores`: each is a combination of scores."""

    def degrees_of_freedom(self, series: Array) -> float:
        """For the t statistic of a single column's mean."""


def _span(matrix: Array, tolerance: float) -> Array:
    """An orthonormal basis of the columns' span."""
    left, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    return left[:, sizes > tolerance]


def _unit_columns(matrix: Array) -> Array:
    sizes = np.linalg.norm(matrix, axis=0)
    return np.asarray(matrix / np.where(sizes > 0, sizes, 1))


def _prewhiten(basis: Array, order: int) -> tuple[Array, Array]:
    """A least-squares VAR's residuals, and the matrix that restores their colour.

    Andrews and Monahan (1992). Working in an orthonormal basis gives the same answer as on the
    scores themselves, and also copes with scores that are collinear.
    """
    n, width = basis.shape
    if n - order <= order * width + 1:
        raise SpecificationError(
            f"prewhite={order} needs more than {order * (width + 1) + 1} periods here, and there "
            f"are {n}. Turn prewhite off."
        )
    lags = np.hstack([basis[order - lag : n - lag] for lag in range(1, order + 1)])
    coefficients = np.linalg.lstsq(lags, basis[order:], rcond=None)[0]
    filter_sum = np.eye(width) - coefficients.reshape(order, width, width).sum(axis=0)
    if np.linalg.cond(filter_sum) > 1e10:
        raise SpecificationError("The scores have a unit root. Turn prewhite off.")
    return basis[order:] - lags @ coefficients, np.linalg.inv(filter_sum)


class KernelLongRun:
    """A kernel estimator whose bandwidth comes from `scores`, unless one is given.

    Prewhitening needs only the scores' span; `spanning` is a better-conditioned basis of it,
    whose columns have lengths of order one unless they are zero.
    """

    def __init__(
        self,
        cov: HAC | NeweyWest | IID,
        scores: Array,
        n_params: int,
        bandwidth: float | None = None,
        spanning: Array | None = None,
    ) -> None:
        self._settings = kernel_settings(cov)
        self._order = prewhitening(cov)
        self._divisor = len(scores) * (len(scores) - n_params * self._settings.adjust)
        if self._order:
            self._basis = _span(_unit_columns(scores) if spanning is None else spanning, 1e-11)
            scores = _prewhiten(self._basis, self._order)[0] @ (self._basis.T @ scores)
        if bandwidth is None:
            bandwidth = _core.choose_bandwidth(scores, self._settings, self._order)
        self.bandwidth = bandwidth

    def variance(self, series: Array, of_scores: bool = False) -> Array:
        if self._order:
            basis = self._basis
            if not of_scores:  # then the VAR takes in whatever else the series holds
                unit = _unit_columns(series)
                beyond_scores = _span(unit - basis @ (basis.T @ unit), 1e-4)
                basis = np.linalg.qr(np.hstack([basis, beyond_scores]))[0]
            residuals, recolour = _prewhiten(basis, self._order)
            series = residuals @ (recolour @ (basis.T @ series))
        return _core.meat(series, self._settings.kernel, self.bandwidth) / self._divisor

    def degrees_of_freedom(self, series: Array) -> float:
        return math.inf


class CosineLongRun:
    """Lazarus, Lewis, Stock and Watson (2018), on the two stretches apart."""

    bandwidth = math.nan

    def __init__(self, cov: Cosine, n_periods: int, n_pre: int) -> None:
        self._n_pre = n_pre
        self._kept = []
        for length, name in ((n_pre, "before"), (n_periods - n_pre, "after")):
            # The nudge keeps whole values, such as 40 at length 1000, from rounding down.
            count = max(2, math.floor(0.4 * length ** (2 / 3) + 1e-9))
            first = 1 + (math.isqrt(length) if cov.drift else 0)
            if first + count > length:
                raise SpecificationError(
                    f"The cosine estimator needs at least {first + count} periods {name} "
                    f"treatment, and there are {length}. Use more periods, or cov='hac'."
                )
            self._kept.append(slice(first, first + count))

    def _parts(self, series: Array) -> list[tuple[Array, int]]:
        from scipy.fft import dct

        parts = []
        for stretch, kept in zip(np.split(series, [self._n_pre]), self._kept, strict=True):
            cosines = dct(stretch, type=2, norm="ortho", axis=0)[kept]
            share = len(stretch) / len(series) ** 2
            parts.append((cosines.T @ cosines * (share / len(cosines)), len(cosines)))
        return parts

    def variance(self, series: Array, of_scores: bool = False) -> Array:
        (before, _), (after, _) = self._parts(series)
        return before + after

    def degrees_of_freedom(self, series: Array) -> float:
        """Welch and Satterthwaite."""
        parts = [(float(part[0, 0]), count) for part, count in self._parts(series)]
        total = sum(part for part, _ in parts)
        if not total > 0:
            return math.inf
        return 1 / sum((part / total) ** 2 / count for part, count in parts)
