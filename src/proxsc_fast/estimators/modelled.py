"""A result with a model of the effect, whose errors come from influence series."""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._types import Array
from proxsc_fast.errors import warn
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.gmm.longrun import LongRun
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import Caution, option
from proxsc_fast.spec.covariance import Cosine, Covariance
from proxsc_fast.spec.recording import Recording


class ModelledResult(Result):
    """The effect is a basis times some of the coefficients, all on the preprocessed scale."""

    recording: Recording | None = None  # of a user's functions

    @property
    @abstractmethod
    def reported_theta(self) -> Array:
        """The values of `params`."""

    @property
    @abstractmethod
    def influence(self) -> Array | None:
        """Periods by those coefficients. None where there is no standard error."""

    @abstractmethod
    def effect_terms(self) -> tuple[Array, slice]:
        """The effect's basis after treatment, and the place of its coefficients."""

    @abstractmethod
    def long_run(self, cov: Covariance) -> LongRun:
        """Asked for only where there is an `influence`."""

    def with_error(self, value: float, influence: Array) -> Estimate:
        return self.long_run(self.problem.specification.covariance).estimate(value, influence)

    @cached_property
    def effect(self) -> Array:
        """φ(t) after treatment."""
        basis, place = self.effect_terms()
        return basis @ self.reported_theta[place]

    def _of_att(self, influence: Array) -> Array:
        basis, place = self.effect_terms()
        return influence[:, place] @ (self.problem.shares @ basis * self.problem.arrays.y_scale)

    def estimate_under(self, cov: Covariance) -> Estimate:
        if self.influence is None:
            return super().estimate_under(cov)
        return self.long_run(cov).estimate(self.att, self._of_att(self.influence))

    def param_estimates(self) -> list[Estimate]:
        if self.influence is None:
            return super().param_estimates()
        return list(map(self.with_error, self.reported_theta.tolist(), self.influence.T))

    @cached_property
    def _equally_weighted(self) -> Result:
        """Unequal weights shape q and the effect's fit, so a plain sum needs a fit without them."""
        options = self.recording.options if self.recording else self.problem.specification
        options = replace(options, post_weights=np.sign(self.problem.shares))
        return self.estimator.fit(self.problem._replace(specification=options))

    def effect_path(self, cumulative: bool) -> list[Estimate]:
        shares = self.problem.shares
        if cumulative and np.ptp(shares[shares > 0]):
            if (equal := self._equally_weighted).status != CONVERGED:
                text = (
                    f"A sum counts every period equally, and with equal {option('post_weights')} "
                    f"this model ends as {equal.status}. So the sum is doubtful, or there is none."
                )
                warn(Caution("not_converged", text, status=equal.status))
            return equal.effect_path(cumulative)
        basis, place = self.effect_terms()
        rows = basis[shares > 0] * self.problem.arrays.y_scale
        rows = rows.cumsum(axis=0) if cumulative else rows
        values = (rows @ self.reported_theta[place]).tolist()
        if self.influence is None:
            return [Estimate(value, math.nan) for value in values]
        of_effect, cov = self.influence[:, place], self.problem.specification.covariance
        if isinstance(cov, Cosine):  # each sum has its own degrees of freedom
            return list(map(self.with_error, values, (of_effect @ row for row in rows)))
        variance = self.long_run(cov).variance(of_effect, of_scores=True)
        with np.errstate(invalid="ignore"):
            errors = np.sqrt(np.einsum("ti,ij,tj->t", rows, variance, rows))
        return list(map(Estimate, values, errors.tolist()))

    def baseline_and_ratio(self) -> tuple[Estimate, Estimate]:
        """By the delta method."""
        baseline, ratio = super().baseline_and_ratio()
        problem, shares = self.problem, self.problem.shares
        if self.influence is None or not baseline.value:
            return baseline, ratio
        # The observed mean's noise is what is left after the trend and the effect's own drift.
        noise = (problem.arrays.y[problem.n_pre :] - self.effect) * problem.arrays.y_scale
        of_att = self._of_att(self.influence)
        of_baseline, later = -of_att, slice(problem.n_pre, len(problem.raw.y))
        of_baseline[later] += len(of_att) * shares * (noise - shares @ noise)
        of_ratio = (of_att - self.att / baseline.value * of_baseline) / abs(baseline.value)
        return self.with_error(baseline.value, of_baseline), self.with_error(ratio.value, of_ratio)
