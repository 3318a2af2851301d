"""The one rule by which every unit, treated or not, gets its donors, its proxies and its fit.

A rank among placebos is fair only if nothing but the treatment sets the treated unit apart.
So the rule sees a unit's outcome before treatment alone, and never the analyst's choice of units.
"""

from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast.checks.variants import (
    has_matrix,
    has_q,
    named_columns,
    q_proxy_names,
    with_method,
    with_units,
    without,
)
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.choosing import fault_of_q, rank_controls
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import OUTCOME_BRIDGE, find_estimator
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import learn_preprocessing
from proxsc_fast.spec.problem import Problem, make_problem


@dataclass(frozen=True, eq=False)
class Rule:
    """`problem` is the analyst's, less the options that cannot serve another unit."""

    problem: Problem
    n_donors: int
    n_q_proxies: int
    notes: tuple[str, ...]

    @classmethod
    def like(cls, problem: Problem) -> "Rule":
        specification, names = problem.specification, problem.labels.names
        n_donors, n_q = len(names.donors), len(q_proxy_names(problem))
        pool = n_donors + len(names.proxies) - 1
        most = pool // 2 if find_estimator(specification.method).needs_proxies else pool
        if most < 1:
            raise SpecificationError(
                f"{pool + 1} control unit(s) are too few to stand in for one another. "
                "Add controls, or use placebo_in_time."
            )
        notes = []
        if n_donors > most or n_q > pool - n_donors:
            n_donors = min(n_donors, most)
            n_q = min(n_q, pool - n_donors, n_donors)
            notes.append(
                f"A placebo has {pool} controls, so the rule gives each unit {n_donors} donor(s)"
                + (f" and {n_q} of its proxies in q." if has_q(specification) else ".")
            )
            if specification.has_functions:
                raise SpecificationError(
                    f"{notes[0]} The functions given as options were written for more. "
                    "Add controls, or use placebo_in_time."
                )
        tied = {
            "weight": has_matrix(specification),
            "h_offset": isinstance(specification.h_offset, np.ndarray),
        }
        if unused := [option for option, holds in tied.items() if holds]:
            notes.append(
                f"The values given as {' and '.join(unused)} belong to the treated unit's fit, so "
                "the rule does without them for every unit."
            )
        if names.covariates:
            notes.append(
                "Every unit is given the fit's covariates. If they describe the treated unit "
                "alone, the placebos are not quite on an equal footing with it."
            )
        # The rule needs no standard error, so it takes the cheapest.
        unused += [] if specification.is_efficient else ["cov"]
        specification = without(specification, unused, trend_uncertainty=False)
        return cls(problem._replace(specification=specification), n_donors, n_q, tuple(notes))

    def _successors(self, donors: list[str], proxies: list[str]) -> dict[str, str | None]:
        """The units that the options name hand their places on, in order."""
        names = self.problem.labels.names
        in_q = q_proxy_names(self.problem)
        successors: dict[str, str | None] = dict.fromkeys(names.donors + names.proxies)
        successors.update(zip(names.donors, donors, strict=False))
        successors.update(zip(in_q[: self.n_q_proxies], proxies, strict=False))
        listed = named_columns(self.problem).get("g_h", ())
        rest = [name for name in listed if name in names.proxies and successors[name] is None]
        successors.update(zip(rest, proxies[self.n_q_proxies :], strict=False))
        return successors

    def problem_for(self, absent: int | None, *, as_placebo: bool = False) -> Problem:
        """For the treated unit without control `absent`; or for that control without it."""
        specification, labels, raw = self.problem[:3]
        units, pool = self.problem.controls
        y, treated = raw.y, labels.treated
        if absent is not None:
            if as_placebo:
                y, treated = pool[:, absent].copy(), units[absent]
            units, pool = units[:absent] + units[absent + 1 :], np.delete(pool, absent, axis=1)
        pooled = Arrays(y, pool, pool[:, :0], raw.x, raw.n_pre)
        flat = learn_preprocessing(pooled, labels.steps, specification.detrend, None).apply(pooled)
        w, z = rank_controls(flat.y[: raw.n_pre], flat.w[: raw.n_pre], self.n_donors)
        donors, proxies = [units[j] for j in w], [units[j] for j in z]
        names = labels.names._replace(donors=tuple(donors), proxies=tuple(proxies))
        return make_problem(
            with_units(self.problem, self._successors(donors, proxies)),
            Arrays(y, pool.take(w, axis=1), pool.take(z, axis=1), raw.x, raw.n_pre),
            replace(labels, treated=treated, names=names, notes=()),
        )


def fit_or_fall_back(problem: Problem) -> tuple[Result, str]:
    """Where q fails, the outcome bridge stands in. The text says so."""
    fit = fit_problem(problem)
    if not (has_q(problem.specification) and (fault := fault_of_q(fit))):
        return fit, ""
    specification, _ = with_method(problem.specification, OUTCOME_BRIDGE)
    plainer = make_problem(specification, problem.raw, problem.labels, problem.preprocessing)
    return fit_problem(plainer), f"q {fault}, so the outcome bridge stands in."
