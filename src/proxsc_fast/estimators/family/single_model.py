"""The single-proxy model on one panel: its equations, their solution and its sampling error."""

import math
from typing import NamedTuple

import numpy as np

from proxsc_fast import _core
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.family.refits import Refit, less_effects
from proxsc_fast.estimators.family.single_kernel import wider_kernel
from proxsc_fast.estimators.family.single_weights import (
    CANDIDATE_RIDGES,
    best_ridge,
    instruments,
    off_trend,
    powers,
    solve,
    trend_basis,
)
from proxsc_fast.messages import remedy
from proxsc_fast.spec.covariance import KERNELS
from proxsc_fast.spec.effects import build_effect
from proxsc_fast.spec.problem import Problem


class Solved(NamedTuple):
    """`weights` are on the model's own scale. `balance` multiplies the trend's equations."""

    weights: Array
    ridge: float
    balance: float


class SingleProxyModel:
    """With `scale`, the outcome is measured in its largest size before treatment.

    Preprocessing used its largest size in any period, which would let the effect move the ridge.
    """

    def __init__(self, problem: Problem, donors: Array) -> None:
        options, steps = problem.specification, problem.labels.steps
        self.n_pre = n_pre = problem.n_pre
        self.unit = (options.scale and float(np.abs(problem.arrays.y[:n_pre]).max())) or 1.0
        self.y, self.w = problem.arrays.y / self.unit, donors
        self._trend = trend_basis(options.instrument_trend, steps, n_pre)
        self._power = options.instrument_power if self._trend.shape[1] else 1
        self.n_equations = self._trend.shape[1] + self._power
        if n_pre <= self.n_equations:
            raise SpecificationError(
                f"Too few periods: {n_pre} before treatment, and the {self.n_equations} "
                f"instruments need at least {self.n_equations + 1}. Use a longer panel, or a "
                f"simpler {remedy('instrument_trend')} ('linear' or 'none')."
            )
        self._detrended = off_trend(self.y[:n_pre], self._trend[:n_pre])
        given = options.donor_ridge
        self._ridges = CANDIDATE_RIDGES if isinstance(given, str) else np.array(given, ndmin=1)

        effect = build_effect(options, steps[n_pre:])
        self.effect_names, self.basis = effect.names, effect.basis
        # The authors count a linear effect's time from 1, and their bandwidth depends on that.
        self._tuning = self.basis.copy()
        if options.effect == "linear":
            self._tuning[:, 1] = steps[n_pre:] - steps[n_pre] + 1
        if (counted := problem.labels.counted(n_pre)) is not None:
            self._tuning[~counted] = 0
        self._shares = problem.shares
        weighted = self.basis.T * self._shares
        # The effect's terms are this times the later gaps.
        self.to_effect = np.asarray(np.linalg.solve(weighted @ self.basis, weighted), np.float64)

    def _padded(self, values: Array, first: int) -> Array:
        """With zeros in the periods that `values`, which begin at `first`, leave out."""
        whole = np.zeros((len(self.y), *values.shape[1:]))
        whole[first : first + len(values)] = values
        return whole

    def _pass(self, balance: float) -> Solved:
        y, w = self.y[: self.n_pre], self.w[: self.n_pre]
        g = instruments(balance * self._trend[: self.n_pre], self._detrended, self._power)
        ridge = best_ridge(g, y, w, self._ridges)
        return Solved(solve(g, y, w, ridge), ridge, balance)

    def solve(self) -> Solved:
        """A first pass measures the noise in the two kinds of equation; a second evens it out."""
        first, n_pre, width = self._pass(1.0), self.n_pre, self._trend.shape[1]
        if not width:
            return first
        gaps = self.y - self.w @ first.weights
        # Every later period counts here, so that a window does not move the weights.
        noise = off_trend(gaps[n_pre:], self._tuning)
        kernel, bandwidth = wider_kernel(self._padded(self._tuning * noise[:, None], n_pre))
        of_trend = self._trend[:n_pre] * self._detrended[:, None]
        of_outcome = powers(self.y[:n_pre], self._power) * gaps[:n_pre, None]
        moments = np.hstack([of_trend, of_outcome])
        spreads = _core.meat(moments, KERNELS[kernel], bandwidth).diagonal().tolist()
        above, below = sum(spreads[width:]) / self._power, sum(spreads[:width]) / width
        is_all_trend = np.abs(self._detrended).max() <= 1e-12 * np.abs(self.y[:n_pre]).max()
        if is_all_trend or not (above > 0 and below > 0):
            return first
        return self._pass(math.sqrt(above / below))

    def noise(self, solved: Solved) -> Array:
        """The later gaps less the modelled effect."""
        gaps = (self.y - self.w @ solved.weights)[self.n_pre :]
        return np.asarray(gaps - self.basis @ (self.to_effect @ gaps))

    def effect_moments(self, solved: Solved) -> Array:
        weighted = self.noise(solved) * self._shares * len(self._shares)
        return self._padded(self._tuning * weighted[:, None], self.n_pre)

    def objective(self, solved: Solved) -> float:
        n_pre = self.n_pre
        g = instruments(solved.balance * self._trend[:n_pre], self._detrended, self._power)
        means = (self.y - self.w @ solved.weights)[:n_pre] @ g / n_pre
        return float(means @ means + solved.ridge * solved.weights @ solved.weights)

    def influence(self, solved: Solved) -> Array:
        """Periods by the weights and the effect's terms, whose errors are about its means.

        This is the authors' sandwich, block by block. They invert it whole and drop its small
        eigenvalues, which can be the effect's own.
        """
        n_pre, n = self.n_pre, len(self.y)
        y, w = self.y[:n_pre], self.w[:n_pre]
        g = instruments(solved.balance * self._trend[:n_pre], y, self._power)
        left, sizes, right = np.linalg.svd(g.T @ w / n, full_matrices=False)
        padded = np.where(sizes > 1e-13 * sizes[0], sizes**2 + solved.ridge, np.inf)
        moments = g * (y - w @ solved.weights)[:, None]
        of_weights = self._padded(moments @ (left * (sizes / padded)) @ right, 0)
        of_effect = self._padded(n * (self.to_effect * self.noise(solved)).T, n_pre)
        of_effect -= of_weights @ (self.to_effect @ self.w[n_pre:]).T
        return np.hstack([of_weights, of_effect])

    def refit_with(self, solved: Solved, row: int) -> Refit:
        """The ridge and the balance stay as they were chosen."""
        rows = [*range(self.n_pre), row]
        y, w, trend = self.y[rows], self.w[rows], solved.balance * self._trend[rows]

        def gaps(effects: Array) -> Array:
            moved = less_effects(y, effects / self.unit)
            g = instruments(trend, off_trend(moved, trend), self._power)
            return np.asarray(moved - solve(g, moved, w, solved.ridge) @ w.T)

        return Refit(gaps)
