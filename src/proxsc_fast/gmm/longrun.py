"""The variance of a mean of dependent terms."""

import math
from typing import NoReturn, Protocol

import numpy as np

from proxsc_fast import _core
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.gmm._settings import Stretches, VarianceSettings


class LongRun(Protocol):
    def variance(self, series: Array, of_scores: bool = False) -> Array:
        """The covariance of the columns' means. `of_scores`: each is a combination of scores."""

    def of_one(self, series: Array) -> tuple[float, float]:
        """The variance of one series' mean, and the degrees of freedom of its t statistic."""


def refuse_prewhitening(status: int, order: int, width: float, n_periods: int) -> NoReturn:
    if status == _core.Status.UNIT_ROOT:
        raise SpecificationError(
            "The series are too persistent to be prewhitened (the scores have a unit root). "
            "Turn prewhite off."
        )
    raise SpecificationError(
        f"prewhite={order} needs more than {order * (width + 1) + 1:.0f} periods here, and there "
        f"are {n_periods}. Turn prewhite off."
    )


def _whitened(basis: Array, series: Array, order: int, recolour: bool) -> Array:
    """The residuals of `series` from a VAR of an orthonormal basis that spans them."""
    if not basis.size:
        return np.zeros_like(series[order:])
    status, residuals = _core.var_residuals(basis, basis.T @ series, order, recolour)
    if residuals is None:
        refuse_prewhitening(status, order, basis.shape[1], len(basis))
    return residuals


class KernelLongRun:
    """A kernel estimator whose bandwidth comes from `scores`.

    Prewhitening needs `basis`, an orthonormal basis of the scores' span.
    """

    def __init__(
        self, settings: VarianceSettings, scores: Array, n_params: int, basis: Array | None
    ) -> None:
        self._settings, self._basis = settings, basis
        self._divisor = len(scores) * (len(scores) - n_params * settings.adjust)
        if basis is not None:
            scores = _whitened(basis, scores, settings.prewhite, False)
        self._bandwidth = _core.choose_bandwidth(scores, settings)

    def variance(self, series: Array, of_scores: bool = False) -> Array:
        if (basis := self._basis) is not None:
            if not of_scores:  # then the VAR takes in whatever else the series holds
                sizes = np.linalg.norm(series, axis=0)
                unit = series / np.where(sizes > 0, sizes, 1)
                beyond_scores = _core.basis_of(unit - basis @ (basis.T @ unit), 1e-4)
                basis = np.hstack([basis, beyond_scores])
            series = _whitened(basis, series, self._settings.prewhite, True)
        return _core.meat(series, self._settings.kernel, self._bandwidth) / self._divisor

    def of_one(self, series: Array) -> tuple[float, float]:
        return float(self.variance(series[:, None])[0, 0]), math.inf


class CosineLongRun:
    def __init__(self, stretches: Stretches) -> None:
        self._stretches = stretches

    def variance(self, series: Array, of_scores: bool = False) -> Array:
        return _core.cosine_covariance(series, self._stretches)[0]

    def of_one(self, series: Array) -> tuple[float, float]:
        variance, df = _core.cosine_covariance(series[:, None], self._stretches)
        return float(variance[0, 0]), df
