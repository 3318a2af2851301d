"""Placebos in time: a treatment made up at a date before the real one."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any, overload

import numpy as np
import pandas as pd

from proxsc_fast.checks.rows import as_table, refit_row
from proxsc_fast.checks.variants import on_rows, problem_of, without
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimation.concerns import SHORT_POST
from proxsc_fast.estimation.problem import Problem, pose
from proxsc_fast.estimation.result import Fit, fit_problem
from proxsc_fast.estimation.roles import CHOSEN_FROM_DATA
from proxsc_fast.inference.estimate import critical_value

_SWEEP_DATES = 8
_EQUAL_WEIGHTS = (
    "post_weights (or window) refer to the real post-treatment periods, so the placebo weights "
    "its own equally."
)
_SAME_DONORS = (
    "The placebo keeps the fit's donors, which were chosen to match the periods that it now "
    "tests, so it is easier to pass than it should be."
)


def _notes(problem: Problem) -> list[str]:
    applies = {
        _EQUAL_WEIGHTS: problem.specification.post_weights is not None,
        _SAME_DONORS: CHOSEN_FROM_DATA in problem.labels.notes,
    }
    return [note for note, holds in applies.items() if holds]


def _earlier(problem: Problem, first: int) -> Problem:
    labels, end, preprocessing = problem.labels, problem.design.n_pre, problem.preprocessing
    if preprocessing and problem.specification.scale and problem.design.method == "abadie":
        # Only this method depends on the outcome's scale, through which the real effect would leak.
        largest = float(np.abs(problem.raw.y - problem.trend)[:end].max())
        preprocessing = replace(preprocessing, y_scale=largest or 1.0)
    return pose(
        without(on_rows(problem.specification, slice(end)), ["post_weights"]),
        problem.raw.head(end, first),
        replace(
            labels,
            periods=labels.periods[:end],
            given_steps=labels.steps[:end],
            notes=(*labels.notes, *_notes(problem)),
        ),
        preprocessing,
    )


def _position(problem: Problem, start: object) -> int:
    text, n_pre = problem.labels.period_text, problem.design.n_pre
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
            "Give start, or use a longer panel."
        )
    return sorted({round(place) for place in np.linspace(first, last, _SWEEP_DATES).tolist()})


def _is_one_period(start: object, periods: pd.Index) -> bool:
    if isinstance(start, tuple) and len(start) in (2, 3) and periods.dtype.kind not in "iuf":
        year, *parts = start  # such as (2008, 2)
        if isinstance(year, Integral) and all(isinstance(p, Integral) and p < 60 for p in parts):
            return True
    return isinstance(start, str) or not isinstance(start, Iterable)


@overload
def placebo_in_time(  # type: ignore[overload-overlap]
    fit: Fit, start: list[Any] | range | pd.Index | None = None, *, level: float = 0.95
) -> pd.DataFrame: ...
@overload
def placebo_in_time(fit: Fit, start: object, *, level: float = 0.95) -> Fit: ...
def placebo_in_time(fit: Fit, start: Any = None, *, level: float = 0.95) -> Fit | pd.DataFrame:
    """Refit as if treatment began at `start`, on the periods before the real treatment alone.

    The fit's trend and scales are kept. One period gives a `Fit`. A list of periods gives a table
    with a row for each and intervals at `level`; so does None, which takes up to eight dates in
    the second half of the pre-treatment periods. An estimate far from zero speaks against the
    model.
    """
    problem = problem_of(fit, "placebo_in_time")
    critical_value(level)
    if start is not None and _is_one_period(start, problem.labels.periods):
        placebo = _earlier(problem, _position(problem, start))
        for note in _notes(problem):
            warn(note)
        return fit_problem(placebo)

    n_pre = problem.design.n_pre
    firsts = _default_positions(n_pre) if start is None else [_position(problem, s) for s in start]
    if not firsts:
        raise SpecificationError("start is an empty list. Give periods, or leave it out.")
    for note in _notes(problem):
        warn(note)
    rows = (
        {"start": problem.labels.period_text[first], "n_pre": first, "n_post": n_pre - first}
        | refit_row(lambda first: (_earlier(problem, first), []), first, level=level)
        for first in firsts
    )
    return as_table(rows, problem, level)
