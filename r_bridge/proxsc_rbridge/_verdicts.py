"""Judging the answers of R's gmm and sandwich against ours."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from proxsc_fast.api.internals import Array, GmmResult, option, spelled
from proxsc_rbridge._request import Scope, ask_r, weight_root
from proxsc_rbridge._rounding import Repeats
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


def _equation_rows(result: GmmResult, answer: Answer, repeats: Repeats) -> Iterator[Row]:
    layout, solution = result.layout, result.solution
    moments = result.system.moments(result.theta)
    jacobian = result.system.jacobian(result.theta)
    sizes = np.abs(moments).max(axis=0)
    if layout.q:  # L (ψ₀ - 1) is often zero but for rounding
        sizes[layout.n_h_moments] = max(sizes[layout.n_h_moments], 1)
    yield repeats.compared("moments", moments, answer, sizes)
    row_sizes = np.abs(jacobian).max(axis=1, keepdims=True)
    yield repeats.compared("jacobian", jacobian, answer, row_sizes)
    unit = _objective_unit(result)
    yield repeats.compared("objective", solution.objective, answer, unit)
    if not math.isnan(att := result.att):
        yield compared(AT_ESTIMATE, "att", att, answer["att"], max(abs(att), _att_unit(result)))
    yield from _weight_rows(result, answer, repeats)


def _gradient_rows(result: GmmResult, answer: Answer, repeats: Repeats) -> Iterator[Row]:
    """Whether our estimate is a minimum at all."""
    if "gradient" in answer:
        unit = math.sqrt(_objective_unit(result))
        yield repeats.compared("gradient", 0.0, answer, unit, GRADIENT_TOLERANCE)


def _status_rows(result: GmmResult) -> Iterator[Row]:
    """R may well agree with the arithmetic of a failed search, which makes it no estimate."""
    if why := _NOT_CONVERGED.get(result.status):
        if result.problem.specification.is_weighted and result.solution.root is None:
            why += ". That was in the first step, so the weight matrix was never applied"
        yield Row(AT_ESTIMATE, STATUS, verdict=DIFFERS, note=spelled(why))


def _weight_rows(result: GmmResult, answer: Answer, repeats: Repeats) -> Iterator[Row]:
    weight, asked = weight_root(result).T @ weight_root(result), result.problem.specification.weight
    units = _diagonal_units(weight)
    if isinstance(asked, np.ndarray):  # R's other numbers here rest on our root of it
        yield compared(AT_ESTIMATE, "weight matrix", weight, asked, units)
    elif "weight" in answer:
        tolerance = ITERATED_TOLERANCE if asked == "iterated" else TOLERANCE
        yield repeats.compared("weight matrix", weight, answer, units, tolerance, "weight")


def _refereed(
    quantity: str, ours: Array | float, unit: Array | float, answer: Answer, repeats: Repeats
) -> Row:
    """Bad conditioning excuses a difference only if R's stablest route leaves room for it."""
    names = (quantity, f"{quantity}_by_qr", f"{quantity}_centred")
    rows = {
        name: compared(AT_ESTIMATE, quantity, ours, answer[name], unit)
        for name in names
        if name in answer
    }
    plain, computed = rows[quantity], [name for name in rows if rows[name].verdict != UNCHECKED]
    if plain.verdict == AGREES or not computed:
        return plain
    agreeing = next((name for name in computed if rows[name].verdict == AGREES), None)
    if agreeing is None:
        stablest = min(computed, key=lambda name: np.max(repeats.move(name, answer, unit)))
        return repeats.compared(quantity, ours, answer, unit, name=stablest)
    condition, route = f"condition number {float(answer['condition']):.0e}", "by QR"
    if agreeing == names[2]:
        cause = f"the series' level or units cost R its digits, even by QR ({condition})"
        route = "with them centred and rescaled"
    elif isinstance(answer["meat"], str):
        cause = "R cannot prewhiten scores that are collinear, or nearly so"
    elif plain.verdict == UNCHECKED:
        cause = f"R's bread is singular ({condition})"
    else:
        cause = f"R's {'scores are' if quantity == 'meat' else 'bread is'} ill-conditioned"
        cause += f" ({condition})"
    note = f"{cause}; {route}, R agrees to {rows[agreeing].difference:.0e}"
    return replace(rows[computed[0]], verdict=EXPLAINED, note=note)


def _variance_floor(result: GmmResult) -> Array:
    """Stand-in variances for ψ₀, and for a ψ₋ that is zero by construction: theirs is rounding."""
    layout, floor = result.layout, np.zeros(len(result.theta))
    if layout.q:
        floor[layout.place("psi").start] = 1 / layout.n_periods
        of_a_mean = result.problem.arrays.y.var() / layout.n_periods
        floor[-1] = of_a_mean if abs(result.vcov[-1, -1]) < 1e-20 * of_a_mean else 0
    return floor


def _covariance_rows(result: GmmResult, answer: Answer, repeats: Repeats) -> Iterator[Row]:
    problem, sandwich = result.problem, result.sandwich
    assert sandwich is not None
    n, bandwidth = result.layout.n_periods, result.solution.bandwidth
    row = repeats.compared("bandwidth", bandwidth, answer, bandwidth)
    yield replace(row, note=f"{row.note}; R goes on with ours") if row.note else row
    meat = n * sandwich.long_run(problem.specification.covariance).variance(sandwich.scores)
    yield _refereed("meat", meat, _diagonal_units(meat), answer, repeats)
    units = _diagonal_units(result.vcov, _variance_floor(result))
    yield _refereed("covariance", result.vcov, units, answer, repeats)
    std_error = result.estimate.std_error
    yield _refereed("std_error", std_error, std_error, answer, repeats)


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
    repeats = Repeats(
        AT_ESTIMATE, lambda jiggled: ask_r(scope, (AT_ESTIMATE,), jiggled)[AT_ESTIMATE]
    )
    for comparison, answer in answers.items():
        if "failure" in answer:
            # R can always evaluate sound equations; only its optimiser may fairly give up.
            verdict = DIFFERS if comparison == AT_ESTIMATE else UNCHECKED
            note = f"R stopped: {answer['failure']}"
            rows.append(Row(comparison, comparison, verdict=verdict, note=note))
        elif comparison == AT_ESTIMATE:
            rows += _equation_rows(result, answer, repeats)
            rows += _gradient_rows(result, answer, repeats)
            rows += _covariance_rows(result, answer, repeats) if scope.has_covariance else ()
            rows += (Row(comparison, name, note=why) for name, why in scope.left_out.items())
        else:
            rows += (_optimiser_rows if comparison == OPTIMISER else _paper_rows)(result, answer)
    return rows
