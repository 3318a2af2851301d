"""The variance of a mean of dependent terms."""

import math
from collections.abc import Callable
from typing import NoReturn, TypeAlias

import numpy as np

from proxsc_fast import _core
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.gmm._settings import cosine_stretches, variance_settings
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import option, remedy
from proxsc_fast.spec.covariance import HAC, IID, Cosine, Covariance, NeweyWest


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


class KernelLongRun:
    """A kernel estimator whose bandwidth comes from `scores`.

    Prewhitening needs only the scores' span. `spanning` gives better-conditioned columns with that
    span, whose lengths are of order one unless they are zero.
    """

    def __init__(
        self,
        cov: HAC | NeweyWest | IID,
        scores: Array,
        n_params: int,
        spanning: Callable[[], Array] | None = None,
    ) -> None:
        self._settings = settings = variance_settings(cov)
        self._divisor = len(scores) * (len(scores) - n_params * settings.adjust)
        if settings.prewhite:
            columns = _unit_columns(scores) if spanning is None else spanning()
            self._basis = _core.basis_of(columns)
            scores = _whitened(self._basis, scores, settings.prewhite, False)
        self.bandwidth = _core.choose_bandwidth(scores, settings)

    def variance(self, series: Array, of_scores: bool = False) -> Array:
        """The covariance of the columns' means. `of_scores`: each is a combination of scores."""
        if self._settings.prewhite:
            basis = self._basis
            if not of_scores:  # then the VAR takes in whatever else the series holds
                unit = _unit_columns(series)
                basis = np.hstack([basis, _core.basis_of(unit - basis @ (basis.T @ unit), 1e-4)])
            series = _whitened(basis, series, self._settings.prewhite, True)
        return _core.meat(series, self._settings.kernel, self.bandwidth) / self._divisor

    def degrees_of_freedom(self, series: Array) -> float:
        """For the t statistic of a single column's mean."""
        return math.inf


class CosineLongRun:
    bandwidth = math.nan

    def __init__(self, cov: Cosine, n_periods: int, n_pre: int) -> None:
        self._estimator = _core.CosineEstimator(cosine_stretches(cov, n_periods, n_pre))

    def variance(self, series: Array, of_scores: bool = False) -> Array:
        return self._estimator.covariance(series)[0]

    def degrees_of_freedom(self, series: Array) -> float:
        return self._estimator.covariance(series)[1]


LongRun: TypeAlias = KernelLongRun | CosineLongRun


def long_run_of(
    cov: Covariance,
    scores: Array,
    n_pre: int,
    n_params: int,
    spanning: Callable[[], Array] | None = None,
) -> LongRun:
    if isinstance(cov, Cosine):
        return CosineLongRun(cov, len(scores), n_pre)
    return KernelLongRun(cov, scores, n_params, spanning)


def with_error(value: float, influence: Array, long_run: LongRun) -> Estimate:
    """`value`, with the standard error of its influence series."""
    variance = float(long_run.variance(influence[:, None])[0, 0])
    std_error = math.sqrt(variance) if variance >= 0 else math.nan
    return Estimate(value, std_error, long_run.degrees_of_freedom(influence[:, None]))
