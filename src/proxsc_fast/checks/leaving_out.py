"""Refitting without each control in turn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from proxsc_fast.checks.rows import as_table, fit_row, refit_row
from proxsc_fast.checks.variants import (
    has_matrix,
    problem_of,
    q_proxy_names,
    with_method,
    with_units,
)
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimation.problem import Problem, pose
from proxsc_fast.estimation.result import Fit
from proxsc_fast.spec.bridges import Bridge


def _check_bridges(problem: Problem, unit: str) -> None:
    inputs = {"h": problem.labels.names.donors, "q": q_proxy_names(problem)}
    for side, names in inputs.items():
        if isinstance(getattr(problem.specification, side), Bridge) and unit in names:
            raise SpecificationError(
                f"{side} is a Bridge written for all its inputs, {unit} among them. To leave "
                "that unit out, fit again with another Bridge."
            )


def _without_unit(problem: Problem, unit: str) -> tuple[Problem, list[str]]:
    _check_bridges(problem, unit)
    names, raw, q = problem.labels.names, problem.raw, problem.design.q
    gone: dict[str, None] = {unit: None}
    notes = []
    in_q = q_proxy_names(problem)
    at_limit = q and not q.ridge and not q.custom and len(q.param_names) == len(q.moment_names)
    if unit in names.donors and at_limit and len(in_q) > 1:
        gone[in_q[-1]] = None
        notes.append(f"{in_q[-1]} also leaves q, which now has too few instruments for it.")
    specification = with_units(problem, gone)
    if specification.g_h is not None:  # a proxy that only leaves q is still an instrument of h
        specification = replace(specification, g_h=with_units(problem, {unit: None}).g_h)
    if in_q == (unit,) and not names.covariates:
        if specification.method == "weighting":
            raise SpecificationError("No proxy is left in q, so there is nothing to weight by.")
        specification, _ = with_method(specification, "outcome")
        notes.append("No proxy is left in q, so this is the outcome bridge.")

    def others(units: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in units if name != unit)

    kept = raw._replace(
        w=np.delete(raw.w, [j for j, name in enumerate(names.donors) if name == unit], axis=1),
        z=np.delete(raw.z, [j for j, name in enumerate(names.proxies) if name == unit], axis=1),
    )
    names = names._replace(donors=others(names.donors), proxies=others(names.proxies))
    return pose(specification, kept, replace(problem.labels, names=names)), notes


def leave_one_out(fit: Fit, *, level: float = 0.95) -> pd.DataFrame:
    """Refit without each donor and each proxy, as if that unit were not in the data.

    The first row, whose `left_out` is empty, is the fit itself; `change` is each row's ATT less
    that one's. `role` is "donor", "q proxy" or "proxy". A proxy that has no part in the fit has
    no row. A refit that cannot be made has the status "failed", and its `note` says why.
    """
    problem = problem_of(fit, "leave_one_out")
    specification, names = problem.specification, problem.labels.names
    if has_matrix(specification):
        raise SpecificationError(
            "leave_one_out changes the moments, so it cannot use the matrix given as weight. "
            "Fit with weight='identity' or 'two-step'."
        )
    roles = dict.fromkeys(names.donors, "donor") | dict.fromkeys(q_proxy_names(problem), "q proxy")
    if specification.method in ("dr", "outcome") or specification.detrend is not None:
        roles |= {name: "proxy" for name in names.proxies if name not in roles}
    rows = [{"left_out": "", "role": "none"} | fit_row(fit, level)]
    rows += [
        {"left_out": unit, "role": role} | refit_row(_without_unit, problem, unit, level=level)
        for unit, role in roles.items()
    ]
    table = as_table(rows, problem, level)
    table.insert(list(table).index("att") + 1, "change", table["att"] - fit.att)
    return table
