"""R's check of the steps before the equations: detrending, scaling and the bases."""

from collections.abc import Iterator

import numpy as np

from proxsc_fast import Polynomial, Spline
from proxsc_fast.api.internals import Array, Arrays, Expansion, GmmResult, Problem, evaluate, gather
from proxsc_rbridge._rows import AT_ESTIMATE, Row, compared
from proxsc_rbridge._session import Answer, call


def _side_by_side(arrays: Arrays) -> Array:
    return np.column_stack(arrays[:4])


def _preprocessed_by_r(problem: Problem) -> Answer:
    options = problem.specification
    return call(
        "preprocessed",
        series=_side_by_side(problem.raw),
        n_covariates=problem.raw.x.shape[1],
        steps=problem.labels.steps,
        scale=options.scale is not None,
        degree=options.detrend,
    )


def _basis_by_r(source: Expansion, arrays: Arrays) -> Answer | None:
    inputs = gather(source.inputs, arrays)
    if isinstance(source.basis, Polynomial):
        return call("polynomial_basis", inputs=inputs, degree=source.basis.degree)
    if isinstance(source.basis, Spline):
        return call("spline_basis", inputs=inputs, df=source.basis.df, n_pre=arrays.n_pre)
    return None


def _basis_rows(result: GmmResult) -> Iterator[Row]:
    arrays = result.problem.arrays
    terms = (part for one in result.layout.bridges for part in (one.regressors, one.instruments))
    for source in dict(column for part in terms for column in part.columns):
        if isinstance(source, Expansion) and (answer := _basis_by_r(source, arrays)):
            ours, theirs = evaluate(source, arrays), answer.get("failure") or answer["columns"]
            sizes = np.abs(ours).max(axis=0)
            yield compared(AT_ESTIMATE, f"basis {source.option}", ours, theirs, sizes)


def check_preprocessing(problem: Problem, comparison: str) -> tuple[list[Row], float]:
    """The rows, and what R divided the outcome by. R's effects are multiplied by that."""
    if problem.preprocessing and problem.preprocessing.inherited:
        note = "a placebo keeps the trend and scales of the real fit: validate that fit too"
        return [Row(comparison, "preprocessing", note=note)], problem.arrays.y_scale
    answer, ours = _preprocessed_by_r(problem), _side_by_side(problem.arrays)
    if "failure" in answer:
        stopped = compared(comparison, "preprocessing", ours, answer["failure"], 1.0)
        return [stopped], problem.arrays.y_scale
    scale = float(answer["outcome_scale"])
    sizes = np.abs(ours).max(axis=0)
    rows = [
        compared(comparison, "preprocessing", ours, answer["series"], sizes),
        compared(comparison, "outcome scale", problem.arrays.y_scale, np.array(scale), scale),
    ]
    return rows, scale


def check_inputs(result: GmmResult) -> tuple[list[Row], float]:
    rows, scale = check_preprocessing(result.problem, AT_ESTIMATE)
    return [*rows, *_basis_rows(result)], scale
