"""A fit's problem, changed: another method, other units or other periods."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimation.problem import Problem
from proxsc_fast.estimation.result import Fit
from proxsc_fast.estimation.specification import Specification
from proxsc_fast.spec.options import METHODS, USED_BY
from proxsc_fast.spec.terms import Terms

_DEFAULTS = {option.name: option.default for option in fields(Specification)}


def problem_of(fit: Fit, check: str) -> Problem:
    if not isinstance(fit, Fit):
        raise SpecificationError(
            f"{check} takes the result of fit or fit_arrays, not {type(fit).__name__}."
        )
    return fit._analysis.problem


def without(specification: Specification, options: Sequence[str], **changes: Any) -> Specification:
    """With `options` back at their defaults."""
    defaults: dict[str, Any] = {option: _DEFAULTS[option] for option in options}
    return replace(specification, **(defaults | changes))


def has_matrix(specification: Specification) -> bool:
    """Whether the weight is a given matrix, which fits one list of moments only."""
    return not isinstance(specification.weight, str)


def with_method(specification: Specification, method: str) -> tuple[Specification, list[str]]:
    """The same model under another method, and the options that it has no use for."""
    unused = [o for o in specification.changed() if method not in USED_BY.get(o, METHODS)]
    if has_matrix(specification) and method != specification.method and "weight" not in unused:
        unused.append("weight")
    return without(specification, unused, method=method), unused


def q_proxy_names(problem: Problem, source: str = "z") -> tuple[str, ...]:
    """The units among the q proxies; or with source "x", the covariates."""
    in_q = problem.design.q_proxies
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


def with_units(problem: Problem, successors: Mapping[str, str | None]) -> Specification:
    """Wherever an option names a unit of `successors`, another takes its place, or None does."""

    def renamed(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(new for name in names if (new := successors.get(name, name)) is not None)

    specification = problem.specification
    changes: dict[str, Any] = {
        option: replace(getattr(specification, option), columns=renamed(names))
        for option, names in named_columns(problem).items()
    }
    if specification.has_q:
        changes["q_proxies"] = renamed(problem.design.q_proxies.names)
    return replace(specification, **changes)


def on_rows(specification: Specification, rows: slice | Sequence[int]) -> Specification:
    """Offsets given period by period, cut to `rows`."""
    changes: dict[str, Any] = {
        option: offset[rows]
        for option in ("h_offset", "q_offset")
        if isinstance(offset := getattr(specification, option), np.ndarray)
    }
    return replace(specification, **changes)


def controls(problem: Problem) -> tuple[tuple[str, ...], Array]:
    """The names and raw series of the donors, then the proxies."""
    names = problem.labels.names
    return names.donors + names.proxies, np.hstack([problem.raw.w, problem.raw.z])
