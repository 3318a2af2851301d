"""Scores, influence series and their covariance at an estimate, for when they are asked for."""

from functools import partial

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._core import Evaluator, Weight, spanning_scores
from proxsc_fast._types import Array
from proxsc_fast.gmm._plan import CorePlan
from proxsc_fast.gmm.longrun import LongRun
from proxsc_fast.gmm.system import System
from proxsc_fast.panel.preprocess import Nuisance
from proxsc_fast.spec.covariance import Covariance


class Sandwich:
    """Inference at θ. `root` is C in Ω = C'C, or None for the identity.

    `moments` are the estimating equations, periods by equations: with a ridge its conditions stand
    in for blocks 2 and 3, and with a nuisance each includes the allowance for it. `influence` is
    periods by parameters, and the error of θ is about its mean.
    """

    def __init__(
        self, system: System, theta: Array, root: Array | None, nuisance: Nuisance | None
    ) -> None:
        self.system, self.theta, self.nuisance, self._root = system, theta, nuisance, root
        self._long_runs: dict[Covariance, LongRun] = {}
        plan = CorePlan([system.layout], system.arrays, nuisance)
        (model,) = plan.models
        model.weight, model.root = Weight.UNWEIGHTED if root is None else Weight.GIVEN, root
        evaluator = Evaluator(plan, plan.all_inputs(system.arrays, nuisance), theta)
        holds_mean = system.layout.options.is_efficient
        self.moments, self._to_scores, self._to_influence = evaluator.linearised(holds_mean)
        self.influence: Array = self.moments @ self._to_influence

    @cached_property
    def q_by_nuisance(self) -> Array:
        """The derivative of q. It is numerical, as a basis may be anything."""
        nuisance = self.nuisance
        assert nuisance is not None

        def q(shape: Array) -> Array:
            moved = System(self.system.layout, nuisance.moved(shape), self.system.arrays)
            return moved.q(self.theta)[0]

        return np.column_stack([q(s) - q(-s) for s in nuisance.basis.T]) / (2 * nuisance.step)

    @property
    def scores(self) -> Array:
        """G'Ω g_t, which R calls estfun."""
        return self.moments @ self._to_scores

    @property
    def bread(self) -> Array:
        """(G'ΩG)⁻¹."""
        half = self._to_influence
        if self._root is not None:
            half = np.asarray(np.linalg.solve(self._root.T, half), dtype=np.float64)
        return half.T @ half

    def long_run(self, cov: Covariance) -> LongRun:
        if cov not in self._long_runs:
            n_params = len(self.theta) + (self.nuisance.basis.shape[1] if self.nuisance else 0)
            spanning = partial(spanning_scores, self.moments, self._to_influence)
            n_pre = self.system.layout.n_pre
            self._long_runs[cov] = LongRun(cov, self.scores, n_pre, n_params, spanning)
        return self._long_runs[cov]

    def vcov(self, cov: Covariance) -> Array:
        return self.long_run(cov).variance(self.influence, of_scores=True)
