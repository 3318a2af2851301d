"""The same data under every method, and with several sets of proxies in q."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from proxsc_fast._arguments import one_of
from proxsc_fast.checks.rows import as_table, refit_row
from proxsc_fast.checks.rule import rank_controls
from proxsc_fast.checks.variants import (
    has_matrix,
    problem_of,
    q_proxy_names,
    with_method,
    with_units,
    without,
)
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimation.problem import Problem, pose
from proxsc_fast.estimation.result import Fit
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.io.names import as_sequence
from proxsc_fast.spec.bases import as_columns
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.options import METHODS, USED_BY
from proxsc_fast.spec.terms import Terms

Units = tuple[str, ...]
PAPER_ORDER = ("abadie", "ols", "dr", "outcome", "weighting")
_MOST_NESTED = 3


def _default_sets(problem: Problem) -> list[Units]:
    own, proxies = q_proxy_names(problem), problem.labels.names.proxies
    if isinstance(problem.specification.q, Bridge):
        return [own]
    if problem.specification.has_q:
        return [own[:n] for n in range(1, min(len(own), _MOST_NESTED + 1))] + [own]
    if not proxies:
        return []
    n_pre = problem.design.n_pre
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
    specification, labels, raw, preprocessing, _, _ = problem
    own = q_proxy_names(problem)
    unused = []
    if specification.has_q and method in USED_BY["q"] and in_q != own:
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
    if specification.has_q:
        specification = replace(specification, q_proxies=in_q + q_proxy_names(problem, "x"))
    if method == "abadie" and labels.names.covariates:
        unused.append("covariates")
        raw = raw._replace(x=raw.x[:, :0])
        labels = replace(labels, names=labels.names._replace(covariates=()))
        preprocessing = preprocessing and replace(preprocessing, x_scale=preprocessing.x_scale[:0])
    notes = [f"Without {', '.join(unused)}."] if unused else []
    return pose(specification, raw, labels, preprocessing), notes


def variants(methods: Sequence[str], sets: Sequence[Units]) -> Iterator[tuple[str, Units]]:
    for method in methods:
        for in_q in (sets or [()]) if method in USED_BY["q"] else [()]:
            yield method, in_q


def compared_problem(problem: Problem, method: str, in_q: Units) -> tuple[Problem, list[str]]:
    """With the fit's data and preprocessing, and what had to be left out."""
    if method in USED_BY["q"] and not problem.labels.names.proxies:
        raise SpecificationError(f"method={method!r} needs proxies, and the fit has none.")
    return _variant(problem, method, in_q)


def compare(
    fit: Fit,
    methods: Sequence[str] | None = None,
    q_proxies: Sequence[Sequence[object]] | None = None,
    *,
    level: float = 0.95,
) -> pd.DataFrame:
    """The estimate by each of `methods` (default: all five), with the fit's data and options.

    `q_proxies` lists sets of proxies; "dr" and "weighting" get a row for each. The default is the
    first one, two and three of the fit's own, and all of them; for a fit without q, the proxy
    most correlated with the treated unit. `reported` marks the row that is the fit itself.
    """
    problem = problem_of(fit, "compare")
    critical_value(level)
    chosen = (
        PAPER_ORDER
        if methods is None
        else [one_of(m, METHODS, "methods") for m in as_sequence(methods)]
    )
    if not chosen:
        raise SpecificationError("methods is empty. Name some, or leave it out.")
    if q_proxies is not None and not set(chosen) & set(USED_BY["q"]):
        raise SpecificationError("q_proxies needs 'dr' or 'weighting' among methods.")
    sets = _default_sets(problem) if q_proxies is None else _given_sets(problem, q_proxies)
    own = (fit.method, q_proxy_names(problem))
    rows = (
        {"method": method, "n_q_proxies": len(in_q), "q_proxies": ", ".join(in_q)}
        | {"reported": (method, in_q) == own}
        | refit_row(compared_problem, problem, method, in_q, level=level)
        for method, in_q in variants(chosen, sets)
    )
    return as_table(rows, problem, level)
