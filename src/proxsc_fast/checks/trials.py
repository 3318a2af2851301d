"""One unit's fit within the placebos in space, reduced to what the ranks need."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.checks.pool import Pool
from proxsc_fast.checks.rows import FAILED, reason_of
from proxsc_fast.checks.rule import Rule, fit_or_fall_back
from proxsc_fast.checks.variants import q_proxy_names
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.interface import Result


def _gaps_and_error(fit: Result) -> tuple[Array, float]:
    """The error is the root mean square of the gaps before treatment.

    Unlike a standard error, it does not grow with an effect that builds up over time.
    """
    problem = fit.problem
    n_pre, gaps = problem.n_pre, fit.gaps
    before = problem.arrays.y[:n_pre] * problem.arrays.y_scale
    if not fit.estimator.has_path:  # it predicts no more than a mean
        gaps[:n_pre] = before - before.mean()
    error = math.sqrt(np.mean(gaps[:n_pre] ** 2))
    if not (error > 1e-9 * before.std() and np.ptp(problem.raw.y[:n_pre]) > 0):
        raise SpecificationError(
            f"{problem.labels.treated} is constant or fitted exactly before treatment, so its "
            "effect has no error to be measured against. Look for a copy of it among the units."
        )
    return gaps, error


@dataclass(frozen=True, eq=False)
class Trial:
    """`gaps` is the outcome less its synthetic control. After a failure the numbers are NaN."""

    status: str
    note: str
    gaps: Array
    att: float = math.nan
    pre_error: float = math.nan
    method: str = ""
    donors: tuple[str, ...] = ()
    q_proxies: tuple[str, ...] = ()

    @classmethod
    def of(cls, fit: Result, note: str = "") -> "Trial":
        gaps, error = _gaps_and_error(fit)
        in_q = q_proxy_names(fit.problem)
        return cls(
            fit.status,
            note,
            gaps,
            fit.att,
            error,
            fit.estimator.name,
            fit.problem.labels.names.donors,
            in_q,
        )

    @classmethod
    def by_rule(cls, rule: Rule, pool: Pool, *, as_placebo: bool = False) -> "Trial":
        try:
            fit, note = fit_or_fall_back(rule.problem_for(pool, as_placebo=as_placebo))
            if fit.status == "converged":
                return cls.of(fit, note)
            status, reason = fit.status, f"{note} The fit ended as {fit.status}.".strip()
        except Exception as error:
            status, reason = FAILED, reason_of(error)
        return cls(status, reason, np.full(len(rule.problem.raw.y), math.nan))

    @property
    def failed(self) -> bool:
        return math.isnan(self.att)

    def numbers(self) -> dict[str, Any]:
        statistic = self.att / self.pre_error
        return {"att": self.att, "pre_error": self.pre_error, "statistic": statistic}

    def description(self) -> dict[str, str]:
        units = {"donors": ", ".join(self.donors), "q_proxies": ", ".join(self.q_proxies)}
        return {"method": self.method, **units, "note": self.note}


@dataclass(frozen=True, eq=False)
class Pair:
    """A control and the treated unit, each fitted by the rule from the same other units."""

    unit: str
    placebo: Trial
    treated: Trial

    @classmethod
    def of(cls, rule: Rule, control: int, unit: str) -> "Pair":
        pool = rule.pool_without(control)
        placebo, treated = Trial.by_rule(rule, pool, as_placebo=True), Trial.by_rule(rule, pool)
        if treated.failed and not placebo.failed:
            reason = f"The treated unit could not be fitted without this one. {treated.note}"
            placebo = Trial(FAILED, reason, treated.gaps)
        return cls(unit, placebo, treated)
