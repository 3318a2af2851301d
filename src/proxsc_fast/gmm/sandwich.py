"""Scores, influence series and their covariance at an estimate."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.gmm.inverse import block_inverse, pseudo_inverse, separating
from proxsc_fast.gmm.longrun import CosineLongRun, KernelLongRun, LongRun
from proxsc_fast.gmm.ridge import PenalisedCondition
from proxsc_fast.gmm.system import System
from proxsc_fast.panel.preprocess import Nuisance
from proxsc_fast.spec.covariance import Cosine, Covariance, prewhitening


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
        layout = system.layout
        self.moments = system.moments(theta)
        if layout.q and (holds_mean or abs(theta[layout.place("psi")][0] - 1) < 1e-9):
            # This moment is then zero but for rounding, which prewhitening would magnify.
            self.moments[:, layout.n_h_moments] = 0

        # Slopes are by the coefficients of centred regressors, or a high level would swamp them.
        terms_of: Callable[[System], Array]
        self._root = np.eye(layout.n_moments) if root is None else root
        if layout.q and layout.q.ridge:
            condition = PenalisedCondition(system, theta)
            equations, self._slopes = condition.equations(system), condition.jacobian()
            self._root = np.eye(len(self._slopes))
            self._inverse = block_inverse(self._slopes, layout)
            terms_of = condition.equations
        else:
            equations, self._slopes = self.moments, system.jacobian(theta, centred=True)
            terms_of = partial(System.moments, theta=theta)
            if root is None or layout.n_moments == len(theta):
                apart = separating(layout)
                self._inverse = block_inverse(apart @ self._slopes, layout) @ apart
            else:
                self._inverse = pseudo_inverse(root @ self._slopes) @ root
        if nuisance is not None:
            moves = self.by_nuisance(lambda moved: terms_of(moved).mean(axis=0))
            equations = self.on_all_periods(equations) + nuisance.influence @ moves.T
        self._equations = equations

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

    def _spanning(self) -> Array:
        """The scores' span, from standardised equations: the scores themselves lose directions."""
        sizes = np.linalg.norm(self._equations, axis=0)
        sizes[sizes == 0] = 1
        loadings = np.linalg.qr(self._inverse.T * sizes[:, None])[0]
        return np.asarray(self._equations / sizes @ loadings)

    @cached_property
    def scores(self) -> Array:
        """G'Ω g_t, which R calls estfun."""
        centring = self.system.centring
        slopes = self._slopes @ (2 * np.eye(len(centring)) - centring)  # its inverse
        return np.asarray(self._equations @ (self._root.T @ (self._root @ slopes)))

    @property
    def bread(self) -> Array:
        """(G'ΩG)⁻¹."""
        half = np.linalg.solve(self._root.T, (self.system.centring @ self._inverse).T)
        return np.asarray(half.T @ half, dtype=np.float64)

    @cached_property
    def influence(self) -> Array:
        """Periods by parameters: the error of θ is about its mean."""
        return -self._equations @ (self.system.centring @ self._inverse).T

    def long_run(self, cov: Covariance) -> LongRun:
        if cov not in self._long_runs:
            n_params = len(self.theta) + (self.nuisance.influence.shape[1] if self.nuisance else 0)
            spanning = self._spanning() if prewhitening(cov) else None
            self._long_runs[cov] = (
                CosineLongRun(cov, len(self._equations), self.system.layout.n_pre)
                if isinstance(cov, Cosine)
                else KernelLongRun(cov, self.scores, n_params, spanning=spanning)
            )
        return self._long_runs[cov]

    def vcov(self, cov: Covariance) -> Array:
        return self.long_run(cov).variance(self.influence, of_scores=True)

    def std_error(self, series: Array, cov: Covariance) -> tuple[float, float]:
        """Of an estimate with this influence series, and the degrees of freedom of its t."""
        estimator, column = self.long_run(cov), series[:, None]
        variance = float(estimator.variance(column)[0, 0])
        std_error = math.sqrt(variance) if variance >= 0 else math.nan
        return std_error, estimator.degrees_of_freedom(column)
