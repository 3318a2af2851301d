"""Running the estimator that a problem names."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from proxsc_fast.errors import warn
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels, check_finite
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem, make_problem


def fit_problem(problem: Problem) -> Result:
    """Issues no warnings: the result lists them."""
    return find_estimator(problem.specification.method).fit(problem)


# Planning a fit costs more than the fit, so a loop of calls does it once.
@lru_cache(maxsize=16)
def _prepared(
    specification: Options, n_periods: int, n_pre: int, n_w: int, n_z: int, n_x: int
) -> tuple[Labels, Callable[[Problem], Result]]:
    w, z, x = (np.broadcast_to(0.0, (n_periods, width)) for width in (n_w, n_z, n_x))
    blank = Arrays(np.broadcast_to(0.0, n_periods), w, z, x, n_pre)
    example = make_problem(specification, blank, Labels.numbered(blank))
    return example.labels, find_estimator(specification.method).prepare(example)


def fit_numbered(specification: Options, raw: Arrays) -> Result:
    """For arrays, whose series and periods have numbers for names."""
    if specification.has_functions:
        labels = Labels.numbered(raw)
        check_finite(raw, labels)
        return fit_problem(make_problem(specification, raw, labels))
    y, w, z, x, n_pre, _ = raw
    labels, fit = _prepared(specification, len(y), n_pre, w.shape[1], z.shape[1], x.shape[1])
    if not specification.preprocesses:
        return fit(Problem(specification, labels, raw, None, raw))
    check_finite(raw, labels)
    return fit(make_problem(specification, raw, labels))


def announced(result: Result) -> Result:
    for text in result.find_warnings():
        warn(text)
    return result
