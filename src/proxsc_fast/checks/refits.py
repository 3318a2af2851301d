"""Fits of single units among the placebos in space, with what their table says of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.checks.pool import DonorPool
from proxsc_fast.checks.rows import FAILED, reason_of
from proxsc_fast.checks.rule import Rule, fit_or_fall_back
from proxsc_fast.checks.variants import q_proxy_names
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.inference.placebos import Placebo, PlaceboRecord


@dataclass(frozen=True)
class Account:
    """How a unit was fitted. After a failure `att` is NaN."""

    status: str
    att: float = math.nan
    method: str = ""
    donors: tuple[str, ...] = ()
    q_proxies: tuple[str, ...] = ()
    note: str = ""

    @classmethod
    def of(cls, fit: Result, note: str = "") -> "Account":
        donors, in_q = fit.problem.labels.names.donors, q_proxy_names(fit.problem)
        return cls(fit.status, fit.att, fit.estimator.name, donors, in_q, note)


class UnitFit(NamedTuple):
    paths: Placebo
    account: Account

    @property
    def failed(self) -> bool:
        return math.isnan(self.account.att)


@dataclass(frozen=True, eq=False)
class UnitFits:
    """A record, with an account of each of its columns."""

    record: PlaceboRecord
    accounts: tuple[Account, ...]

    @classmethod
    def of(cls, fits: Sequence[UnitFit]) -> "UnitFits":
        paths, accounts = zip(*fits, strict=True)
        return cls(PlaceboRecord.of(range(len(fits)), paths), accounts)

    @property
    def estimates(self) -> Array:
        return np.array([account.att for account in self.accounts])

    @property
    def statistics(self) -> Array:
        return self.estimates / self.record.scales


def as_fitted(fit: Result, note: str = "") -> UnitFit:
    """The scale is the root mean square of the gaps before treatment.

    Unlike a standard error, it does not grow with an effect that builds up over time.
    """
    problem, synthetic = fit.problem, fit.synthetic.copy()
    n_pre, y = problem.n_pre, problem.raw.y
    before = problem.arrays.y[:n_pre] * problem.arrays.y_scale
    if not fit.estimator.has_path:  # it predicts no more than a mean
        synthetic[:n_pre] = y[:n_pre] - (before - before.mean())
    seen = problem.labels.observed(problem.labels.treated)
    error = math.sqrt(np.mean((y - synthetic)[:n_pre][seen[:n_pre]] ** 2))
    if not (error > 1e-9 * before.std() and np.ptp(y[:n_pre]) > 0):
        raise SpecificationError(
            f"{problem.labels.treated} is constant or fitted exactly before treatment, so its "
            "effect has no error to be measured against. Look for a copy of it among the units."
        )
    return UnitFit(Placebo(np.where(seen, y, math.nan), synthetic, error), Account.of(fit, note))


def _failure(rule: Rule, status: str, reason: str) -> UnitFit:
    nothing = np.full(len(rule.problem.raw.y), math.nan)
    return UnitFit(Placebo(nothing, nothing, math.nan), Account(status, note=reason))


def by_rule(rule: Rule, pool: DonorPool, *, as_placebo: bool = False) -> UnitFit:
    try:
        fit, note = fit_or_fall_back(rule.problem_for(pool, as_placebo=as_placebo))
        if fit.status == CONVERGED:
            return as_fitted(fit, note)
    except Exception as error:
        return _failure(rule, FAILED, reason_of(error))
    return _failure(rule, fit.status, f"{note} The fit ended as {fit.status}.".strip())


def paired(rule: Rule, control: int) -> tuple[UnitFit, UnitFit]:
    """A control and the treated unit, each fitted by the rule from the same other units."""
    pool = rule.pool.without(control)
    placebo, treated = by_rule(rule, pool, as_placebo=True), by_rule(rule, pool)
    if treated.failed and not placebo.failed:
        reason = f"The treated unit could not be fitted without this one. {treated.account.note}"
        placebo = _failure(rule, FAILED, reason)
    return placebo, treated
