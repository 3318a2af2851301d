"""A method with a calibrated interval, beside the same method written in base R."""

from collections.abc import Iterator
from importlib import resources
from typing import Any

import numpy as np

from proxsc_fast.api.internals import RULE, Array, Calibration, Result, calibration_of, donors_of
from proxsc_rbridge._inputs import check_preprocessing
from proxsc_rbridge._rounding import Jiggle, Repeats
from proxsc_rbridge._rows import DIFFERS, OWN_FIT, Row
from proxsc_rbridge._session import Answer, call

# For up to 100 placebos: mostly between two ranks, the usual, and always beyond the last rank.
_LEVELS = (0.72, 0.95, 0.995)

Compared = tuple[str, Array | float, Array | float]  # a quantity, our value, and its unit


def is_written_in_r(result: Result) -> bool:
    return (resources.files(__package__) / f"method_{result.estimator.name}.R").is_file()


def _placebos(result: Result, calibration: Calibration | None) -> dict[str, Any] | None:
    if calibration is None:
        return None
    if calibration.reference is None:
        labels, places = result.problem.labels, calibration.placebos.places
        names = labels.treated, *(calibration.controls[j] for j in places)
        return {"places": places + 1, "observed": np.array([*map(labels.observed, names)]).T}
    effect = result.average_effect(calibration)
    return {"errors": effect.errors, "reference": effect.reference}


def _size(values: Array) -> Array:
    return np.asarray(np.sqrt(np.nanmean(values**2, axis=0)))


def _fit_quantities(result: Result, unit: float) -> Iterator[Compared]:
    for name, weights in (("unit", result.unit_weights), ("period", result.period_weights)):
        if weights is not None:
            yield f"{name} weights", weights.to_numpy(), 1.0
    yield "gaps", result.gaps, unit
    yield "att", result.att, unit


def _placebo_quantities(
    result: Result, calibration: Calibration, controls: Array, floor: float
) -> Iterator[Compared]:
    record = calibration.placebos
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
    return [
        ("std_error", estimate.std_error, max(estimate.std_error, unit)),
        ("interval", ends, np.maximum(np.abs(ends - estimate.value), unit)),
        ("p_value", estimate.p_value, 1.0),
    ]


def calibrated_rows(result: Result) -> list[Row]:
    problem, calibration = result.problem, calibration_of(result)
    rows, outcome_scale = check_preprocessing(problem, OWN_FIT)
    controls, placebos = donors_of(result.estimator, problem)[1], _placebos(result, calibration)

    def ask(jiggled: Jiggle) -> Answer:
        post_weights = problem.specification.post_weights
        return call(
            "refitted",
            method=result.estimator.name,
            series=jiggled(np.column_stack([problem.arrays.y, controls])),
            outcome_scale=outcome_scale,
            n_pre=problem.n_pre,
            post_weights=np.ones(problem.n_post) if post_weights is None else post_weights,
            levels=_LEVELS,
            placebos=placebos,
        )

    answer, repeats = ask(np.asarray), Repeats(OWN_FIT, ask)
    if "failure" in answer:
        return [
            *rows,
            Row(OWN_FIT, OWN_FIT, verdict=DIFFERS, note=f"R stopped: {answer['failure']}"),
        ]
    # The gaps of an exact fit are all rounding, and no unit.
    floor = 1e-4 * float(np.median(np.ptp(controls, axis=0)) or np.ptp(controls) or 1)
    unit = float(_size(result.gaps)) + floor * problem.arrays.y_scale
    quantities, left_out = list(_fit_quantities(result, unit)), {}
    if calibration is not None and calibration.reference is None:
        quantities += _placebo_quantities(result, calibration, controls, floor)
    elif calibration is not None:
        left_out["placebos"] = "they are the blend's; R makes the interval from our errors"
    if calibration is not None and calibration.placebos.rule == RULE:
        quantities += _interval_quantities(result, calibration, unit)
    elif calibration is not None:
        left_out["interval"] = "it was stored under an earlier rule; fit again to validate it"
    rows += (repeats.compared(quantity, ours, answer, size) for quantity, ours, size in quantities)
    return rows + [Row(OWN_FIT, quantity, note=why) for quantity, why in left_out.items()]
