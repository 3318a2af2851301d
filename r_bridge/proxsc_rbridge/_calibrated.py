"""A method with a calibrated interval, beside the same method written in base R."""

from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any

import numpy as np

from proxsc_fast import SpecificationError
from proxsc_fast.api.internals import (
    BLEND,
    RULE,
    Array,
    Arrays,
    Calibration,
    Result,
    calibration_of,
    donors_of,
    remedy,
)
from proxsc_rbridge._inputs import check_preprocessing
from proxsc_rbridge._rounding import Jiggle, Repeats, keeping_ties
from proxsc_rbridge._rows import BORROWED, DIFFERS, OWN_FIT, TOLERANCE, Row
from proxsc_rbridge._session import Answer, call

# For up to 100 placebos: mostly between two ranks, the usual, and always beyond the last rank.
_LEVELS = (0.72, 0.95, 0.995)
_MOST_BORROWED = 1e8  # placebos times donors times periods: half a minute in R
_EARLIER_RULE = "it was stored under an earlier rule; fit again to validate it"

# A quantity, our value, and its unit. It has none if rounding decides it.
Compared = tuple[str, Array | float, Array | float | None]


def is_written_in_r(result: Result) -> bool:
    return (resources.files(__package__) / f"method_{result.estimator.name}.R").is_file()


def _placebos(result: Result, calibration: Calibration | None) -> dict[str, Any]:
    """R fits the controls that we chose, and checks the choice apart, since ties are as good."""
    if calibration is None or calibration.placebos.in_time:
        return {}
    labels, places = result.problem.labels, calibration.placebos.places
    names = labels.treated, *(calibration.controls[j] for j in places)
    return {"places": places + 1, "observed": np.array([*map(labels.observed, names)]).T}


def _asking(
    method: str, result: Result, arrays: Arrays, controls: Array, **given: Any
) -> Callable[[Jiggle], Answer]:
    problem, series = result.problem, np.column_stack([arrays.y, controls])
    post_weights = problem.specification.post_weights
    if method == BLEND:
        given["setting"] = {
            "steps": problem.labels.steps,
            "covariates": arrays.x,
            "on_logs": problem.labels.scale.on_logs,
            "places": given.get("places"),
        }
    return lambda jiggled: call(
        "refitted",
        method=method,
        series=keeping_ties(jiggled, series) if method == BLEND else jiggled(series),
        n_pre=problem.n_pre,
        post_weights=np.ones(problem.n_post) if post_weights is None else post_weights,
        levels=_LEVELS,
        **given,
    )


def _rows(
    comparison: str, ask: Callable[[Jiggle], Answer], quantities: list[Compared]
) -> list[Row]:
    answer, repeats = ask(np.asarray), Repeats(comparison, ask)
    if "failure" in answer:
        note = f"R stopped: {answer['failure']}"
        return [Row(comparison, comparison, verdict=DIFFERS, note=note)]

    def row(quantity: str, ours: Array | float, unit: Array | float | None) -> Row:
        if unit is None:
            return Row(comparison, quantity, note="rounding decides it")
        if np.size(ours) == (count := np.size(answer[quantity.replace(" ", "_")])):
            return repeats.compared(quantity, ours, answer, unit)
        note = f"we have {np.size(ours)} numbers, and R has {count}"
        return Row(comparison, quantity, verdict=DIFFERS, note=note)

    return [row(*quantity) for quantity in quantities]


def _floor(controls: Array) -> float:
    """The gaps of an exact fit are all rounding, and no unit."""
    return 1e-4 * float(np.median(np.ptp(controls, axis=0)) or np.ptp(controls) or 1)


def _size(values: Array) -> Array:
    return np.asarray(np.sqrt(np.nanmean(values**2, axis=0)))


def _blend_quantities(result: Result) -> Iterator[Compared]:
    """What its steps chose on the way to the weights."""

    def shares(*choices: str) -> Array:
        return np.array([share for choice, _, share in result.member_shares if choice in choices])

    arrays, state = result.problem.arrays, result.state()
    if state["covariates"] is not None:
        spreads = arrays.x.std(axis=0)
        unit = np.divide(arrays.y.std(), spreads, out=np.ones(len(spreads)), where=spreads > 0)
        yield "covariate weights", state["covariates"], unit
    yield "member shares", shares("unit weights", "fitted to", "units' sizes"), 1.0
    yield "move shares", shares("shared move"), 1.0
    yield "period shares", shares("period weights"), 1.0
    if not np.isnan(unlikeness := state["unlikeness"]):
        yield "unlikeness", unlikeness, max(unlikeness, 1.0)
    yield "correction share", shares("proximal correction"), 1.0


