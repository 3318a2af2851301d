"""The one rule by which every unit, treated or not, gets its donors, its proxies and its fit.

A rank among placebos is fair only if nothing but the treatment sets the treated unit apart.
So the rule sees a unit's outcome before treatment alone, and never the analyst's choice of units.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast.checks.pool import DonorPool, can_condense
from proxsc_fast.checks.variants import (
    has_matrix,
    has_q,
    named_columns,
    q_proxy_names,
    unit_changer,
    with_method,
    without,
)
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.choosing import Ranked, fault_of_q
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import OUTCOME_BRIDGE, find_estimator
from proxsc_fast.messages import Caution, Message, Note, in_python, option
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.spec.problem import Problem, make_problem


class Rule:
    """`problem` is the analyst's, less the options that cannot serve another unit."""

    def __init__(self, problem: Problem) -> None:
        specification, names = problem.specification, problem.labels.names
        n_donors, n_q = len(names.donors), len(q_proxy_names(problem))
        pool = n_donors + len(names.proxies) - 1
        most = pool // 2 if find_estimator(specification.method).needs_proxies else pool
        if most < 1:
            raise SpecificationError(
                f"{pool + 1} control unit(s) are too few to serve as placebos, each of which is "
                f"fitted from the others. Add controls, or use {in_python('placebo_in_time')}."
            )
        notes: list[Message] = []
        if find_estimator(specification.method).pools_controls:
            n_donors = pool
        elif n_donors > most or n_q > pool - n_donors:
            n_donors = min(n_donors, most)
            n_q = min(n_q, pool - n_donors, n_donors)
            text = (
                f"A placebo has {pool} controls, so the rule gives each unit {n_donors} donor(s)"
                + (f" and {n_q} of its proxies in q." if has_q(specification) else ".")
            )
            notes.append(Note("fewer_donors_by_rule", text, n_donors=n_donors, n_q_proxies=n_q))
            if specification.has_functions:
                raise SpecificationError(
                    f"{text} The functions given as options were written for more. "
                    f"Add controls, or use {in_python('placebo_in_time')}."
                )
        tied = {
            "weight": has_matrix(specification),
            "h_offset": isinstance(specification.h_offset, np.ndarray),
        }
        if unused := [name for name, holds in tied.items() if holds]:
            text = (
                f"The values given as {' and '.join(map(option, unused))} belong to the treated "
                "unit's fit, so the rule does without them for every unit."
            )
            notes.append(Note("unused_option", text, option=unused[0]))
        if names.covariates:
            text = (
                "Every unit is given the fit's covariates. If they describe the treated unit "
                "alone, the placebos are not quite on an equal footing with it."
            )
            notes.append(Caution("shared_covariates", text, covariates=names.covariates))
        # The rule needs no standard error, so it takes the cheapest.
        unused += [] if specification.is_efficient else ["cov"]
        has_trend = find_estimator(specification.method).takes("trend_uncertainty")
        specification = without(specification, unused, trend_uncertainty=not has_trend)
        self.problem = problem = problem._replace(specification=specification)
        self.n_donors, self.n_q_proxies, self.notes = n_donors, n_q, tuple(notes)
        self._in_q, self._with_units = q_proxy_names(problem), unit_changer(problem)
        self._named_in_g_h = [
            n for n in named_columns(problem).get("g_h", ()) if n in names.proxies
        ]
        self.pool = DonorPool(problem)

    def _successors(self, donors: Sequence[str], proxies: Sequence[str]) -> dict[str, str | None]:
        """The units that the options name hand their places on, in order."""
        names = self.problem.labels.names
        successors: dict[str, str | None] = dict.fromkeys(self.pool.names)
        successors.update(zip(names.donors, donors, strict=False))
        successors.update(zip(self._in_q[: self.n_q_proxies], proxies, strict=False))
        rest = [name for name in self._named_in_g_h if successors[name] is None]
        successors.update(zip(rest, proxies[self.n_q_proxies :], strict=False))
        return successors

    @cached_property
    def _treated_among_all(self) -> Ranked:
        return self.pool.rank(self.problem.raw.y, self.n_donors)

    def _rank_treated(self, pool: DonorPool) -> tuple[list[int], list[int]]:
        """Taking away a control that had no weight changes nothing, unless through the trend."""
        donors, others, weights = self._treated_among_all
        j = pool.absent
        if j is None or (
            self.problem.specification.detrend is None and not weights[j] and j not in donors
        ):
            return donors, [other for other in others if other != j]
        return pool.rank(self.problem.raw.y, self.n_donors)[:2]

    def problem_for(self, pool: DonorPool, *, as_placebo: bool = False) -> Problem:
        """For the treated unit, or for the control that `pool` lacks."""
        labels, raw = self.problem.labels, self.problem.raw
        y, treated = raw.y, labels.treated
        if as_placebo and pool.absent is not None:
            y, treated = pool.raw[:, pool.absent].copy(), pool.names[pool.absent]
            w, z, _ = pool.rank(y, self.n_donors)
            if (counted := labels.counted(raw.n_pre)) is not None:
                labels = replace(labels, paused=labels.steps[raw.n_pre :][~counted])
        else:
            w, z = self._rank_treated(pool)
        donors, proxies = (tuple(map(pool.names.__getitem__, columns)) for columns in (w, z))
        specification = self._with_units(self._successors(donors, proxies))
        names = labels.names._replace(donors=donors, proxies=proxies)
        labels = replace(labels, treated=treated, names=names, notes=())
        if can_condense(specification, len(z)):
            return pool.condensed(specification, labels, y, w, z, self.n_q_proxies)
        arrays = Arrays(y, pool.raw.take(w, axis=1), pool.raw.take(z, axis=1), raw.x, raw.n_pre)
        return make_problem(specification, arrays, labels)


def fit_or_fall_back(problem: Problem) -> tuple[Result, str]:
    """Where q fails, the outcome bridge stands in. The text says so."""
    fit = fit_problem(problem)
    if not (has_q(problem.specification) and (fault := fault_of_q(fit))):
        return fit, ""
    specification, _ = with_method(problem.specification, OUTCOME_BRIDGE)
    plainer = problem._replace(specification=specification)
    return fit_problem(plainer), f"The period weights q {fault}, so the outcome bridge stands in."
