"""The same data under every method, and with several sets of proxies in q."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from proxsc_fast.checks.rows import as_table, refit_row
from proxsc_fast.checks.rule import rank_controls
from proxsc_fast.checks.variants import (
    has_matrix,
    has_q,
    q_proxy_names,
    with_method,
    with_units,
    without,
)
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import (
    IN_THE_PAPER,
    find_estimator,
    methods_taking,
)
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.io.names import as_sequence
from proxsc_fast.spec.bases import as_columns
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.problem import Problem, make_problem
from proxsc_fast.spec.terms import Terms

Units = tuple[str, ...]
_MOST_NESTED = 3


def _default_sets(problem: Problem) -> list[Units]:
    own, proxies = q_proxy_names(problem), problem.labels.names.proxies
    if isinstance(problem.specification.q, Bridge):
        return [own]
    if has_q(problem.specification):
        return [own[:n] for n in range(1, min(len(own), _MOST_NESTED + 1))] + [own]
    if not proxies:
        return []
    n_pre = problem.n_pre
    _, closest = rank_controls(problem.arrays.y[:n_pre], problem.arrays.z[:n_pre], 0)
    return [(proxies[closest[0]],)]


def _given_sets(problem: Problem, sets: object) -> list[Units]:
    listed = as_sequence(sets)
    if not listed or not all(isinstance(units, list | tuple) for units in listed):
        raise SpecificationError(
            "q_proxies must be a list of lists, one for each set to compare, such as "
            "[['Iowa'], ['Iowa', 'Ohio']]."
        )
    proxies = Terms.of("z", problem.labels.names.proxies)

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
        unused = [option for option, holds in tied.items() if holds]
    specification, dropped = with_method(without(specification, unused), method)
    unused += [option for option in dropped if option != "q_proxies"]
    if has_q(specification):
        specification = replace(specification, q_proxies=in_q + q_proxy_names(problem, "x"))
    if labels.names.covariates and not find_estimator(method).takes_covariates:
        unused.append("covariates")
        raw = raw._replace(x=raw.x[:, :0])
        labels = replace(labels, names=labels.names._replace(covariates=()))
        preprocessing = preprocessing and replace(preprocessing, x_scale=preprocessing.x_scale[:0])
    notes = [f"Without {', '.join(unused)}."] if unused else []
    return make_problem(specification, raw, labels, preprocessing), notes


def variants(methods: Sequence[str], sets: Sequence[Units]) -> Iterator[tuple[str, Units]]:
    for method in methods:
        for in_q in (sets or [()]) if find_estimator(method).takes("q") else [()]:
            yield method, in_q


def compared_problem(problem: Problem, method: str, in_q: Units) -> tuple[Problem, list[str]]:
    """With the fit's data and preprocessing, and what had to be left out."""
    if find_estimator(method).takes("q") and not problem.labels.names.proxies:
        raise SpecificationError(f"method={method!r} needs proxies, and the fit has none.")
    return _variant(problem, method, in_q)


def compare(
    fit: Result,
    methods: Sequence[str] | None = None,
    q_proxies: Sequence[Sequence[object]] | None = None,
    *,
    level: float = 0.95,
) -> pd.DataFrame:
    problem = fit.problem
    critical_value(level)
    chosen = (
        IN_THE_PAPER
        if methods is None
        else [find_estimator(m, "methods").name for m in as_sequence(methods)]
    )
    if not chosen:
        raise SpecificationError("methods is empty. Name some, or leave it out.")
    if q_proxies is not None and not any(find_estimator(m).takes("q") for m in chosen):
        raise SpecificationError(f"q_proxies needs {methods_taking('q')} among methods.")
    sets = _default_sets(problem) if q_proxies is None else _given_sets(problem, q_proxies)
    own = (fit.estimator.name, q_proxy_names(problem))
    rows = (
        {"method": method, "n_q_proxies": len(in_q), "q_proxies": ", ".join(in_q)}
        | {"reported": (method, in_q) == own}
        | refit_row(compared_problem, problem, method, in_q, level=level)
        for method, in_q in variants(chosen, sets)
    )
    return as_table(rows, problem, level)
