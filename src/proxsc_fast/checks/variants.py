"""A fit's problem, changed: another method, other units or other periods."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.estimators.registry import OUTCOME_BRIDGE, find_estimator
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.terms import Terms, q_terms


def without(specification: Options, options: Sequence[str], **changes: Any) -> Options:
    """With `options` back at their defaults."""
    defaults: dict[str, Any] = {option: getattr(Options, option) for option in options}
    return replace(specification, **(defaults | changes))


def has_q(specification: Options) -> bool:
    return find_estimator(specification.method).takes("q")


def has_matrix(specification: Options) -> bool:
    """Whether the weight is a given matrix, which fits one list of moments only."""
    return not isinstance(specification.weight, str)


def with_method(specification: Options, method: str) -> tuple[Options, list[str]]:
    """The same model under another method, and the options that it has no use for."""
    unused = [o for o in specification.changed() if not find_estimator(method).takes(o)]
    if method != specification.method:  # these mean something else in another model
        tied = {"weight": has_matrix(specification), "intercept": not specification.intercept}
        unused += [option for option, holds in tied.items() if holds and option not in unused]
    return without(specification, unused, method=method), unused


def q_proxy_names(problem: Problem, source: str = "z") -> tuple[str, ...]:
    """The units among the q proxies; or with source "x", the covariates."""
    if not has_q(problem.specification):
        return ()
    in_q = q_terms(problem.specification, problem.labels.names)
    return tuple(name for name, (s, _) in zip(in_q.names, in_q.columns, strict=True) if s == source)


def named_columns(problem: Problem) -> dict[str, tuple[str, ...]]:
    """For each basis that lists its columns, their names, however it gave them."""
    names = problem.labels.names
    units = {
        "h": names.donors,
        "g_q": names.donors,
        "g_h": names.proxies,
        "q": q_proxy_names(problem),
    }
    return {
        option: Terms.of("", inputs + names.covariates).select(columns, option).names
        for option, inputs in units.items()
        if (columns := getattr(getattr(problem.specification, option), "columns", None)) is not None
    }


def unit_changer(problem: Problem) -> Callable[[Mapping[str, str | None]], Options]:
    """`with_units` for one problem and many changes."""
    specification, named = problem.specification, named_columns(problem)
    in_q = q_terms(specification, problem.labels.names).names if has_q(specification) else None

    @lru_cache(maxsize=4)
    def with_names(q_proxies: tuple[str, ...] | None, *columns: tuple[str, ...]) -> Options:
        changes: dict[str, Any] = {
            option: replace(getattr(specification, option), columns=names)
            for option, names in zip(named, columns, strict=True)
        }
        return replace(specification, q_proxies=q_proxies, **changes)

    def change(successors: Mapping[str, str | None]) -> Options:
        def renamed(names: Sequence[str]) -> tuple[str, ...]:
            return tuple(new for name in names if (new := successors.get(name, name)) is not None)

        return with_names(in_q and renamed(in_q), *map(renamed, named.values()))

    return change


def with_units(problem: Problem, successors: Mapping[str, str | None]) -> Options:
    """Wherever an option names a unit of `successors`, another takes its place, or None does."""
    return unit_changer(problem)(successors)


def on_rows(specification: Options, rows: slice | Sequence[int]) -> Options:
    """Offsets given period by period, cut to `rows`."""
    changes: dict[str, Any] = {
        option: offset[rows]
        for option in ("h_offset", "q_offset")
        if isinstance(offset := getattr(specification, option), np.ndarray)
    }
    return replace(specification, **changes)


def require_estimate(fit: Result, purpose: str) -> None:
    if math.isnan(fit.att):
        raise SpecificationError(
            f"A fit whose status is {fit.status} has no estimate {purpose}. Fit again with fewer "
            f"{remedy('q_proxies')}, a {remedy('ridge')}, or {remedy(method=OUTCOME_BRIDGE)}."
        )


def about_status(fit: Result) -> list[Message]:
    """For a check that goes on from a fit's estimate."""
    text = f"The fit's status is {fit.status}, so its own estimate is doubtful."
    return [] if fit.status == CONVERGED else [Caution("not_converged", text, status=fit.status)]


def refittable(fit: Result) -> Problem:
    """The fit's problem, once it is known that a refit would be of the same model."""
    fit.check_functions()
    return fit.problem
