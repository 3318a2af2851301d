"""Plots of one fit. Each returns its axes."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.effects import effect_curve
from proxsc_fast.estimators.gmm_based.warnings import POOR_BALANCE
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.output import tables
from proxsc_fast.output.tables import balance, trajectory
from proxsc_fast.report.style import (
    BAND,
    BLACK,
    BLUE,
    GREY,
    axes,
    label_rows,
    legend,
    literal,
    rows_size,
)
from proxsc_fast.report.time_axis import PeriodAxis
from proxsc_fast.spec.problem import Problem

MOST_BARS = 15


def time_axis(problem: Problem, ax: Axes) -> PeriodAxis:
    return PeriodAxis(ax, problem.labels, problem.n_pre)


def _outcome(fit: Result) -> str:
    return literal(fit.problem.labels.outcome)


def _after_treatment(fit: Result, values: pd.Series) -> Array:
    """One value for every period of the fit, NaN before treatment."""
    return np.concatenate([np.full(fit.problem.n_pre, math.nan), values])


def _flag_status(fit: Result, ax: Axes) -> None:
    """A figure travels without its fit's warnings."""
    if fit.status != "converged":
        verdict = "no estimate" if math.isnan(fit.att) else "estimate doubtful"
        box = {"facecolor": "white", "edgecolor": GREY, "alpha": 0.9}
        text = f"Status {fit.status}: {verdict}"
        bottom, top = ax.get_ylim()
        ax.set_ylim(bottom, top + 0.2 * (top - bottom))
        ax.text(0.02, 0.96, text, transform=ax.transAxes, va="top", size="small", bbox=box)


def plot_trajectory(fit: Result, ax: Axes | None = None, bands: pd.DataFrame | None = None) -> Axes:
    """The treated unit against its synthetic control, with any table of `prediction_bands`."""
    ax, table = axes(ax), trajectory(fit)
    time, treated = time_axis(fit.problem, ax), fit.problem.labels.treated
    time.line(table["observed"], color=BLACK, linewidth=1, label=literal(treated))
    name = "Synthetic control" if fit.estimator.has_path else "Mean without treatment"
    time.line(table["synthetic"], color=BLUE, linestyle="--", linewidth=1.3, label=name)
    if bands is not None:
        low, high = (_after_treatment(fit, bands[side]) for side in ("low", "high"))
        time.band(low, high, color=BAND, label=f"{100 * bands['level'].iloc[0]:.3g}% band")
    if "filled" in table and table["filled"].notna().any():
        time.line(
            table["filled"],
            linestyle="",
            marker="o",
            color=BLACK,
            mfc="white",
            ms=4,
            label="Filled",
        )
    time.mark_filled(fit.problem.labels.rows_with_filled_controls())
    time.mark_treatment()
    ax.set_ylabel(_outcome(fit))
    _flag_status(fit, ax)
    legend(ax, 4)
    return ax


def plot_gap(fit: Result, ax: Axes | None = None) -> Axes:
    """The treated unit less its synthetic control."""
    ax, table = axes(ax), trajectory(fit)
    time = time_axis(fit.problem, ax)
    ax.axhline(0, color=GREY, linewidth=0.8)
    time.line(table["gap"], color=BLACK, linewidth=1, label="Observed less synthetic")
    if not math.isnan(fit.att):
        counted = pd.Series(np.where(fit.problem.shares > 0, Reported(fit).att, math.nan))
        time.line(
            _after_treatment(fit, counted), color=BLUE, linestyle="--", label="Average effect"
        )
    time.mark_treatment()
    ax.set_ylabel(f"Gap in {_outcome(fit)}")
    _flag_status(fit, ax)
    legend(ax)
    return ax


def plot_effect(fit: Result, ax: Axes | None = None, level: float = 0.95) -> Axes:
    """Each period's gap with its band, and any model of the effect with its interval."""
    if math.isnan(fit.att):
        raise SpecificationError(
            f"A fit whose status is {fit.status} has no effect to plot. Plot its 'weights'."
        )
    later = trajectory(fit).query("post")
    curve = effect_curve(fit, level).reindex(later.index)
    ax, is_modelled = axes(ax), fit.estimator.takes("effect")
    time = time_axis(fit.problem, ax)
    places = time.places[time.n_pre :]
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.plot(places, later["gap"], "o", color=BLACK, markersize=3, label="Gap in each period")
    if is_modelled:
        ax.plot(places, curve["estimate"], color=BLUE, linewidth=2, label="Modelled effect")
    if curve["std_error"].notna().any():
        label = f"{100 * level:g}% {'model-based interval' if is_modelled else 'band'}"
        ax.fill_between(
            places, curve["conf_low"], curve["conf_high"], color=BAND, linewidth=0, label=label
        )
    time.mark_pauses()
    ax.set_ylabel(f"Effect on {_outcome(fit)}")
    _flag_status(fit, ax)
    legend(ax)
    return ax


def plot_weights(fit: Result, ax: Axes | None = None) -> Axes:
    """q over the pre-treatment periods; for a method without q, the donors' coefficients."""
    if fit.estimator.takes("q"):
        return plot_period_weights(fit, ax)
    every = tables.donor_weights(fit)
    weights = every
    if len(every) > MOST_BARS or fit.estimator.pools_controls:
        weights = every.iloc[np.argsort(-np.abs(every.to_numpy()), kind="stable")[:MOST_BARS]]
    ax = axes(ax, rows_size(len(weights)))
    ax.barh(range(len(weights)), weights, height=0.5, color=BLUE)
    ax.axvline(0, color=GREY, linewidth=0.8)
    label_rows(ax, [literal(name) for name in weights.index])
    notes = " (on scaled series)" * bool(fit.problem.specification.scale)
    notes += f" (the largest {len(weights)} of {len(every)})" * (len(weights) < len(every))
    ax.set_xlabel(f"Coefficient in the synthetic control{notes}")
    return ax


def plot_period_weights(fit: Result, ax: Axes | None = None) -> Axes:
    weights, ax = tables.period_weights(fit), axes(ax)
    label = f"Weight: {fit.diagnostics.effective_periods:.1f} effective periods of {len(weights)}"
    places = time_axis(fit.problem, ax).places[: len(weights)]
    ax.vlines(places, 0, weights, color=BLUE, label=label)
    ax.axhline(weights.mean(), color=BLACK, linestyle="--", linewidth=0.8, label="Equal weights")
    ax.set_ylabel("Weight of the period")
    _flag_status(fit, ax)
    legend(ax)
    return ax


def plot_balance(fit: Result, ax: Axes | None = None) -> Axes:
    """How far the donors' earlier means lie from their later ones, before and after weighting."""
    table = balance(fit)
    ax, rows = axes(ax, rows_size(len(table))), range(len(table))
    ax.hlines(rows, table["gap_before"], table["gap_after"], color=GREY, linewidth=0.8)
    ax.plot(table["gap_before"], rows, "o", color=BLACK, mfc="white", label="Unweighted")
    ax.plot(table["gap_after"], rows, "s", color=BLUE, label="Weighted")
    ax.axvspan(-POOR_BALANCE, POOR_BALANCE, color=BAND, zorder=0, label="Good balance")
    ax.axvline(0, color=GREY, linewidth=0.8, zorder=1)
    label_rows(ax, [literal(name) for name in table.index])
    ax.set_xlabel("Mean before treatment less mean after, in standard deviations")
    legend(ax)
    return ax