def _fit_quantities(result: Result, unit: float) -> Iterator[Compared]:
    for name, weights in (("unit", result.unit_weights), ("period", result.period_weights)):
        if weights is not None:
            yield f"{name} weights", weights.to_numpy(), 1.0
    yield "gaps", result.gaps, unit
    yield "att", result.att, unit


def _placebo_quantities(
    result: Result, calibration: Calibration, controls: Array
) -> Iterator[Compared]:
    record, floor = calibration.placebos, _floor(controls)
    if record.in_time:
        yield "placebo choice", record.places.astype(float), 1.0
    else:
        spreads = np.sort(controls[: result.problem.n_pre, record.places].std(axis=0))
        yield "placebo choice", spreads, spreads + floor
    yield "placebo gaps", record.gaps, _size(record.gaps) + floor
    scales = np.r_[calibration.scale, record.scales]
    yield "scales", scales, scales
    errors = np.array(result.average_effect(calibration).errors)
    yield "placebo errors", errors, np.maximum(errors, np.median(errors) + floor)


def _interval_quantities(result: Result, calibration: Calibration, unit: float) -> list[Compared]:
    estimate = result.average_effect(calibration).estimate
    ends = np.array([estimate.conf_int(level) for level in _LEVELS]).T.ravel()
    is_rounding = max(abs(estimate.value), estimate.std_error) < TOLERANCE * unit
    return [
        ("std_error", estimate.std_error, max(estimate.std_error, unit)),
        ("interval", ends, np.maximum(np.abs(ends - estimate.value), unit)),
        ("p_value", estimate.p_value, None if is_rounding else 1.0),
    ]


def calibrated_rows(result: Result) -> list[Row]:
    """The method's fit, and its placebos if they are its own."""
    problem, method = result.problem, result.estimator.name
    calibration = calibration_of(result) if result.estimator.calibrates_itself else None
    is_current = calibration is None or calibration.placebos.rule == RULE
    if method == BLEND and not is_current:
        raise SpecificationError("An earlier version of the blend made this fit. Fit it again.")
    rows, outcome_scale = check_preprocessing(problem, OWN_FIT)
    controls = donors_of(result.estimator, problem)[1]
    unit = float(_size(result.gaps)) + _floor(controls) * problem.arrays.y_scale
    quantities = list(_blend_quantities(result)) if method == BLEND else []
    quantities += _fit_quantities(result, unit)
    if calibration is not None:
        quantities += _placebo_quantities(result, calibration, controls)
        quantities += _interval_quantities(result, calibration, unit) if is_current else []
    given = _placebos(result, calibration) | {"outcome_scale": outcome_scale}
    ask = _asking(method, result, problem.arrays, controls, **given)
    rows += _rows(OWN_FIT, ask, quantities)
    return rows if is_current else [*rows, Row(OWN_FIT, "interval", note=_EARLIER_RULE)]


def borrowed_rows(result: Result, calibration: Calibration | None) -> list[Row]:
    """The blend's placebos, and the interval that they put around its estimate and this fit's."""
    if calibration is None or calibration.reference is None:
        return []
    raw, record = result.problem.raw, calibration.placebos
    controls = np.hstack([raw.w, raw.z])
    if record.rule != RULE:
        return [Row(BORROWED, "interval", note=_EARLIER_RULE)]
    if len(record) * controls[:, :2000].size > _MOST_BORROWED:
        note = f"they would take R long; validate a fit with {remedy(method=BLEND)}"
        return [Row(BORROWED, "placebos", note=note)]
    gaps = raw.y - calibration.reference
    unit = float(_size(gaps)) + _floor(controls)
    quantities = [
        ("gaps", gaps, unit),
        *_placebo_quantities(result, calibration, controls),
        *_interval_quantities(result, calibration, unit),
    ]
    given = _placebos(result, calibration) | {"outcome_scale": 1, "borrower": result.att}
    return _rows(BORROWED, _asking(BLEND, result, raw, controls, **given), quantities)
