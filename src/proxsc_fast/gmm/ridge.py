"""The estimating equations of a fit with a ridge penalty on q.

β minimises ‖m(β) - n‖² + ridge · s² · Σ (sd_j β_j)², where sd_j is the pre-period standard
deviation of q's term j and s² the mean variance of the instruments. The gap m - n stays away
from zero, so the usual sandwich would miss the sampling error of the Jacobian and of the scales.
Here the first-order condition takes the place of blocks 2 and 3, which makes θ an M-estimator.
"""

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.gmm.inverse import separating
from proxsc_fast.gmm.system import System
from proxsc_fast.spec.terms import term_matrix


class _Pieces:
    """Of the condition on one data set, with q's terms measured from `origin`."""

    def __init__(self, system: System, theta: Array, origin: Array) -> None:
        layout, bridge = system.layout, system.layout.q
        assert bridge is not None
        n_pre = layout.n_pre
        self.regressors = term_matrix(bridge.regressors, system.arrays)[:n_pre] - origin
        instruments = term_matrix(bridge.instruments, system.arrays)
        before, (q, gradient) = instruments[:n_pre], system.q(theta)
        self.gradient = gradient[:, :1] * self.regressors
        self.derivative = before.T @ self.gradient / n_pre
        self.gap = q @ before / n_pre - layout.effect.shares(layout.n_post) @ instruments[n_pre:]
        # The free intercept leaves no gap in its own direction, but rounding does.
        along = self.derivative[:, 0] / np.linalg.norm(self.derivative[:, 0])
        self.pull = before @ (self.gap - along * (along @ self.gap))

        squares = (self.regressors - self.regressors.mean(axis=0)) ** 2
        spread = ((before - before.mean(axis=0)) ** 2).sum(axis=1) / max(len(self.gap) - 1, 1)
        self.penalty = bridge.ridge * spread.mean() * squares.mean(axis=0)
        self.penalty_terms = bridge.ridge * (
            spread.mean() * squares + np.outer(spread, squares.mean(axis=0))
        )


class PenalisedCondition:
    """One equation for each of β and ψ, between block 1 and blocks 4 and 5."""

    def __init__(self, system: System, theta: Array) -> None:
        layout = self._design = system.layout
        assert layout.q is not None
        self._system, self._theta, self._link = system, theta, layout.q.link
        width = len(layout.q.moment_names)
        self._gap = slice(layout.n_h_moments, layout.n_h_moments + width)
        self._level = slice(self._gap.stop, self._gap.stop + width)
        # From their weighted means, the slopes are nearly orthogonal to the intercept. The Hessian
        # squares any condition number, so this matters where the series have a high level.
        terms = term_matrix(layout.q.regressors, system.arrays)[: layout.n_pre]
        self._origin = np.average(terms, axis=0, weights=system.q(theta)[1][:, 0])
        self._origin[0] = 0

    def equations(self, system: System) -> Array:
        """Their terms in each period, on these data or on slightly changed ones."""
        layout, beta = self._design, self._theta[self._design.place("q")]
        n_pre, own = layout.n_pre, _Pieces(system, self._theta, self._origin)
        separated = system.moments(self._theta) @ separating(layout).T
        condition = separated[:, self._gap] @ own.derivative
        direct = own.gradient * own.pull[:, None] + own.penalty_terms * beta
        condition[:n_pre] += direct * (layout.n_periods / n_pre)

        # The terms' means before and after treatment are not zero, but neither are they random.
        level = separated[:, self._level]
        terms = np.hstack([condition, level])
        terms[:n_pre] -= terms[:n_pre].mean(axis=0)
        terms[n_pre:] -= np.outer(layout.effect.shares(layout.n_post), terms[n_pre:].sum(axis=0))
        terms += np.r_[own.gap @ own.derivative + own.penalty * beta, level.mean(axis=0)]
        return np.hstack([separated[:, : self._gap.start], terms, separated[:, self._level.stop :]])

    def jacobian(self) -> Array:
        """Of their mean, by the coefficients of centred regressors."""
        layout, beta = self._design, self._design.place("q")
        own = _Pieces(self._system, self._theta, self._origin)
        hessian = own.derivative.T @ own.derivative + np.diag(own.penalty)
        if self._link == "log":
            hessian += (own.gradient * own.pull[:, None]).T @ own.regressors / layout.n_pre
        to_origin = np.eye(len(hessian))
        to_origin[0, 1:] = -own.regressors.mean(axis=0)[1:]
        rows = np.zeros((len(hessian), len(self._theta)))
        rows[:, beta] = hessian @ to_origin
        separated = separating(layout) @ self._system.jacobian(self._theta, centred=True)
        return np.vstack([separated[: self._gap.start], rows, separated[self._gap.stop :]])
