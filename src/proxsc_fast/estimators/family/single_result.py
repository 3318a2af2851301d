"""A single-proxy fit, with its model-based errors computed only on demand."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._caching import cached_property
from proxsc_fast._text import Listing, Row, number
from proxsc_fast._types import Array
from proxsc_fast.estimators.family.refits import Refit
from proxsc_fast.estimators.family.single_kernel import wider_kernel
from proxsc_fast.estimators.family.single_model import SingleProxyModel, Solved
from proxsc_fast.estimators.gmm_based.warnings import about_later_periods
from proxsc_fast.estimators.interface import Diagnostics, Estimator
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights
from proxsc_fast.gmm.longrun import LongRun
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.spec.covariance import HAC, Covariance, describe
from proxsc_fast.spec.problem import Problem, make_problem

_NEGLIGIBLE = 1e-4  # share of the outcome's variance that is left in the gaps
_USUAL_SIZES = (0.1, 200.0)  # of the outcome, for which the authors' ridges were laid out


class SingleProxyResult(WeightResult):
    def __init__(
        self, estimator: Estimator, problem: Problem, model: SingleProxyModel, solved: Solved
    ) -> None:
        super().__init__(estimator, problem, Weights(solved.weights * model.unit))
        self._model, self._solved = model, solved

    @cached_property
    def _influence(self) -> Array:
        """Of `params`."""
        return self._model.influence(self._solved) * self._model.unit

    @cached_property
    def _of_effect(self) -> Array:
        """The influence of the effect's terms, in the outcome's units."""
        return self._influence[:, len(self.weights.units) :] * self.problem.arrays.y_scale

    @cached_property
    def _of_att(self) -> Array:
        return np.asarray(self._of_effect @ (self.problem.shares @ self._model.basis))

    def _long_run_of(self, cov: Covariance) -> LongRun:
        n_params = self._model.n_equations + self._of_effect.shape[1]
        return LongRun(cov, self._of_effect, self.problem.n_pre, n_params)

    @cached_property
    def _covariance(self) -> tuple[Covariance, LongRun]:
        """The default stands for the authors' rule."""
        if (cov := self.problem.specification.covariance) == HAC():
            cov = HAC(*wider_kernel(self._model.effect_moments(self._solved)), adjust=False)
        return cov, self._long_run_of(cov)

    def _with_error(self, value: float, series: Array, long_run: LongRun | None = None) -> Estimate:
        return (long_run or self._covariance[1]).estimate(value, series)

    @cached_property
    def _estimate(self) -> Estimate:
        return self._with_error(self.att, self._of_att)

    @property
    def estimate(self) -> Estimate:
        return self._estimate

    def estimate_under(self, cov: Covariance) -> Estimate:
        if cov == self.problem.specification.covariance:
            return self.estimate
        return self._with_error(self.att, self._of_att, self._long_run_of(cov))

    @cached_property
    def _effect(self) -> Array:
        return self._model.to_effect @ self.gaps[self.problem.n_pre :]

    @property
    def params(self) -> pd.Series:
        names = [f"h[{name}]" for name in self.unit_weights.index]
        names += [f"effect[{name}]" for name in self._model.effect_names]
        effect = self._effect / self.problem.arrays.y_scale
        return pd.Series(np.concatenate([self.weights.units, effect]), names)

    @property
    def vcov(self) -> Array:
        return self._covariance[1].variance(self._influence)

    def param_estimates(self) -> list[Estimate]:
        return list(map(self._with_error, self.params.tolist(), self._influence.T))

    def effect_path(self, cumulative: bool) -> list[Estimate]:
        problem, shares = self.problem, self.problem.shares
        if cumulative and np.ptp(shares[shares > 0]):  # a sum counts every period equally
            equal = replace(problem.specification, post_weights=np.sign(shares))
            return self.estimator.fit(problem._replace(specification=equal)).effect_path(True)
        rows = self._model.basis[shares > 0]
        rows = rows.cumsum(axis=0) if cumulative else rows
        return list(map(self._with_error, (rows @ self._effect).tolist(), rows @ self._of_effect.T))

    def baseline_and_ratio(self) -> tuple[Estimate, Estimate]:
        """By the delta method."""
        baseline, ratio = super().baseline_and_ratio()
        if not baseline.value:
            return baseline, ratio
        problem, shares = self.problem, self.problem.shares
        untreated = problem.raw.y[problem.n_pre :] - self._model.basis @ self._effect
        of_baseline = -self._of_att
        of_baseline[problem.n_pre :] += len(of_baseline) * shares * (untreated - shares @ untreated)
        of_ratio = (self._of_att - self.att / baseline.value * of_baseline) / abs(baseline.value)
        return self._with_error(baseline.value, of_baseline), self._with_error(
            ratio.value, of_ratio
        )

    @property
    def diagnostics(self) -> Diagnostics:
        objective = self._model.objective(self._solved)
        return Diagnostics(objective, bandwidth=self._covariance[1].bandwidth)

    def _about_units(self) -> list[Message]:
        options, labels, raw = self.problem[:3]
        size = np.abs(raw.y[: raw.n_pre]).max()
        if options.scale or _USUAL_SIZES[0] <= size <= _USUAL_SIZES[1]:
            return []
        scaled = self.estimator.fit(make_problem(replace(options, scale="max"), raw, labels))
        if abs(scaled.att - self.att) <= scaled.std_error:
            return []
        text = (
            f"The estimate depends on the data's units: with {option(scale=None)}, as in the "
            f"authors' program, it is {number(self.att)}. With {remedy(scale='max')} it is "
            f"{number(scaled.att)} in any units. Prefer that."
        )
        return [Caution("depends_on_units", text, scaled_att=scaled.att)]

    def own_warnings(self) -> list[Message]:
        options, found = self.problem.specification, self._about_units()
        before = self.gaps[: self.problem.n_pre]
        if abs(before.mean()) > before.std() and self.unexplained > _NEGLIGIBLE:
            text = (
                "Wrong level: before treatment the synthetic control is off by "
                f"{number(abs(before.mean()))} on average, and the estimate carries that error. A "
                "large ridge does this by shrinking every weight. Try a smaller "
                f"{remedy('donor_ridge')}."
            )
            found.append(Caution("wrong_level", text, mean_gap=before.mean()))
        if options.instrument_trend == "none" and options.instrument_power > 1:
            text = (
                f"{option('instrument_power')} has no part with {option(instrument_trend='none')}, "
                "where the only instrument is the outcome itself. Leave it out, or use a trend."
            )
            found.append(Note("unused_option", text, option="instrument_power"))
        return found + about_later_periods(int(np.count_nonzero(self.problem.shares)))

    def model_rows(self, listed: Listing) -> list[Row]:
        options, (cov, long_run) = self.problem.specification, self._covariance
        how = "" if isinstance(options.donor_ridge, float) else ", chosen by leaving out periods"
        return [
            *super().model_rows(listed),
            ("Instrument", f"the treated unit's own outcome; trend: {options.instrument_trend}"),
            ("Ridge", f"{self._solved.ridge:.3g}{how}"),
            ("Covariance", describe(cov, long_run.bandwidth)),
        ]

    def refit_with(self, row: int) -> Refit:
        return self._model.refit_with(self._solved, row)

    def state(self) -> dict[str, Any]:
        return self._solved._asdict()
