"""Scores, influence series and their covariance at an estimate."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.gmm.covariance import Covariance
from proxsc_fast.gmm.longrun import LongRun, long_run
from proxsc_fast.gmm.ridge import penalised_equations
from proxsc_fast.gmm.system import System
from proxsc_fast.model.arrays import Arrays


@dataclass(frozen=True, eq=False)
class Nuisance:
    """Coefficients estimated beforehand, on which the data depend: the common trend's.

    Their error is about the mean of `influence`, whose periods may run on past the model's.
    `moved(j, amount)` gives the data with coefficient j changed; `step` is a small such change.
    """

    influence: Array
    moved: Callable[[int, float], Arrays]
    step: float


def pseudo_inverse(matrix: Array) -> Array:
    """Of a tall matrix of full rank, by QR, so that G'G is never formed.

    Sorted rows and pivoted columns keep it accurate when the moments' units differ widely.
    """
    from scipy.linalg import qr, solve_triangular

    sizes = np.abs(matrix).max(axis=0)
    rows = np.argsort(-np.abs(matrix / sizes).max(axis=1))
    orthogonal, upper, columns = qr(matrix[rows] / sizes, mode="economic", pivoting=True)
    inverse = np.empty(matrix.shape[::-1])
    inverse[np.ix_(columns, rows)] = solve_triangular(upper, orthogonal.T)
    return np.asarray(inverse / sizes[:, None])


class Sandwich:
    """Inference at θ. `root` is C in Ω = C'C, or None for the identity.

    `holds_mean` says that Ω is an efficient weight, which holds ψ₀ at 1.
    """

    def __init__(
        self,
        system: System,
        theta: Array,
        root: Array | None,
        nuisance: Nuisance | None = None,
        holds_mean: bool = False,
    ) -> None:
        self.system, self.theta, self.nuisance = system, theta, nuisance
        self._long_runs: dict[Covariance, LongRun] = {}
        design = system.design
        self.moments = system.moments(theta)
        self.jacobian = system.jacobian(theta)
        if design.q and (holds_mean or abs(theta[design.place("psi")][0] - 1) < 1e-9):
            # This moment is then zero but for rounding, which prewhitening would magnify.
            self.moments[:, design.n_h_moments] = 0

        self._equations, slopes = self._estimating_equations(system)
        self._slopes = slopes if root is None else root @ slopes
        if nuisance is not None:
            moves = self.by_nuisance(lambda moved: self._estimating_equations(moved)[0].mean(0))
            shift = nuisance.influence @ moves.T
            self._equations = self.on_all_periods(self._equations) + shift
        if root is not None:
            self._equations = self._equations @ root.T

    def _estimating_equations(self, system: System) -> tuple[Array, Array]:
        """Terms whose mean the estimate minimises, and that mean's Jacobian."""
        if system.design.q and system.design.q.ridge:
            return penalised_equations(system, self.theta)
        if system is self.system:
            return self.moments, self.jacobian
        return system.moments(self.theta), self.jacobian

    def by_nuisance(self, function: Callable[[System], Array]) -> Array:
        """A vector's derivative by the nuisance. It is numerical, as a basis may be anything."""
        assert self.nuisance is not None
        step, spare, columns = self.nuisance.step, None, []
        for j in range(self.nuisance.influence.shape[1]):
            spare = self.system.moved(self.nuisance.moved(j, step), spare)
            above = function(spare)
            spare = self.system.moved(self.nuisance.moved(j, -step), spare)
            columns.append((above - function(spare)) / (2 * step))
        return np.column_stack(columns)

    def on_all_periods(self, series: Array) -> Array:
        """The same mean, as one over the nuisance's periods."""
        if self.nuisance is None:
            return series
        extended = np.zeros((len(self.nuisance.influence), *series.shape[1:]))
        extended[: len(series)] = series * (len(extended) / len(series))
        return extended

    @cached_property
    def scores(self) -> Array:
        """G'Ω g_t, which R calls estfun."""
        return self._equations @ self._slopes

    @cached_property
    def _inverse(self) -> Array:
        return pseudo_inverse(self._slopes)

    @property
    def bread(self) -> Array:
        """(G'ΩG)⁻¹."""
        return self._inverse @ self._inverse.T

    @cached_property
    def influence(self) -> Array:
        """Periods by parameters: the error of θ is about its mean."""
        return -self._equations @ self._inverse.T

    def long_run(self, cov: Covariance) -> LongRun:
        if cov not in self._long_runs:
            n_params = len(self.theta) + (self.nuisance.influence.shape[1] if self.nuisance else 0)
            self._long_runs[cov] = long_run(cov, self.scores, self.system.design.n_pre, n_params)
        return self._long_runs[cov]

    def vcov(self, cov: Covariance) -> Array:
        return self.long_run(cov).variance(self.influence, of_scores=True)

    def std_error(self, series: Array, cov: Covariance) -> tuple[float, float]:
        """Of an estimate with this influence series, and the degrees of freedom of its t."""
        estimator, column = self.long_run(cov), series[:, None]
        variance = float(estimator.variance(column)[0, 0])
        return math.sqrt(variance) if variance >= 0 else math.nan, estimator.degrees_of_freedom(
            column
        )
