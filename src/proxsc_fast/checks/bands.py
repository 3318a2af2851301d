"""Prediction bands for the untreated outcome, period by period."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from proxsc_fast._arguments import one_of
from proxsc_fast._types import Array
from proxsc_fast.checks.in_space import Placebos, run_placebos
from proxsc_fast.checks.variants import on_rows, problem_of, with_method, without
from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.estimation.analysis import Analysis
from proxsc_fast.estimation.problem import Problem, pose
from proxsc_fast.estimation.result import Fit
from proxsc_fast.estimation.solution import solve
from proxsc_fast.gmm.system import System
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.inference.ranks import bounds, fewest_scores, rank_from_edge
from proxsc_fast.panel.arrays import Arrays

_BLOCKS = 5


def _check_count(n: int, level: float, what: str, remedy: str = "") -> None:
    if not rank_from_edge(n, level):
        raise SpecificationError(
            f"A {100 * level:g}% band needs {fewest_scores(level)} {what} and there are {n}. "
            f"Use a lower level{remedy}."
        )


def _from_placebos(placebos: Placebos, level: float) -> tuple[Array, Array]:
    _check_count(placebos.n_placebos, level, "placebos", ", or calibration='periods'")
    raw = placebos.fit._analysis.problem.raw
    gap_low, gap_high = bounds(*placebos._ranges(lambda trial: trial.gaps[raw.n_pre :]), level)
    return raw.y[raw.n_pre :] - gap_high.max(axis=0), raw.y[raw.n_pre :] - gap_low.min(axis=0)


def _held_out_errors(problem: Problem) -> Array:
    """Y - h in each pre-period, with h fitted without that period's block."""
    specification, labels, _, _, arrays, design = problem
    if specification.has_q:
        specification, _ = with_method(specification, "outcome")
    specification = without(specification, ["detrend", "scale"])  # `arrays` are past that
    whole = pose(specification, arrays, labels)
    errors = np.empty(design.n_pre)
    for block in np.array_split(np.arange(design.n_pre), min(_BLOCKS, design.n_pre)):
        rows = np.delete(np.arange(design.n_periods), block).tolist()
        y, w, z, x = (values[rows] for values in arrays[:4])
        part = Arrays(y, w, z, x, design.n_pre - len(block), arrays.y_scale)
        named = replace(labels, periods=labels.periods[rows], given_steps=labels.steps[rows])
        try:
            solution = solve(pose(on_rows(specification, rows), part, named))
            if solution.code:
                raise SpecificationError(f"The fit ended as {solution.status}.")
        except ProxscError as error:
            first, last = (labels.period_text[block[end]] for end in (0, -1))
            raise SpecificationError(
                f"calibration='periods' could not fit h without {first} to {last}. {error}"
            ) from None
        analysis = Analysis(whole, solution)
        analysis.system = System(whole.design, arrays, part)  # with the knots of the part
        errors[block] = (arrays.y * arrays.y_scale - analysis.synthetic)[block]
    return errors


def _from_periods(fit: Fit, level: float) -> tuple[Array, Array]:
    problem = fit._analysis.problem
    _check_count(problem.design.n_pre, level, "periods before treatment")
    sizes = np.sort(np.abs(_held_out_errors(problem)))
    margin = sizes[-rank_from_edge(len(sizes), level)]
    centre = fit._analysis.synthetic[problem.design.n_pre :]
    return centre - margin, centre + margin


def _check(fit: Fit, level: float) -> None:
    problem_of(fit, "prediction_bands")
    critical_value(level)
    if fit.method == "weighting":
        raise SpecificationError(
            "method='weighting' estimates the mean of the untreated outcome, not its path, so it "
            "has no prediction band. Use method='dr'."
        )
    if math.isnan(fit.att):
        raise SpecificationError(
            f"A fit whose status is {fit.status} has no counterfactual to put a band around. "
            "Fit again with fewer q_proxies, a ridge, or method='outcome'."
        )


def band_table(fit: Fit, level: float, placebos: Placebos | None) -> pd.DataFrame:
    """Calibrated on `placebos`, or without them on the unit's own earlier periods."""
    _check(fit, level)
    low, high = _from_periods(fit, level) if placebos is None else _from_placebos(placebos, level)
    path = fit.trajectory.iloc[fit._analysis.problem.design.n_pre :]
    return path[["observed", "synthetic"]].assign(
        low=low,
        high=high,
        gap=path["gap"],
        gap_low=path["observed"] - high,
        gap_high=path["observed"] - low,
        level=level,
        calibration="periods" if placebos is None else "placebos",
    )


def prediction_bands(fit: Fit, level: float = 0.9, calibration: str | None = None) -> pd.DataFrame:
    """For each post-treatment period, a range for the outcome had there been no treatment.

    `low` and `high` bound that outcome, and `gap_low` and `gap_high` that period's effect. The
    band holds for one period at a time, not for the whole path.

    "placebos" calibrates on the errors of the controls in the same period, as `placebo_in_space`
    does, and assumes that the treated unit is like them. "periods" calibrates on held-out blocks
    of the unit's own past, and assumes that later errors are no larger. The default is "placebos"
    if there are enough controls, and else "periods" with a warning.
    """
    _check(fit, level)
    if calibration is not None:
        calibration = one_of(calibration, ("placebos", "periods"), "calibration")
    n_placebos, needed = len(fit.donors + fit.proxies), max(3, fewest_scores(level))
    if calibration == "placebos" or (calibration is None and n_placebos >= needed):
        placebos = run_placebos(fit, "prediction_bands")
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
