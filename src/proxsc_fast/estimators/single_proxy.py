"""The single-proxy synthetic control of Park and Tchetgen Tchetgen.

The donors are taken as noisy readings of the treated unit's untreated outcome, so that outcome is
its own instrument, and no control has to be set aside as a proxy.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._arguments import Default
from proxsc_fast._caching import cached_property
from proxsc_fast._text import Listing, Row, number
from proxsc_fast._types import Array
from proxsc_fast.estimators.family.refits import Refit, Refitting
from proxsc_fast.estimators.family.single_kernel import wider_kernel
from proxsc_fast.estimators.family.single_model import SingleProxyModel, Solved
from proxsc_fast.estimators.gmm_based.estimator import OF_ANY_GMM
from proxsc_fast.estimators.gmm_based.warnings import about_later_periods
from proxsc_fast.estimators.interface import Diagnostics, Estimator, Result
from proxsc_fast.estimators.modelled import ModelledResult
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights, donors_of
from proxsc_fast.gmm.longrun import LongRun
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.covariance import HAC, Covariance, describe
from proxsc_fast.spec.problem import Problem, make_problem

_NEGLIGIBLE = 1e-4  # share of the outcome's variance that is left in the gaps
_USUAL_SIZES = (0.1, 200.0)  # of the outcome, for which the authors' ridges were laid out


class SingleProxyResult(ModelledResult, WeightResult):
    def __init__(
        self, estimator: Estimator, problem: Problem, stored: Solved | None = None
    ) -> None:
        model = SingleProxyModel(problem, donors_of(estimator, problem)[1])
        solved = stored or model.solve()
        super().__init__(estimator, problem, Weights(solved.weights * model.unit))
        self.model, self.solved = model, solved
        self._long_runs: dict[Covariance, LongRun] = {}

    @cached_property
    def reported_theta(self) -> Array:
        effect = self.model.to_effect @ self.gaps[self.problem.n_pre :]
        return np.concatenate([self.weights.units, effect / self.problem.arrays.y_scale])

    @cached_property
    def influence(self) -> Array:
        return self.model.influence(self.solved) * self.model.unit

    def effect_terms(self) -> tuple[Array, slice]:
        return self.model.basis, slice(len(self.weights.units), None)

    @cached_property
    def _covariance(self) -> Covariance:
        """The default stands for the authors' rule."""
        if (cov := self.problem.specification.covariance) == HAC():
            return HAC(*wider_kernel(self.model.effect_moments(self.solved)), adjust=False)
        return cov

    def long_run(self, cov: Covariance) -> LongRun:
        cov = self._covariance if cov == self.problem.specification.covariance else cov
        if cov not in self._long_runs:
            of_effect = self.influence[:, len(self.weights.units) :]
            n_params = self.model.n_equations + of_effect.shape[1]
            self._long_runs[cov] = LongRun(cov, of_effect, self.problem.n_pre, n_params)
        return self._long_runs[cov]

    @cached_property
    def estimate(self) -> Estimate:
        return self.estimate_under(self.problem.specification.covariance)

    @property
    def params(self) -> pd.Series:
        names = [f"h[{name}]" for name in self.unit_weights.index]
        names += [f"effect[{name}]" for name in self.model.effect_names]
        return pd.Series(self.reported_theta, names, copy=True)

    @property
    def vcov(self) -> Array:
        return self.long_run(self._covariance).variance(self.influence)

    @property
    def diagnostics(self) -> Diagnostics:
        objective = self.model.objective(self.solved)
        return Diagnostics(objective, bandwidth=self.long_run(self._covariance).bandwidth)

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
        options, cov = self.problem.specification, self._covariance
        how = "" if isinstance(options.donor_ridge, float) else ", chosen by leaving out periods"
        return [
            *super().model_rows(listed),
            ("Instrument", f"the treated unit's own outcome; trend: {options.instrument_trend}"),
            ("Ridge", f"{self.solved.ridge:.3g}{how}"),
            ("Covariance", describe(cov, self.long_run(cov).bandwidth)),
        ]

    def state(self) -> dict[str, Any]:
        return self.solved._asdict()


class SingleProxy(Refitting):
    label = "Single proxy"
    title = "Single-proxy synthetic control"
    options = (OF_ANY_GMM - {"detrend"}) | {"instrument_trend", "instrument_power", "donor_ridge"}
    default_scale = Default("max")
    pools_controls = True
    is_proximal = True
    has_model_error = True

    def fit(self, problem: Problem) -> Result:
        self.check_roles(problem)
        check_finite(problem.arrays, problem.labels)
        return SingleProxyResult(self, problem)

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        return SingleProxyResult(self, problem, Solved(**state))

    def refit_with(self, result: Result, row: int) -> Refit:
        assert isinstance(result, SingleProxyResult)
        return result.model.refit_with(result.solved, row)


ESTIMATOR = SingleProxy()
