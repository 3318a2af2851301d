"""Judging R's answers against ours. Nothing here needs R."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_rbridge._request import AT_ESTIMATE, OPTIMISER, PAPER, Scope, weight_root
from proxsc_rbridge._session import Answer

AGREES, EXPLAINED, DIFFERS = "agrees", "explained", "differs"
UNCHECKED, INFORMATION = "not checked", "information"

TOLERANCE = 1e-8
# An optimiser that watches the objective finds its minimum to half the digits at best.
ESTIMATE_TOLERANCE = 1e-4  # in standard errors
OBJECTIVE_TOLERANCE = 1e-6
# An iterated weight is the one from the round before the last.
ITERATED_TOLERANCE = 1e-5
_ROUNDING = 1e-14  # of a sum over periods, which inverting multiplies by the condition number


@dataclass(frozen=True)
class Row:
    """For a matrix, `ours` and `r` are the entry that differs most."""

    comparison: str
    quantity: str
    ours: float = math.nan
    r: float = math.nan
    difference: float = math.nan
    tolerance: float = math.nan
    verdict: str = UNCHECKED
    note: str = ""


def _row(
    comparison: str,
    quantity: str,
    ours: Array | float,
    theirs: Array | str,
    unit: Array | float,
    tolerance: float = TOLERANCE,
) -> Row:
    """Differences are counted in `unit`, which broadcasts against the values."""
    if isinstance(theirs, str):
        single = float(ours) if np.ndim(ours) == 0 else math.nan
        return Row(comparison, quantity, single, note=f"R stopped: {theirs}")
    same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    with np.errstate(all="ignore"):
        gaps = np.where(same, 0.0, np.abs(ours - theirs) / unit)
    worst = int(np.argmax(gaps) if gaps.any() else np.argmax(np.abs(ours)))  # NaN counts as most
    ours_there, theirs_there, gap = (float(np.ravel(v)[worst]) for v in (ours, theirs, gaps))
    verdict = AGREES if gap <= tolerance else DIFFERS
    return Row(comparison, quantity, ours_there, theirs_there, gap, tolerance, verdict)


def _diagonal_units(matrix: Array, floor: Array | float = 0.0) -> Array:
    sizes = np.sqrt(np.maximum(np.abs(np.diag(matrix)), floor))
    return np.outer(sizes, sizes)


def _in_outcome_units(result: GmmResult, value: Array | str) -> Array | str:
    return value if isinstance(value, str) else value * result.problem.arrays.y_scale


def _objective_unit(result: GmmResult) -> float:
    """The objective; or, at a root, where that is all rounding, a millionth of its noise."""
    weighted = result.system.moments(result.theta) @ weight_root(result).T
    return max(result.solution.objective, 1e-6 * float(np.sum(weighted**2)) / len(weighted) ** 2)


def _att_unit(result: GmmResult) -> float:
    """The standard error, or without one that of a plain mean of the outcome."""
    if result.estimate.std_error > 0:
        return result.estimate.std_error
    arrays = result.problem.arrays
    return float(arrays.y.std()) * arrays.y_scale / math.sqrt(len(arrays.y))


def _equation_rows(result: GmmResult, answer: Answer) -> Iterator[Row]:
    layout, solution = result.layout, result.solution
    moments = result.system.moments(result.theta)
    jacobian = result.system.jacobian(result.theta)
    sizes = np.abs(moments).max(axis=0)
    if layout.q:  # L (ψ₀ - 1) is often zero but for rounding
        sizes[layout.n_h_moments] = max(sizes[layout.n_h_moments], 1)
    yield _row(AT_ESTIMATE, "moments", moments, answer["moments"], sizes)
    row_sizes = np.abs(jacobian).max(axis=1, keepdims=True)
    yield _row(AT_ESTIMATE, "jacobian", jacobian, answer["jacobian"], row_sizes)
    unit = _objective_unit(result)
    yield _row(AT_ESTIMATE, "objective", solution.objective, answer["objective"], unit)
    if not math.isnan(att := result.att):
        theirs = _in_outcome_units(result, answer["att"])
        yield _row(AT_ESTIMATE, "att", att, theirs, max(abs(att), _att_unit(result)))
    if "weight" in answer:
        yield _weight_row(result, answer["weight"])


def _weight_row(result: GmmResult, theirs: Array | str) -> Row:
    weight = weight_root(result).T @ weight_root(result)
    is_iterated = result.problem.specification.weight == "iterated"
    tolerance = ITERATED_TOLERANCE if is_iterated else TOLERANCE
    units = _diagonal_units(weight)
    row = _row(AT_ESTIMATE, "weight matrix", weight, theirs, units, tolerance)
    condition = float(np.linalg.cond(weight / units))
    if row.verdict == DIFFERS and row.difference <= _ROUNDING * condition:
        note = f"both sides invert a matrix with condition number {condition:.0e}"
        return replace(row, verdict=EXPLAINED, note=note)
    return row


def _refereed(
    quantity: str, ours: Array | float, unit: Array | float, answer: Answer, scale: float = 1.0
) -> Row:
    """Bad conditioning excuses a difference only if R itself agrees once it uses QR."""

    def against(name: str) -> Row:
        theirs = answer[name]
        scaled = theirs if isinstance(theirs, str) else theirs * scale
        return _row(AT_ESTIMATE, quantity, ours, scaled, unit)

    plain, by_qr = against(quantity), against(f"{quantity}_by_qr")
    if plain.verdict == AGREES or by_qr.verdict == UNCHECKED:
        return plain
    condition = f"condition number {float(answer['condition']):.0e}"
    if isinstance(answer["meat"], str):
        cause = "R cannot prewhiten scores that are collinear, or nearly so"
    elif plain.verdict == UNCHECKED:
        cause = f"R's bread is singular ({condition})"
    else:
        cause = f"R's {'scores are' if quantity == 'meat' else 'bread is'} ill-conditioned"
        cause += f" ({condition})"
    if by_qr.verdict == AGREES:
        shown = by_qr if plain.verdict == UNCHECKED else plain
        note = f"{cause}; by QR, R agrees to {by_qr.difference:.0e}"
        return replace(shown, verdict=EXPLAINED, note=note)
    return replace(by_qr, note="R differs also when it uses QR")


def _variance_floor(result: GmmResult) -> Array:
    """Stand-in variances for ψ₀, and for a ψ₋ that is zero by construction: theirs is rounding."""
    layout, floor = result.layout, np.zeros(len(result.theta))
    if layout.q:
        floor[layout.place("psi").start] = 1 / layout.n_periods
        of_a_mean = result.problem.arrays.y.var() / layout.n_periods
        floor[-1] = of_a_mean if abs(result.vcov[-1, -1]) < 1e-20 * of_a_mean else 0
    return floor


def _covariance_rows(result: GmmResult, answer: Answer) -> Iterator[Row]:
    problem, sandwich = result.problem, result.sandwich
    assert sandwich is not None
    n, bandwidth = result.layout.n_periods, result.solution.bandwidth
    row = _row(AT_ESTIMATE, "bandwidth", bandwidth, answer["bandwidth"], bandwidth)
    yield replace(row, note=f"{row.note}; R goes on with ours") if row.note else row
    meat = n * sandwich.long_run(problem.specification.covariance).variance(sandwich.scores)
    yield _refereed("meat", meat, _diagonal_units(meat), answer)
    units = _diagonal_units(result.vcov, _variance_floor(result))
    yield _refereed("covariance", result.vcov, units, answer)
    std_error = result.estimate.std_error
    yield _refereed("std_error", std_error, std_error, answer, problem.arrays.y_scale)


def _who_is_lower(ours: float, theirs: float) -> str:
    if ours <= theirs:
        return f"ours is the lower objective, by {theirs - ours:.1e}"
    return f"R reached the lower objective, by {ours - theirs:.1e}"


def _optimiser_rows(result: GmmResult, answer: Answer) -> Iterator[Row]:
    solution = result.solution
    att = _in_outcome_units(result, answer["att"])
    unit = _objective_unit(result)
    tolerance = OBJECTIVE_TOLERANCE
    if result.problem.specification.is_efficient:  # the weight inherits the first step's error
        tolerance = ESTIMATE_TOLERANCE
    rows = (
        _row(OPTIMISER, "att", result.att, att, _att_unit(result), ESTIMATE_TOLERANCE),
        _row(OPTIMISER, "objective", solution.objective, answer["objective"], unit, tolerance),
    )
    ours, theirs = float(answer["our_objective"]), float(answer["objective"])
    note = _who_is_lower(ours, theirs)
    for row in rows:
        if solution.status not in ("converged", "no_root"):
            yield replace(row, verdict=INFORMATION, note=f"status {solution.status}; {note}")
        elif row.verdict == AGREES:
            yield row
        elif ours <= theirs:
            yield replace(row, verdict=EXPLAINED, note=note)
        else:
            yield replace(row, note=f"{note}; see multistart")


def _paper_rows(result: GmmResult, answer: Answer) -> Iterator[Row]:
    specification, solution, att = result.problem.specification, result.solution, result.estimate
    same_objective = not (specification.is_weighted or specification.ridge)
    note = "R uses the identity weight and no ridge"
    if same_objective:
        note = _who_is_lower(solution.objective, float(answer["objective"]))
    for quantity, ours, unit, tolerance in (
        ("att", att.value, _att_unit(result), ESTIMATE_TOLERANCE),
        ("std_error", att.std_error, att.std_error, ESTIMATE_TOLERANCE),
        ("objective", solution.objective, _objective_unit(result), OBJECTIVE_TOLERANCE),
    ):
        theirs = answer[quantity]
        if quantity != "objective":
            theirs = _in_outcome_units(result, theirs)
        row = _row(PAPER, quantity, ours, theirs, unit, tolerance)
        why = "" if row.verdict == AGREES else row.note or note
        if quantity == "std_error":
            why = row.note or ("" if specification.cov == "hac" else "R uses vcovHAC")
        yield replace(row, tolerance=math.nan, verdict=INFORMATION, note=why)


def judge(scope: Scope, answers: Mapping[str, Answer]) -> list[Row]:
    result = scope.result
    rows: list[Row] = []
    for comparison, answer in answers.items():
        if "failure" in answer:
            # R can always evaluate sound equations; only its optimiser may fairly give up.
            verdict = DIFFERS if comparison == AT_ESTIMATE else UNCHECKED
            note = f"R stopped: {answer['failure']}"
            rows.append(Row(comparison, comparison, verdict=verdict, note=note))
        elif comparison == AT_ESTIMATE:
            rows += _equation_rows(result, answer)
            rows += _covariance_rows(result, answer) if scope.has_covariance else ()
            rows += (Row(comparison, name, note=why) for name, why in scope.left_out.items())
        else:
            rows += (_optimiser_rows if comparison == OPTIMISER else _paper_rows)(result, answer)
    return rows
