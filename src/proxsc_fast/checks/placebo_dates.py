"""Placebos in time: a treatment made up at a date before the real one."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd

from proxsc_fast.checks.rows import as_table, refit_row
from proxsc_fast.checks.variants import on_rows, refittable, without
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.fitting import announced, fit_problem
from proxsc_fast.estimators.gmm_based.warnings import SHORT_POST
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.messages import Caution, Message, Note, in_python, option
from proxsc_fast.spec.problem import Problem, make_problem

_SWEEP_DATES = 8
_EQUAL_WEIGHTS = Note(
    "equal_placebo_weights",
    f"{option('post_weights')} and {option('window')} refer to the real post-treatment periods, so "
    "the placebo weights its own equally.",
)
_SAME_DONORS = Caution(
    "easy_placebo",
    "The placebo keeps the fit's donors, which were chosen to match the periods that it now "
    "tests, so it is easier to pass than it should be.",
)


def _notes(problem: Problem) -> list[Message]:
    applies = {
        _EQUAL_WEIGHTS: problem.has_given_weights,
        _SAME_DONORS: any(note.code == "donors_chosen" for note in problem.labels.notes),
    }
    return [note for note, holds in applies.items() if holds]


def _earlier(problem: Problem, first: int) -> Problem:
    labels, end, preprocessing = problem.labels, problem.n_pre, problem.preprocessing
    depends_on_scale = find_estimator(problem.specification.method).depends_on_scale
    if preprocessing and problem.specification.scale and depends_on_scale:
        # Or the real effect would leak into the placebo through the outcome's scale.
        largest = float(np.abs(problem.raw.y - problem.trend)[:end].max())
        preprocessing = replace(preprocessing, y_scale=largest or 1.0)
    return make_problem(
        without(on_rows(problem.specification, slice(end)), ["post_weights"]),
        problem.raw.head(end, first),
        replace(labels.on_rows(slice(end)), notes=(*labels.notes, *_notes(problem))),
        preprocessing and replace(preprocessing, inherited=True),
    )


def _position(problem: Problem, start: object) -> int:
    text, n_pre = problem.labels.period_text, problem.n_pre
    first = problem.labels.position(start, "start")
    if not 0 < first < n_pre:
        raise SpecificationError(
            f"A placebo cannot start in {text[first]}: it needs untreated periods on both sides. "
            f"Give a start well within {text[0]} to {text[n_pre - 1]}, such as "
            f"{text[2 * n_pre // 3]}."
        )
    return first


def _default_positions(n_pre: int) -> list[int]:
    first, last = n_pre // 2, n_pre - max(SHORT_POST, n_pre // 10)
    if last < first:
        raise SpecificationError(
            f"{n_pre} periods before treatment are too few for a sweep of placebo dates. "
            f"Give {in_python('placebo_in_time')} a date of your own, or use a longer panel."
        )
    return sorted({round(place) for place in np.linspace(first, last, _SWEEP_DATES).tolist()})


def is_one_period(start: object, periods: pd.Index) -> bool:
    if isinstance(start, tuple) and len(start) in (2, 3) and periods.dtype.kind not in "iuf":
        year, *parts = start  # such as (2008, 2)
        if isinstance(year, Integral) and all(isinstance(p, Integral) and p < 60 for p in parts):
            return True
    return isinstance(start, str) or not isinstance(start, Iterable)


def at_one_date(fit: Result, start: object) -> Result:
    placebo = _earlier(refittable(fit), _position(fit.problem, start))
    warn(*_notes(fit.problem))
    return announced(fit_problem(placebo))


def at_dates(
    fit: Result, start: Iterable[object] | None = None, *, level: float = 0.95
) -> pd.DataFrame:
    problem = refittable(fit)
    critical_value(level)
    n_pre = problem.n_pre
    firsts = _default_positions(n_pre) if start is None else [_position(problem, s) for s in start]
    if not firsts:
        raise SpecificationError("start is an empty list. Give periods, or leave it out.")
    warn(*_notes(problem))
    rows = (
        {"start": problem.labels.period_text[first], "n_pre": first, "n_post": n_pre - first}
        | refit_row(lambda first: (_earlier(problem, first), []), first, level=level)
        for first in firsts
    )
    return as_table(rows, problem, level)
