"""The effects on one treated unit, and the placebos that calibrate them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from proxsc_fast._arguments import one_of
from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.estimators.interface import Result, Shared
from proxsc_fast.estimators.registry import BLEND, find_estimator
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.estimators.weight_based.targets import FEWEST_PLACEBOS
from proxsc_fast.inference.effects import Effect
from proxsc_fast.inference.estimate import CALIBRATED, MODEL, Estimate, estimate_table
from proxsc_fast.inference.placebos import Calibration
from proxsc_fast.messages import Caution, remedy
from proxsc_fast.spec.problem import Problem, make_problem

FEWEST_TO_LEAD = 9  # borrowed placebos, for a fit to show them unasked; they rank to 90%
DOUBTFUL_SCALE = Caution(
    "doubtful_scale",
    "The outcome may be a logarithm or a running total, and then this percentage or total is "
    f"wrong. Fit again with {remedy('recorded_as')}.",
)


def borrowed_calibration(problem: Problem, shared: Shared) -> Calibration | None:
    """No one picks donors for a placebo, so the blend, which needs no such choice, fits them."""
    if len(problem.labels.names.controls) < FEWEST_PLACEBOS:
        return None
    options = Specification(BLEND, post_weights=problem.specification.post_weights)
    try:
        blend = find_estimator(BLEND).fit_sharing(
            make_problem(options, problem.raw, problem.labels), shared
        )
    except ProxscError:
        return None
    if (own := blend.calibration) is None or own.placebos.in_time:
        return None
    return replace(own, reference=blend.synthetic, messages=tuple(blend.find_warnings()))


def calibration_of(result: Result, shared: Shared | None = None) -> Calibration | None:
    """Its own or the blend's. None where there is no estimate, or the controls are too few."""
    memory = {} if shared is None else shared
    if result.estimator.calibrates_itself:
        return result.calibrate(memory)
    if math.isnan(result.att):
        return None
    return result.keep(lambda: borrowed_calibration(result.problem, memory))


def placebos_to_lead(result: Result) -> int:
    """How many controls that differ it takes for the summary to lead with placebos."""
    return FEWEST_PLACEBOS if result.estimator.calibrates_itself else FEWEST_TO_LEAD


def leading_calibration(result: Result) -> Calibration | None:
    """The one behind the summary, the report and the default bands."""
    has_enough = len(result.problem.labels.names.controls) >= FEWEST_TO_LEAD
    return calibration_of(result) if has_enough or result.estimator.calibrates_itself else None


def leading_effect(result: Result) -> Effect | None:
    calibration = leading_calibration(result)
    return None if calibration is None else Reported(result).effect(calibration)


def effect_curve(result: Result, level: float = 0.95, cumulative: bool = False) -> pd.DataFrame:
    """In the post-periods that have weight; elsewhere the effect would be an extrapolation."""
    problem, counted = result.problem, result.problem.shares > 0
    periods = problem.labels.periods[problem.n_pre :][counted]
    return estimate_table(Reported(result).effect_path(cumulative), periods, level)


def required_calibration(result: Result) -> Calibration:
    if (calibration := calibration_of(result)) is None:
        raise SpecificationError(
            f"A calibrated interval needs an estimate and {FEWEST_PLACEBOS} controls that differ, "
            f"with as many periods before treatment. This fit is {result.status}, with "
            f"{len(result.problem.labels.names.controls)} controls. Add controls, or use the "
            "blend, which can do with fewer."
        )
    return calibration


def _asked_calibration(result: Result, interval: object) -> Calibration | None:
    """None stands for the method's own kind of interval."""
    if result.problem.labels.scale.is_doubtful:
        warn(DOUBTFUL_SCALE)
    if interval is None:
        return None
    if one_of(interval, (CALIBRATED, MODEL), "interval") == CALIBRATED:
        return required_calibration(result)
    if not result.estimator.has_model_error:
        result.lacks("model-based interval", f"Give {remedy(interval=CALIBRATED)}.")
    return None


def cumulative_effect(result: Result, interval: object = None) -> Estimate:
    if (calibration := _asked_calibration(result, interval)) is not None:
        return Reported(result).total(calibration).estimate
    return Reported(result).effect_path(cumulative=True)[-1]


def relative_effect(result: Result, interval: object = None) -> Estimate:
    reported, calibration = Reported(result), _asked_calibration(result, interval)
    baseline, ratio = reported.baseline_and_ratio()
    low, high = baseline.conf_int()
    untreated = reported.synthetic[~np.isnan(reported.synthetic)]
    changes_sign = untreated.size and untreated.min() <= 0 <= untreated.max()
    if not reported.scale.on_logs and (low <= 0 <= high or changes_sign or not baseline.value):
        reason = "the outcome takes both signs" if changes_sign else "that may well be zero"
        text = (
            f"The counterfactual mean is {baseline.value:.4g}, and {reason}. An effect relative "
            "to it means little: use the ATT."
        )
        warn(Caution("meaningless_percentage", text, baseline=baseline.value))
    return ratio if calibration is None else reported.effect(calibration).ratio
