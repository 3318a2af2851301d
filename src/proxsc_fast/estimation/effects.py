"""Effects other than the ATT: per period, cumulative and relative."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.errors import warn
from proxsc_fast.estimation.analysis import Analysis
from proxsc_fast.inference.estimate import Estimate


def estimate_table(estimates: Iterable[Estimate], index: pd.Index, level: float) -> pd.DataFrame:
    rows = [(e.value, e.std_error, *e.conf_int(level)) for e in estimates]
    return pd.DataFrame(rows, index, ["estimate", "std_error", "conf_low", "conf_high"])


def _combinations(analysis: Analysis, rows: Array) -> list[Estimate]:
    """Linear combinations of λ, in the outcome's units."""
    design, scale = analysis.problem.design, analysis.problem.arrays.y_scale
    place = design.place("effect")
    values = rows @ analysis.reported_theta[place] * scale
    if analysis.solution.df != np.inf:  # each combination has its own degrees of freedom
        contrasts = np.zeros((len(rows), len(analysis.theta)))
        contrasts[:, place] = rows * scale
        return [
            analysis.estimate(float(value), analysis.influence(contrast), None)
            for value, contrast in zip(values, contrasts, strict=True)
        ]
    with np.errstate(invalid="ignore"):
        errors = np.sqrt(np.einsum("ti,ij,tj->t", rows, analysis.vcov[place, place], rows)) * scale
    return [Estimate(*pair) for pair in zip(values.tolist(), errors.tolist(), strict=True)]


def _counted_basis(analysis: Analysis) -> tuple[Array, pd.Index]:
    """b(t) in the post-periods that have weight; elsewhere φ would be an extrapolation."""
    design = analysis.problem.design
    counted = design.effect.shares(design.n_post) > 0
    periods = analysis.problem.labels.periods[design.n_pre :]
    return design.effect.basis(design.n_post)[counted], periods[counted]


def effect_curve(analysis: Analysis, level: float, cumulative: bool) -> pd.DataFrame:
    basis, periods = _counted_basis(analysis)
    rows = basis.cumsum(axis=0) if cumulative else basis
    return estimate_table(_combinations(analysis, rows), periods, level)


def cumulative_effect(analysis: Analysis) -> Estimate:
    return _combinations(analysis, _counted_basis(analysis)[0].sum(axis=0, keepdims=True))[0]


def relative_effect(analysis: Analysis) -> Estimate:
    """ATT / (mean of Y after treatment - ATT), by the delta method."""
    problem, design = analysis.problem, analysis.problem.design
    shares, scale = design.effect.shares(design.n_post), problem.arrays.y_scale
    att = analysis.att.value
    observed = float(shares @ problem.raw.y[design.n_pre :])
    untreated = observed - att
    att_influence = analysis.influence(design.contrast * scale)
    value = att / untreated if untreated else np.nan
    if analysis.sandwich is None or att_influence is None or not untreated:
        return Estimate(value, np.nan)

    # The observed mean's noise is what is left after the trend and the effect's own drift.
    noise = (problem.arrays.y[design.n_pre :] - analysis.effect) * scale
    mean_influence = np.zeros(design.n_periods)
    mean_influence[design.n_pre :] = design.n_periods * shares * (noise - shares @ noise)
    base_influence = analysis.sandwich.on_all_periods(mean_influence) - att_influence
    low, high = analysis.estimate(untreated, base_influence, None).conf_int()
    if low <= 0:
        warn(
            f"The counterfactual mean, {untreated:.4g} ({low:.4g} to {high:.4g}), is not clearly "
            "positive, so an effect relative to it means little. Use the ATT."
        )
    return analysis.estimate(value, (att_influence - value * base_influence) / untreated, None)
