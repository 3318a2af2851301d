"""Prediction bands for the untreated outcome, period by period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from proxsc_fast._arguments import one_of
from proxsc_fast._types import Array
from proxsc_fast.checks.conformal import conformal_effects
from proxsc_fast.checks.placebo_units import leading_placebos, run_placebos
from proxsc_fast.checks.ranking import Ranking
from proxsc_fast.checks.variants import (
    has_q,
    on_rows,
    refittable,
    require_estimate,
    with_method,
    without,
)
from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.estimators.registry import DOUBLY_ROBUST, OUTCOME_BRIDGE
from proxsc_fast.inference.calibration import Calibration, reach
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.inference.ranks import fewest_scores, rank_from_edge
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.results.effects import effect_curve
from proxsc_fast.results.tables import trajectory
from proxsc_fast.spec.problem import Problem, make_problem

_BLOCKS = 5


def _check_count(n: int, level: float, what: str, remedy: str = "") -> None:
    if not rank_from_edge(n, level):
        raise SpecificationError(
            f"A {100 * level:g}% band needs {fewest_scores(level)} {what} and there are {n}. "
            f"Use a lower level{remedy}."
        )


def _from_placebos(placebos: Ranking, level: float) -> tuple[Array, Array]:
    if level > placebos.highest_level:
        _check_count(placebos.n_placebos, level, "placebos", ", or calibration='periods'")
    raw = placebos.problem.raw
    gap_low, gap_high = placebos.bounds(level, lambda trial: trial.gaps[raw.n_pre :])
    return raw.y[raw.n_pre :] - gap_high, raw.y[raw.n_pre :] - gap_low


def _from_earlier_dates(fit: Result, calibration: Calibration, level: float) -> tuple[Array, Array]:
    """Periods without weight have no placebo, and so no band."""
    shares, centre = fit.problem.shares, fit.synthetic[fit.problem.n_pre :]
    margin = np.full(len(shares), np.nan)
    margin[shares > 0] = reach(calibration.errors(shares).T, level)
    return centre - margin, centre + margin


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
        named = replace(labels, periods=labels.periods[rows], given_steps=labels.steps[rows])
        try:
            fit = fit_problem(make_problem(on_rows(specification, rows), part, named))
            if fit.status != CONVERGED:
                raise SpecificationError(f"The fit ended as {fit.status}.")
        except ProxscError as error:
            first, last = (labels.period_text[block[end]] for end in (0, -1))
            raise SpecificationError(
                f"calibration='periods' could not fit h without {first} to {last}. {error}"
            ) from None
        errors[block] = (arrays.y * arrays.y_scale - fit.predict(whole))[block]
    return errors


def _from_periods(fit: Result, level: float) -> tuple[Array, Array]:
    if fit.calibration and fit.calibration.in_time:
        return _from_earlier_dates(fit, fit.calibration, level)
    problem = refittable(fit)
    _check_count(problem.n_pre, level, "periods before treatment")
    sizes = np.sort(np.abs(_held_out_errors(problem)))
    margin = sizes[-rank_from_edge(len(sizes), level)]
    centre = fit.synthetic[problem.n_pre :]
    return centre - margin, centre + margin


def _check(fit: Result, level: float) -> None:
    critical_value(level)
    if not fit.estimator.has_path:
        raise SpecificationError(
            f"method={fit.estimator.name!r} estimates the mean of the untreated outcome, not its "
            f"path, so it has no prediction band. Use method={DOUBLY_ROBUST!r}."
        )
    require_estimate(fit, "to put a band around")


def band_table(fit: Result, level: float, placebos: Ranking | None) -> pd.DataFrame:
    """Calibrated on `placebos`, or without them on the unit's own earlier periods."""
    _check(fit, level)
    low, high = _from_periods(fit, level) if placebos is None else _from_placebos(placebos, level)
    return _table(fit, level, low, high, "periods" if placebos is None else "placebos")


def _table(fit: Result, level: float, low: Array, high: Array, calibration: str) -> pd.DataFrame:
    path = trajectory(fit).iloc[fit.problem.n_pre :]
    return path[["observed", "synthetic"]].assign(
        low=low,
        high=high,
        gap=path["gap"],
        gap_low=path["observed"] - high,
        gap_high=path["observed"] - low,
        level=level,
        calibration=calibration,
    )


def prediction_bands(
    fit: Result, level: float = 0.9, calibration: str | None = None
) -> pd.DataFrame:
    _check(fit, level)
    if calibration is not None:
        calibration = one_of(calibration, ("placebos", "periods", "conformal"), "calibration")
    if calibration == "conformal":
        gap_low, gap_high = conformal_effects(fit, level)
        observed = fit.problem.raw.y[fit.problem.n_pre :]
        return _table(fit, level, observed - gap_high, observed - gap_low, calibration)
    if fit.calibration is not None and calibration is None:
        return band_table(fit, level, leading_placebos(fit))
    n_placebos, needed = len(fit.problem.controls[0]), max(3, fewest_scores(level))
    if calibration == "placebos" or (calibration is None and n_placebos >= needed):
        placebos = run_placebos(fit)
        for text in placebos.warnings:
            warn(text)
        n_placebos = placebos.n_placebos
        if calibration or n_placebos >= needed:
            return band_table(fit, level, placebos)
    if calibration is None:
        warn(
            f"A {100 * level:g}% band from placebos needs {needed} controls and there are "
            f"{n_placebos} usable, so this one comes from earlier periods. It is too narrow if "
            "the fit worsens with time. Give calibration='periods' to accept that."
        )
    if fit.status != "converged":
        warn(f"The fit's status is {fit.status}, so the band's centre is doubtful.")
    return band_table(fit, level, None)


def effects_with_gaps(fit: Result, level: float = 0.95, cumulative: bool = False) -> pd.DataFrame:
    """The effect curve, with each period's gap and a band for it that needs no refit."""
    problem, curve = fit.problem, effect_curve(fit, level, cumulative)

    def path(gaps: Array) -> Array:
        later = gaps[problem.n_pre :][problem.shares > 0]
        return later.cumsum() if cumulative else later

    gap, source = path(fit.gaps), "none"
    low = high = np.full(len(gap), np.nan)
    if fit.calibration is not None:
        low, high = curve["conf_low"].to_numpy(), curve["conf_high"].to_numpy()
        source = "periods" if fit.calibration.in_time else "placebos"
    elif fit.estimator.has_path and (placebos := leading_placebos(fit)):
        (low, high), source = placebos.bounds(level, lambda trial: path(trial.gaps)), "placebos"
    elif not (cumulative or np.isnan(fit.gaps).any()):
        margin = reach(fit.gaps[: problem.n_pre], level)
        low, high, source = gap - margin, gap + margin, "periods"
    table = curve.assign(gap=gap, gap_low=low, gap_high=high)
    table.attrs["calibration"] = source
    return table
