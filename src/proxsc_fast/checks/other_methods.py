"""The same data under every method, and with several sets of proxies in q."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from proxsc_fast._arguments import Default
from proxsc_fast._text import few
from proxsc_fast.checks.rows import as_table, refit_row
from proxsc_fast.checks.variants import (
    has_matrix,
    has_q,
    q_proxy_names,
    refittable,
    with_method,
    with_units,
    without,
)
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.choosing import (
    choose_donors,
    rank_controls,
    usual_donors,
    with_q_proxies,
)
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import (
    DOUBLY_ROBUST,
    IN_THE_PAPER,
    METHODS,
    find_estimator,
    methods_taking,
)
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.io.names import as_sequence
from proxsc_fast.messages import option
from proxsc_fast.spec.bases import as_columns
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.problem import Problem, make_problem
from proxsc_fast.spec.terms import Terms

Units = tuple[str, ...]
_MOST_NESTED = 3


def _pools(problem: Problem) -> bool:
    return find_estimator(problem.specification.method).pools_controls


def _default_methods(fit: Result) -> Sequence[str]:
    """The paper's methods beside one of them; beside any other, those that need no roles."""
    if fit.estimator.name in IN_THE_PAPER:
        return IN_THE_PAPER
    return [*(name for name in METHODS if find_estimator(name).takes_every_control), DOUBLY_ROBUST]


def _default_sets(problem: Problem) -> list[Units]:
    own, proxies = q_proxy_names(problem), problem.labels.names.proxies
    if isinstance(problem.specification.q, Bridge):
        return [own]
    if has_q(problem.specification):
        return [own[:n] for n in range(1, min(len(own), _MOST_NESTED + 1))] + [own]
    if not proxies or _pools(problem):
        return []
    n_pre = problem.n_pre
    _, closest = rank_controls(problem.arrays.y[:n_pre], problem.arrays.z[:n_pre], 0)
    return [(proxies[closest[0]],)]


def _given_sets(problem: Problem, sets: object) -> list[Units]:
    listed = as_sequence(sets)
    if not listed or not all(isinstance(units, list | tuple) for units in listed):
        raise SpecificationError(
            f"{option('q_proxies')} must be a list of lists, one for each set to compare, such "
            "as [['Iowa'], ['Iowa', 'Ohio']]."
        )
    names = problem.labels.names.controls if _pools(problem) else problem.labels.names.proxies
    proxies = Terms.of("z", names)

    def resolved(units: object) -> Units:
        columns = as_columns(units, "q_proxies") or ()
        by_name = [str(c) if str(c) in proxies.names else c for c in columns]
        return proxies.select(by_name, "q_proxies").names

    return [resolved(units) for units in listed]


def _variant(problem: Problem, method: str, in_q: Units) -> tuple[Problem, list[str]]:
    specification, labels, raw, preprocessing, _ = problem
    own = q_proxy_names(problem)
    unused = []
    if has_q(specification) and find_estimator(method).takes("q") and in_q != own:
        specification = with_units(problem, {name: None for name in own if name not in in_q})
        specification = replace(specification, g_h=problem.specification.g_h)
        # These were written for the fit's own proxies.
        tied = {
            "weight": has_matrix(specification),
            "q": isinstance(specification.q, Bridge)
            or (getattr(specification.q, "columns", None) is not None and set(in_q) - set(own)),
            "q_offset": callable(specification.q_offset),
        }
        unused = [name for name, holds in tied.items() if holds]
    specification, dropped = with_method(without(specification, unused), method)
    was = problem.specification
    unasked = isinstance(was.scale, Default) or not find_estimator(was.method).takes("scale")
    if unasked:  # each method scales, or not, as it would by itself
        specification = replace(specification, scale=find_estimator(method).default_scale)
    unused += [o for o in dropped if o != "q_proxies" and not (o == "scale" and unasked)]
    if (specification.detrend, specification.scale) != (was.detrend, was.scale):
        preprocessing = None
    if has_q(specification):
        specification = replace(specification, q_proxies=in_q + q_proxy_names(problem, "x"))
    if labels.names.covariates and not find_estimator(method).takes_covariates:
        unused.append("covariates")
        raw = raw._replace(x=raw.x[:, :0])
        labels = replace(labels, names=labels.names._replace(covariates=()))
        preprocessing = preprocessing and replace(preprocessing, x_scale=preprocessing.x_scale[:0])
    notes = [f"Without {', '.join(map(option, unused))}."] if unused else []
    return make_problem(specification, raw, labels, preprocessing), notes


