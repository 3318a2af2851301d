"""Prediction bands for the untreated outcome, period by period."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from proxsc_fast._arguments import one_of
from proxsc_fast._types import Array
from proxsc_fast.checks.conformal import conformal_effects
from proxsc_fast.checks.placebo_units import by_donors
from proxsc_fast.checks.variants import (
    about_status,
    has_q,
    on_rows,
    refittable,
    require_estimate,
    with_method,
    without,
)
from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.estimators.effects import (
    DOUBTFUL_SCALE,
    calibration_of,
    effect_curve,
    leading_calibration,
    placebos_to_lead,
)
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.estimators.registry import DOUBLY_ROBUST, OUTCOME_BRIDGE
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.inference.calibration import reach
from proxsc_fast.inference.effects import by_period
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.inference.placebos import Calibration
from proxsc_fast.inference.ranks import fewest_scores, rank_from_edge
from proxsc_fast.messages import Caution, option, remedy
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.spec.problem import Problem, make_problem

_BLOCKS = 5


class Band(NamedTuple):
    """The ends for the effect in some later periods, and what they were calibrated on."""

    low: Array
    high: Array
    source: str


def _restored(fit: Result, low: Array, high: Array, source: str, counted: Array) -> Band:
    """From ends for the gaps as they were fitted."""
    low, high = (Reported(fit).later_gaps(end, counted) for end in (low, high))
    return Band(low, high, source)


def _from_calibration(
    fit: Result, calibration: Calibration, level: float, counted: Array, cumulative: bool = False
) -> Band:
    found = by_period(Reported(fit).path(calibration), counted, cumulative)
    low, high = np.array([effect.estimate.conf_int(level) for effect in found]).T
    return Band(low, high, "periods" if calibration.placebos.in_time else "placebos")


def _from_ranks(fit: Result, level: float, counted: Array) -> Band:
    """For controls that are too few to calibrate on, at a level that is low enough."""
    ranking = by_donors(fit)
    if level > ranking.highest_level:
        raise SpecificationError(
            f"A {100 * level:g}% band needs {fewest_scores(level)} placebos and there are "
            f"{ranking.n_placebos}. Use a lower level, or {remedy(calibration='periods')}."
        )
    warn(*ranking.messages)
    return _restored(fit, *ranking.bounds(level, fit.problem.n_pre), "placebos", counted)


def _held_out_errors(problem: Problem) -> Array:
    """Y - h in each pre-period, with h fitted without that period's block."""
    specification, labels, _, _, arrays = problem
    if has_q(specification):
        specification, _ = with_method(specification, OUTCOME_BRIDGE)
    specification = without(specification, ["detrend", "scale"])  # `arrays` are past that
    whole = make_problem(specification, arrays, labels)
    errors = np.empty(problem.n_pre)
    for block in np.array_split(np.arange(problem.n_pre), min(_BLOCKS, problem.n_pre)):
        rows = np.delete(np.arange(len(arrays.y)), block).tolist()
        y, w, z, x = (values[rows] for values in arrays[:4])
        part = Arrays(y, w, z, x, problem.n_pre - len(block), arrays.y_scale)
        named = labels.on_rows(rows)
        try:
            fit = fit_problem(make_problem(on_rows(specification, rows), part, named))
            if fit.status != CONVERGED:
                raise SpecificationError(f"The fit ended as {fit.status}.")
        except ProxscError as error:
            first, last = (labels.period_text[block[end]] for end in (0, -1))
            raise SpecificationError(
                f"{option(calibration='periods')} could not fit h without {first} to {last}. "
                f"{error.text}"
            ) from None
        errors[block] = (arrays.y * arrays.y_scale - fit.predict(whole))[block]
    return errors[labels.observed(labels.treated)[: problem.n_pre]]


def _from_periods(fit: Result, level: float, counted: Array) -> Band:
    errors = _held_out_errors(refittable(fit))
    rank = rank_from_edge(len(errors), level)
    margin = np.sort(np.abs(errors))[-rank] if rank else reach(errors, level)
    gaps = fit.gaps[fit.problem.n_pre :][counted > 0]
    return _restored(fit, gaps - margin, gaps + margin, "periods", counted)


def _band(fit: Result, level: float, source: str | None) -> Band:
    every = np.ones(fit.problem.n_post)
    if source == "conformal":
        return _restored(fit, *conformal_effects(fit, level), source, every)
    if source is None:
        calibration = leading_calibration(fit)
    else:
        calibration = calibration_of(fit) if source == "placebos" else fit.calibration
    if calibration is not None:
        band = _from_calibration(fit, calibration, level, every)
        if source in (None, band.source):
            return band
    return (
        _from_ranks(fit, level, every) if source == "placebos" else _from_periods(fit, level, every)
    )


def band_table(fit: Result, level: float, source: str | None = None) -> pd.DataFrame:
    """By default it comes from the placebos that the summary leads with, if there are any."""
    critical_value(level)
    if not fit.estimator.has_path:
        raise SpecificationError(
            f"{option(method=fit.estimator.name)} estimates the mean of the untreated outcome, not "
            f"its path, so it has no prediction band. Use {remedy(method=DOUBLY_ROBUST)}."
        )
    require_estimate(fit, "to put a band around")
    band, later = _band(fit, level, source), slice(fit.problem.n_pre, None)
    reported = Reported(fit)
    observed = reported.observed[later]
    # A period that was not observed has no gap, and so no band.
    low, high = (np.where(np.isnan(observed), np.nan, end) for end in (band.low, band.high))
    columns = {
        "observed": observed,
        "synthetic": reported.synthetic[later],
        "low": observed - high,
        "high": observed - low,
        "gap": reported.gaps[later],
        "gap_low": low,
        "gap_high": high,
    }
    table = pd.DataFrame(columns, fit.problem.labels.periods[later])
    return table.assign(level=level, calibration=band.source)


def prediction_bands(fit: Result, level: float = 0.9, source: str | None = None) -> pd.DataFrame:
    if source is not None:
        source = one_of(source, ("placebos", "periods", "conformal"), "calibration")
    table = band_table(fit, level, source)
    if source is None and leading_calibration(fit) is None:
        needed = placebos_to_lead(fit)
        text = (
            f"A band from placebos needs {needed} controls that differ, so this one comes from "
            "earlier periods. It is too narrow if the fit worsens with time. Give "
            f"{remedy(calibration='periods')} to accept that."
        )
        warn(Caution("band_from_periods", text, needed=needed))
    warn(*about_status(fit))
    return table


def effects_with_gaps(fit: Result, level: float = 0.95, cumulative: bool = False) -> pd.DataFrame:
    """The effect curve, with each period's gap and the default band of `prediction_bands`."""
    if cumulative and fit.problem.labels.scale.is_doubtful:
        warn(DOUBTFUL_SCALE)
    curve, shares = effect_curve(fit, level, cumulative), fit.problem.shares
    gap = np.array([e.value for e in by_period(Reported(fit).path(None), shares, cumulative)])
    band = Band(gap * np.nan, gap * np.nan, "none")
    if fit.estimator.has_path and (calibration := leading_calibration(fit)) is not None:
        band = _from_calibration(fit, calibration, level, shares, cumulative)
    elif not (cumulative or np.isnan(fit.gaps).any()):
        try:
            band = _from_periods(fit, level, shares)
        except ProxscError as error:
            warn(Caution("no_band", f"The gaps have no band. {error.text}"))
    table = curve.assign(gap=gap, gap_low=band.low, gap_high=band.high)
    table.attrs["calibration"] = band.source
    return table
