"""The methods on trial.

A method takes a panel (periods by units), the number of periods before the date, and the columns
to call treated, one at a time. It returns a row for each: the estimate, then the ends of the 90%
and the 95% interval. A name that is not in `METHODS` is passed to `px.fit` as its `method`.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from trop_peer import trop, trop_without_low_rank

import proxsc_fast as px
from proxsc_fast._types import Array
from proxsc_fast.estimators.registry import find_estimator

Method = Callable[[Array, int, Sequence[int]], Array]
Estimator = Callable[[Array, Array, int], float]
LEVELS = (0.9, 0.95)


def as_frame(panel: Array) -> pd.DataFrame:
    return pd.DataFrame(panel).add_prefix("unit ").assign(period=range(len(panel)))


def fit_frame(frame: pd.DataFrame, unit: int, n_pre: int, **options: object) -> px.Fit:
    return px.fit(frame, time="period", treated=f"unit {unit}", start=n_pre, **options)


def calibrated_interval(fit: px.Fit, level: float) -> Sequence[float]:
    """The interval that the summary of a fit with donors leads with."""
    found = fit.to_dict(level)["calibrated"]
    return found["conf_int"] if found else (np.nan, np.nan)


def public_call(
    panel: Array,
    n_pre: int,
    units: Sequence[int],
    interval: Callable[[px.Fit, float], Sequence[float]] = px.Fit.conf_int,
    **options: object,
) -> Array:
    """As a user would call it. A refusal leaves NaN, and does not count as a fit."""
    frame, rows = as_frame(panel), np.full((len(units), 5), np.nan)
    for row, unit in zip(rows, units, strict=True):
        with suppress(px.ProxscError):
            fit = fit_frame(frame, unit, n_pre, **options)
            row[:] = fit.att, *interval(fit, LEVELS[0]), *interval(fit, LEVELS[1])
    return rows


def pooled_fit(panel: Array, n_pre: int, unit: int, method: str = "blend") -> px.Fit:
    """The same fit as by `px.fit`, for a method that needs no donors, without reading a table."""
    return px.fit_arrays(panel[:, unit], np.delete(panel, unit, 1), None, n_pre, method)


def pooled(method: str, panel: Array, n_pre: int, units: Sequence[int]) -> Array:
    rows = np.full((len(units), 5), np.nan)
    for row, unit in zip(rows, units, strict=True):
        with suppress(px.ProxscError):
            fit = pooled_fit(panel, n_pre, unit, method)
            row[:] = fit.att, *fit.conf_int(LEVELS[0]), *fit.conf_int(LEVELS[1])
    return rows


def on_logs(panel: Array, n_pre: int, units: Sequence[int]) -> Array:
    """SDID as an analyst would run it on units of unequal size, where all values are positive."""
    if panel.min() <= 0:
        return pooled("sdid", panel, n_pre, units)
    observed = panel[n_pre:, list(units)].mean(0)[:, None]
    return -observed * np.expm1(-pooled("sdid", np.log(panel), n_pre, units))


def on_indices(panel: Array, n_pre: int, units: Sequence[int]) -> Array:
    """SDID on each series over its earlier mean, likewise."""
    means = panel[:n_pre].mean(0) if panel.min() > 0 else np.ones(panel.shape[1])
    return means[list(units), None] * pooled("sdid", panel / means, n_pre, units)


def by_ranks(estimator: Estimator, panel: Array, n_pre: int, units: Sequence[int]) -> Array:
    """The usual placebo interval: a rank among the other units' errors, or else the largest."""
    n = panel.shape[1]
    errors = np.array([estimator(panel[:, j], np.delete(panel, j, 1), n_pre) for j in range(n)])
    ranks = np.minimum(np.ceil(np.multiply(LEVELS, n)).astype(int), n - 1) - 1
    margins = np.array([np.sort(np.abs(np.delete(errors, j)))[ranks] for j in units])
    offsets = np.column_stack([np.zeros(len(units)), np.kron(margins, [-1, 1])])
    return errors[list(units), None] + offsets


def weighted(name: str, y: Array, controls: Array, n_pre: int) -> float:
    """One of the package's own methods, without its placebos."""
    shares = np.full(len(y) - n_pre, 1 / (len(y) - n_pre))
    weights = find_estimator(name).weigh(y, controls, n_pre, shares)
    gaps = y - controls @ weights.units
    level = 0 if weights.periods is None else weights.periods @ gaps[:n_pre]
    return gaps[n_pre:].mean() - level


def augmented(y: Array, controls: Array, n_pre: int) -> float:
    """Ben-Michael, Feller and Rothstein (2021): Abadie's weights, and a ridge fit of the rest.

    The ridge is the largest whose leave-one-period-out error is within a standard error of the
    best.
    """
    convex = find_estimator("abadie").weigh(y, controls, n_pre, np.empty(0)).units
    gaps = y - controls @ convex
    deviations = controls - controls.mean(1, keepdims=True)
    kernel = deviations @ deviations[:n_pre].T
    values, vectors = np.linalg.eigh(kernel[:n_pre])
    inverses = 1 / (values[:, None] + values[-1] * np.geomspace(1, 1e-8, 21))
    duals = vectors @ (inverses * (gaps[:n_pre] @ vectors)[:, None])
    squares = (duals / (vectors**2 @ inverses)) ** 2
    means = squares.mean(0)
    best = means.argmin()
    chosen = np.flatnonzero(means <= means[best] + squares[:, best].std() / np.sqrt(n_pre))[0]
    return float((gaps - kernel @ duals[:, chosen])[n_pre:].mean())


ESTIMATORS: dict[str, Estimator] = {
    **{name: partial(weighted, name) for name in ("sdid", "abadie")},
    "augmented": augmented,
    "trop_no_low_rank": trop_without_low_rank,
}
METHODS: dict[str, Method] = {
    **{name: partial(pooled, name) for name in ("blend", "sdid", "did")},
    "trop": trop,
    "two_proxy": partial(public_call, method="outcome", intercept=False),
    "dr_cosine": partial(public_call, method="dr", cov="cosine"),
    "dr_calibrated": partial(public_call, method="dr", interval=calibrated_interval),
    "sdid_logs": on_logs,
    "sdid_indices": on_indices,
    **{
        name: partial(by_ranks, ESTIMATORS[name])
        for name in ("abadie", "augmented", "trop_no_low_rank")
    },
}
MOST_UNITS = {"trop": 8}
"""Slow methods get this many units a date, drawn at random."""

SDIDS = ("sdid", "sdid_logs", "sdid_indices")
IN_FIGURE = ("sdid_logs", "sdid_indices", "abadie", "augmented")
IN_DESIGNS = ("blend", "sdid", "abadie", "augmented")

LABELS = {
    "blend": "Blend",
    "sdid": "SDID",
    "sdid_logs": "SDID on logs",
    "sdid_indices": "SDID on indices",
    "abadie": "Abadie",
    "did": "Difference in differences",
    "augmented": "Augmented",
    "trop": "TROP",
    "trop_no_low_rank": "TROP without its low-rank term",
    "dr": "Doubly robust, model-based interval",
    "dr_cosine": "Doubly robust, cosine interval",
    "dr_calibrated": "Doubly robust, calibrated interval",
    "two_proxy": "Two-proxy, model-based interval",
    "single_proxy": "Single-proxy, model-based interval",
}


def find_method(name: str) -> Method:
    return METHODS.get(name) or partial(public_call, method=name)