def variants(methods: Sequence[str], sets: Sequence[Units]) -> Iterator[tuple[str, Units]]:
    for method in methods:
        for in_q in (sets or [()]) if find_estimator(method).takes("q") else [()]:
            yield method, in_q


def _with_chosen_roles(problem: Problem, method: str, in_q: Units) -> tuple[Problem, list[str]]:
    """For a fit whose controls have no roles, under a method that needs them."""
    estimator, (names, controls), raw = find_estimator(method), problem.controls, problem.raw
    specification, _ = with_method(problem.specification, method)
    specification = replace(specification, scale=estimator.default_scale)
    free = [j for j, name in enumerate(names) if name not in in_q]
    pooled = raw._replace(w=controls[:, free], z=controls[:, :0])
    count = usual_donors(len(names), raw.n_pre, specification)
    w = [free[j] for j in choose_donors(pooled, problem.labels.steps, count, specification)]
    z = [j for j in range(len(names)) if j not in w]
    donors, proxies = (tuple(names[j] for j in columns) for columns in (w, z))
    labels = replace(
        problem.labels, names=problem.labels.names._replace(donors=donors, proxies=proxies)
    )
    chosen = make_problem(specification, raw._replace(w=controls[:, w], z=controls[:, z]), labels)
    if in_q:
        chosen = chosen._replace(specification=replace(specification, q_proxies=in_q))
    elif estimator.takes("q"):
        chosen = with_q_proxies(chosen, None)
    note = f"With the donors {few(donors)}, chosen from the data"
    if in_q := q_proxy_names(chosen):
        note += f", and {few(in_q)} in q"
    if chosen.specification.ridge:
        note += f", with {option(ridge=chosen.specification.ridge)}"
    return chosen, [f"{note}."]


def compared_problem(problem: Problem, method: str, in_q: Units) -> tuple[Problem, list[str]]:
    """With the fit's data and preprocessing, and what had to be left out."""
    if _pools(problem) and not find_estimator(method).takes_every_control:
        return _with_chosen_roles(problem, method, in_q)
    if find_estimator(method).takes("q") and not problem.labels.names.proxies:
        raise SpecificationError(f"{option(method=method)} needs proxies, and the fit has none.")
    return _variant(problem, method, in_q)


def compare(
    fit: Result,
    methods: Sequence[str] | None = None,
    q_proxies: Sequence[Sequence[object]] | None = None,
    *,
    level: float = 0.95,
) -> pd.DataFrame:
    problem = refittable(fit)
    critical_value(level)
    chosen = (
        _default_methods(fit)
        if methods is None
        else [find_estimator(m, "methods").name for m in as_sequence(methods)]
    )
    if not chosen:
        raise SpecificationError("methods is empty. Name some, or leave it out.")
    if q_proxies is not None and not any(find_estimator(m).takes("q") for m in chosen):
        raise SpecificationError(
            f"{option('q_proxies')} needs {methods_taking('q')} among methods."
        )
    sets = _default_sets(problem) if q_proxies is None else _given_sets(problem, q_proxies)
    own = (fit.estimator.name, q_proxy_names(problem))
    rows = (
        {"method": method, "n_q_proxies": len(in_q), "q_proxies": ", ".join(in_q)}
        | {"reported": (method, in_q) == own}
        | refit_row(compared_problem, problem, method, in_q, level=level)
        for method, in_q in variants(chosen, sets)
    )
    return as_table(rows, problem, level)
