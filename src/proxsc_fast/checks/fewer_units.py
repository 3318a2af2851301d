"""Refitting without each control in turn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from proxsc_fast.checks.rows import as_table, fit_row, refit_row
from proxsc_fast.checks.variants import (
    has_matrix,
    q_proxy_names,
    refittable,
    with_method,
    with_units,
)
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import OUTCOME_BRIDGE
from proxsc_fast.messages import Note, option, remedy
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.problem import Problem, make_problem

_MOST_REFITS, _FEW_REFITS = 100, 10


def _check_bridges(problem: Problem, unit: str) -> None:
    inputs = {"h": problem.labels.names.donors, "q": q_proxy_names(problem)}
    for side, names in inputs.items():
        if isinstance(getattr(problem.specification, side), Bridge) and unit in names:
            raise SpecificationError(
                f"{side} is a Bridge written for all its inputs, {unit} among them. To leave "
                "that unit out, fit again with another Bridge."
            )


def _without_unit(fit: Result, unit: str) -> tuple[Problem, list[str]]:
    problem = fit.problem
    _check_bridges(problem, unit)
    names, raw = problem.labels.names, problem.raw
    q = fit.layout.q if isinstance(fit, GmmResult) else None
    gone: dict[str, None] = {unit: None}
    notes = []
    in_q = q_proxy_names(problem)
    at_limit = q and not q.ridge and not q.custom and len(q.param_names) == len(q.moment_names)
    if unit in names.donors and at_limit and len(in_q) > 1:
        gone[in_q[-1]] = None
        notes.append(f"{in_q[-1]} also leaves q, whose proxies may not outnumber the donors.")
    specification = with_units(problem, gone)
    if specification.g_h is not None:  # a proxy that only leaves q is still an instrument of h
        specification = replace(specification, g_h=with_units(problem, {unit: None}).g_h)
    if in_q == (unit,) and not names.covariates:
        if not fit.estimator.takes("h"):
            raise SpecificationError("No proxy is left in q, so there is nothing to weight by.")
        specification, _ = with_method(specification, OUTCOME_BRIDGE)
        notes.append("No proxy is left in q, so this is the outcome bridge.")

    def others(units: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in units if name != unit)

    kept = raw._replace(
        w=np.delete(raw.w, [j for j, name in enumerate(names.donors) if name == unit], axis=1),
        z=np.delete(raw.z, [j for j, name in enumerate(names.proxies) if name == unit], axis=1),
    )
    names = names._replace(donors=others(names.donors), proxies=others(names.proxies))
    return make_problem(specification, kept, replace(problem.labels, names=names)), notes


def _weightiest(fit: Result) -> list[str]:
    """Every control, unless refitting without each would take too long."""
    names, weights = fit.problem.labels.names.controls, fit.unit_weights
    if len(names) <= _MOST_REFITS or weights is None:
        return list(names)
    text = f"Of {len(names)} controls, the {_FEW_REFITS} with most weight are left out in turn."
    warn(Note("few_left_out", text, n_controls=len(names), n_left_out=_FEW_REFITS))
    return list(weights.abs().nlargest(_FEW_REFITS).index)


def leave_one_out(fit: Result, *, level: float = 0.95) -> pd.DataFrame:
    problem = refittable(fit)
    specification, names = problem.specification, problem.labels.names
    if has_matrix(specification):
        raise SpecificationError(
            "Leaving a unit out changes the moments, so it cannot use the matrix given as "
            f"{option('weight')}. Fit with {remedy(weight='identity')} or 'two-step'."
        )
    roles = dict.fromkeys(names.donors, "donor") | dict.fromkeys(q_proxy_names(problem), "q proxy")
    if fit.estimator.takes("g_h") or specification.detrend is not None:
        roles |= {name: "proxy" for name in names.proxies if name not in roles}
    if fit.estimator.pools_controls:
        roles = dict.fromkeys(_weightiest(fit), "donor")
    rows = [{"left_out": "", "role": "none"} | fit_row(fit, level)]
    rows += [
        {"left_out": unit, "role": role} | refit_row(_without_unit, fit, unit, level=level)
        for unit, role in roles.items()
    ]
    table = as_table(rows, problem, level)
    table.insert(list(table).index("att") + 1, "change", table["att"] - table["att"].iloc[0])
    return table
