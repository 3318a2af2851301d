"""Solved moment equations, with what is derived from them computed once and only on demand."""

import math
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._caching import cached_property
from proxsc_fast._text import Listing, Row, few
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.gmm_based import warnings
from proxsc_fast.estimators.interface import Diagnostics, Estimator, Result
from proxsc_fast.estimators.modelled import ModelledResult
from proxsc_fast.estimators.registry import methods_taking
from proxsc_fast.gmm.j_test import JTest, j_test
from proxsc_fast.gmm.layout import PURPOSES, Layout, build_layout
from proxsc_fast.gmm.longrun import LongRun
from proxsc_fast.gmm.sandwich import Sandwich
from proxsc_fast.gmm.solution import Solution
from proxsc_fast.gmm.system import System
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import Message, option, remedy
from proxsc_fast.spec.columns import gather
from proxsc_fast.spec.covariance import Covariance, describe
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.recording import Recording


class GmmResult(ModelledResult):
    def __init__(
        self,
        estimator: Estimator,
        problem: Problem,
        layout: Layout,
        solution: Solution,
        recording: Recording | None = None,
    ) -> None:
        self.estimator, self.problem = estimator, problem
        self.layout, self.solution, self.recording = layout, solution, recording
        if recording is not None:
            recording.finish(self._call_functions)

    def _call_functions(self) -> object:
        """At every input that the fit's tables will need, which a trend's allowance adds to."""
        with_trend = self.problem.specification.allows_for_trend
        return self.system.residual(self.theta), with_trend and self.vcov

    @property
    def att(self) -> float:
        return self.solution.att * self.problem.arrays.y_scale

    @property
    def std_error(self) -> float:
        return self.solution.std_error * self.problem.arrays.y_scale

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.att, self.std_error, self.solution.df)

    @property
    def status(self) -> str:
        return self.solution.status

    @property
    def diagnostics(self) -> Diagnostics:
        return Diagnostics._make(getattr(self.solution, name) for name in Diagnostics._fields)

    @property
    def unexplained(self) -> float:
        share = self.solution.unexplained  # a fit stored in format 1 has none
        return super().unexplained if math.isnan(share) and self.layout.h else share

    @cached_property
    def theta(self) -> Array:
        return np.array(self.solution.theta)

    @cached_property
    def system(self) -> System:
        return System(self.layout, self.problem.arrays)

    @cached_property
    def sandwich(self) -> Sandwich | None:
        """None where there is no standard error."""
        if self.solution.code:
            return None
        return Sandwich(self.system, self.theta, self.solution.root, self.problem.nuisance())

    @cached_property
    def reported_theta(self) -> Array:
        """θ without the parts that mean nothing when a bridge has diverged."""
        theta = self.theta.copy()
        if self.status == "diverged":
            for bridge in self.layout.bridges:
                if bridge.link != "identity":
                    theta[self.layout.place(bridge.side)] = math.nan
            theta[self.layout.place("psi").start :] = math.nan
        return theta

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.reported_theta, self.layout.param_names, copy=True)

    @cached_property
    def vcov(self) -> Array:
        if self.sandwich is None:
            return super().vcov
        return self.sandwich.vcov(self.problem.specification.covariance)

    @property
    def unit_weights(self) -> pd.Series | None:
        if (h := self.layout.h) is None:
            return None
        weights = pd.Series(self.reported_theta[self.layout.place("h")], h.param_names, copy=True)
        return weights.iloc[1:] if h.intercept and h.custom is None else weights

    @property
    def period_weights(self) -> pd.Series | None:
        if self.layout.q is None:
            return None
        q, _ = self.system.q(self.theta)
        return pd.Series(q, self.problem.labels.periods[: self.layout.n_pre])

    @cached_property
    def influence(self) -> Array | None:
        return None if self.sandwich is None else self.sandwich.influence

    def effect_terms(self) -> tuple[Array, slice]:
        return self.layout.effect.basis, self.layout.place("effect")

    def long_run(self, cov: Covariance) -> LongRun:
        assert self.sandwich is not None
        return self.sandwich.long_run(cov)

    def _outcome_bridge(self) -> Array:
        arrays, layout, h = self.problem.arrays, self.layout, self.layout.h
        if h and h.is_plain_sum:  # far cheaper than setting up the core
            alpha, series = self.theta[layout.place("h")], gather(h.regressors.columns, arrays)
            return np.asarray(series @ alpha[h.intercept :] + h.intercept * alpha[0])
        fitted = arrays.y - self.system.residual(self.theta)
        if layout.is_regression:
            fitted[layout.n_pre :] -= self.effect
        return fitted

    @cached_property
    def synthetic(self) -> Array:
        """Without an outcome bridge there is none before treatment."""
        problem, layout = self.problem, self.layout
        fitted = self._outcome_bridge()
        if layout.q is not None:
            fitted[layout.n_pre :] += self.reported_theta[-1]
        if layout.h is None:
            fitted[: layout.n_pre] = math.nan
        if np.isnan(self.reported_theta[layout.place("h")]).any():
            fitted[:] = math.nan
        return fitted * problem.arrays.y_scale + problem.trend

    def predict(self, whole: Problem) -> Array:
        layout = build_layout(whole, self.estimator.takes)
        longer = GmmResult(self.estimator, whole, layout, self.solution)
        longer.system = System(layout, whole.arrays, self.problem.arrays)  # with this fit's knots
        return longer.synthetic

    def j_test(self) -> JTest:
        layout, specification = self.layout, self.problem.specification
        if layout.is_regression:
            return super().j_test()
        df = layout.n_moments - len(layout.param_names)
        reasons = {
            "the model is just identified, so no equation is left to test": df <= 0,
            f"the fit's status is {self.status}": bool(self.solution.code),
            "it needs an efficient weight: 'two-step', 'iterated' or 'cue'": (
                not specification.is_efficient
            ),
            "the weight matrix does not allow for the estimated trend": (
                specification.detrend is not None
            ),
        }
        reason = next((text for text, holds in reasons.items() if holds), None)
        return j_test(self.solution.objective, layout.n_periods, max(df, 0), reason)

    def own_warnings(self) -> list[Message]:
        return warnings.find_warnings(self.problem, self.layout, self.solution)

    def model_rows(self, listed: Listing) -> list[Row]:
        problem, layout, solution, rows = self.problem, self.layout, self.solution, []
        if layout.h and not layout.is_regression:
            rows.append(("Proxies", listed(problem.labels.names.proxies)))
        if layout.q:
            rows.append(("Period weights (q) use", few(layout.q.regressors.names)))
        covariance = describe(problem.specification.covariance, solution.bandwidth)
        if solution.df < math.inf:
            covariance += f", t on {solution.df:.1f} degrees of freedom"
        return [*rows, ("Covariance", covariance)]

    def check_rows(self) -> list[Row]:
        layout, solution, rows = self.layout, self.solution, []
        if layout.q:
            gap, outside = f"{solution.imbalance:.2f}", f"{solution.share_outside:.0%}"
            rows += [
                ("Effective periods", f"{solution.effective_periods:.1f} of {layout.n_pre}"),
                ("Balance", f"weighted donors are off by up to {gap} standard deviations"),
                (
                    "Overlap",
                    f"donors leave their earlier range in up to {outside} of later periods",
                ),
            ]
        strengths = {"h": solution.h_strength, "q": solution.q_strength}
        listed = [
            f"F = {f:,.1f} for {PURPOSES[side]} ({side})"
            for side, f in strengths.items()
            if not math.isnan(f)
        ]
        if listed:
            rows.append(("Proxy strength", ", ".join(listed)))
        if self.problem.specification.is_efficient:
            rows.append(("J test", str(self.j_test())))
        return rows

    def state(self) -> dict[str, Any]:
        numbers = self.solution._asdict()
        del numbers["code"]
        return numbers | {"status": self.status, "calls": self.recording and self.recording.calls}

    def check_functions(self) -> None:
        if self.recording is not None:
            self.recording.check()


def with_q(result: Result, needing: str) -> GmmResult:
    """`result`, if it has a treatment bridge. `needing` begins the error if it has none."""
    if not isinstance(result, GmmResult) or result.layout.q is None:
        raise SpecificationError(
            f"{needing} the period weights q, and {option(method=result.estimator.name)} has "
            f"none. Use {remedy('method')} {methods_taking('q')}."
        )
    return result
