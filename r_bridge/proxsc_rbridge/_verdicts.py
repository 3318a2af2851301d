"""Judging R's answers against ours. Nothing here needs R."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from proxsc_fast.api.internals import Array, GmmResult, option, spelled
from proxsc_rbridge._request import Scope, weight_root
from proxsc_rbridge._rows import (
    AGREES,
    AT_ESTIMATE,
    DIFFERS,
    EXPLAINED,
    INFORMATION,
    OPTIMISER,
    PAPER,
    STATUS,
    TOLERANCE,
    UNCHECKED,
    Row,
    compared,
)
from proxsc_rbridge._session import Answer

# An optimiser that watches the objective finds its minimum to half the digits at best.
ESTIMATE_TOLERANCE = 1e-4  # in standard errors
OBJECTIVE_TOLERANCE = 1e-6
# An iterated weight is the one from the round before the last.
ITERATED_TOLERANCE = 1e-5
# The cosine between the mean moments and their change along any one parameter.
GRADIENT_TOLERANCE = 1e-4
_STOPPED = "max_iterations"
_SEARCH_LONGER = f"raise {option('max_iterations')}"
_NOT_CONVERGED = {
    _STOPPED: f"the search stopped before it ended; {_SEARCH_LONGER}",
    "no_root": "the equations have no solution, so the estimate is only the closest miss",
    "diverged": "the search diverged, so there is no estimate",
}
_ROUNDING = 1e-14  # of a sum over periods, which inverting multiplies by the condition number


def _diagonal_units(matrix: Array, floor: Array | float = 0.0) -> Array:
    sizes = np.sqrt(np.maximum(np.abs(np.diag(matrix)), floor))
    return np.outer(sizes, sizes)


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
    yield compared(AT_ESTIMATE, "moments", moments, answer["moments"], sizes)
    row_sizes = np.abs(jacobian).max(axis=1, keepdims=True)
    yield compared(AT_ESTIMATE, "jacobian", jacobian, answer["jacobian"], row_sizes)
    unit = _objective_unit(result)
    yield compared(AT_ESTIMATE, "objective", solution.objective, answer["objective"], unit)
    if not math.isnan(att := result.att):
        yield compared(AT_ESTIMATE, "att", att, answer["att"], max(abs(att), _att_unit(result)))
    if "weight" in answer:
        yield _weight_row(result, answer["weight"])
    elif isinstance(given := result.problem.specification.weight, np.ndarray):
        yield _weight_row(result, given)  # R's other numbers here rest on our root of it


def _gradient_rows(result: GmmResult, answer: Answer) -> Iterator[Row]:
    """Whether our estimate is a minimum at all."""
    if "gradient" in answer:
        unit = math.sqrt(_objective_unit(result))
        yield compared(AT_ESTIMATE, "gradient", 0.0, answer["gradient"], unit, GRADIENT_TOLERANCE)


def _status_rows(result: GmmResult) -> Iterator[Row]:
    """R may well agree with the arithmetic of a failed search, which makes it no estimate."""
    if why := _NOT_CONVERGED.get(result.status):
        if result.problem.specification.is_weighted and result.solution.root is None:
            why += ". That was in the first step, so the weight matrix was never applied"
        yield Row(AT_ESTIMATE, STATUS, verdict=DIFFERS, note=spelled(why))


def _weight_row(result: GmmResult, theirs: Array | str) -> Row:
    weight = weight_root(result).T @ weight_root(result)
    specification = result.problem.specification
    is_iterated = specification.is_efficient and specification.weight == "iterated"
    tolerance = ITERATED_TOLERANCE if is_iterated else TOLERANCE
    units = _diagonal_units(weight)
    row = compared(AT_ESTIMATE, "weight matrix", weight, theirs, units, tolerance)
    condition = float(np.linalg.cond(weight / units))
    if row.verdict == DIFFERS and row.difference <= _ROUNDING * condition:
        note = f"both sides invert a matrix with condition number {condition:.0e}"
        return replace(row, verdict=EXPLAINED, note=note)
    return row


def _refereed(quantity: str, ours: Array | float, unit: Array | float, answer: Answer) -> Row:
    """Bad conditioning excuses a difference only if R itself agrees by a stabler route."""
    plain, by_qr = (
        compared(AT_ESTIMATE, quantity, ours, answer[name], unit)
        for name in (quantity, f"{quantity}_by_qr")
    )
    if plain.verdict == AGREES:
        return plain
    condition = f"condition number {float(answer['condition']):.0e}"
    if by_qr.verdict != AGREES and (name := f"{quantity}_centred") in answer:
        centred = compared(AT_ESTIMATE, quantity, ours, answer[name], unit)
        if centred.verdict == AGREES:
            note = (
                f"the series' level or units cost R its digits, even by QR ({condition}); "
                f"with them centred and rescaled, R agrees to {centred.difference:.0e}"
            )
            shown = next(row for row in (plain, by_qr, centred) if row.verdict != UNCHECKED)
            return replace(shown, verdict=EXPLAINED, note=note)
        if centred.verdict == DIFFERS:
            return replace(centred, note="R differs also with the series centred and rescaled")
    if by_qr.verdict == UNCHECKED:
        return plain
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
    row = compared(AT_ESTIMATE, "bandwidth", bandwidth, answer["bandwidth"], bandwidth)
    yield replace(row, note=f"{row.note}; R goes on with ours") if row.note else row
    meat = n * sandwich.long_run(problem.specification.covariance).variance(sandwich.scores)
    yield _refereed("meat", meat, _diagonal_units(meat), answer)
    units = _diagonal_units(result.vcov, _variance_floor(result))
    yield _refereed("covariance", result.vcov, units, answer)
    std_error = result.estimate.std_error
    yield _refereed("std_error", std_error, std_error, answer)


def _who_is_lower(ours: float, theirs: float) -> str:
    if ours <= theirs:
        return f"ours is the lower objective, by {theirs - ours:.1e}"
    return f"R reached the lower objective, by {ours - theirs:.1e}"


def _optimiser_rows(result: GmmResult, answer: Answer) -> Iterator[Row]:
    solution = result.solution
    att = answer["att"]
    unit = _objective_unit(result)
    tolerance = OBJECTIVE_TOLERANCE
    if result.problem.specification.is_efficient:  # the weight inherits the first step's error
        tolerance = ESTIMATE_TOLERANCE
    rows = (
        compared(OPTIMISER, "att", result.att, att, _att_unit(result), ESTIMATE_TOLERANCE),
        compared(OPTIMISER, "objective", solution.objective, answer["objective"], unit, tolerance),
    )
    ours, theirs = float(answer["our_objective"]), float(answer["objective"])
    note = _who_is_lower(ours, theirs)
    # Both must hold for a gap to be R's: it set out badly, and stays if it sets out from ours.
    again = compared(
        OPTIMISER, "att", result.att, answer["att_from_ours"], _att_unit(result), ESTIMATE_TOLERANCE
    )
    for row in rows:
        if math.isnan(result.att):
            yield replace(row, verdict=INFORMATION, note=f"status {solution.status}; {note}")
        elif row.verdict == AGREES:
            yield row
        elif ours > theirs:
            remedy = spelled(_SEARCH_LONGER) if solution.status == _STOPPED else "see multistart"
            yield replace(row, note=f"{note}; {remedy}")
        elif again.verdict == AGREES:
            yield replace(
                row, verdict=EXPLAINED, note=f"{note}, and R stays at ours if it starts there"
            )
        else:
            yield replace(row, note=f"{note}, but R moves on if it starts from ours")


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
        row = compared(PAPER, quantity, ours, answer[quantity], unit, tolerance)
        why = "" if row.verdict == AGREES else row.note or note
        if quantity == "std_error":
            why = row.note or ("" if specification.cov == "hac" else "R uses vcovHAC")
        yield replace(row, tolerance=math.nan, verdict=INFORMATION, note=why)


def judge(scope: Scope, answers: Mapping[str, Answer]) -> list[Row]:
    result = scope.result
    rows = [*_status_rows(result), *scope.input_rows]
    for comparison, answer in answers.items():
        if "failure" in answer:
            # R can always evaluate sound equations; only its optimiser may fairly give up.
            verdict = DIFFERS if comparison == AT_ESTIMATE else UNCHECKED
            note = f"R stopped: {answer['failure']}"
            rows.append(Row(comparison, comparison, verdict=verdict, note=note))
        elif comparison == AT_ESTIMATE:
            rows += _equation_rows(result, answer)
            rows += _gradient_rows(result, answer)
            rows += _covariance_rows(result, answer) if scope.has_covariance else ()
            rows += (Row(comparison, name, note=why) for name, why in scope.left_out.items())
        else:
            rows += (_optimiser_rows if comparison == OPTIMISER else _paper_rows)(result, answer)
    return rows
