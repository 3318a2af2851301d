"""Estimates as records, from which R reads the interval of any level without Python."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import proxsc_fast as px
from proxsc_fast.api.internals import (
    CALIBRATED,
    MODEL,
    CalibratedEstimate,
    CalibratedRatio,
    FromLogs,
    Message,
)
from proxsc_rbridge._r_package.outgoing import of_message

INTERVALS = {MODEL: "model-based", CALIBRATED: "calibrated"}


def of_estimate(estimate: px.Estimate) -> dict[str, Any]:
    record: dict[str, Any] = {
        "estimate": estimate.value,
        "std_error": estimate.std_error,
        "p_value": estimate.p_value,
        "df": float(estimate.df),
        "interval": INTERVALS.get(estimate.interval),
    }
    match estimate:
        case FromLogs():
            record |= {"on_logs": of_estimate(estimate.on_logs), "observed": estimate.observed}
        case CalibratedRatio():
            record |= {"effect": of_estimate(estimate.effect), "observed": estimate.observed}
        case CalibratedEstimate():
            record["placebo_errors"] = np.array(estimate.errors)
            record |= {"placebo_rule": estimate.rule, "reference": estimate.reference}
    return record


def _with_warnings(ask: Callable[[str | None], px.Estimate], interval: str | None) -> Any:
    """R issues them whenever it is asked for this estimate, and not before."""
    with warnings.catch_warnings(record=True) as caught:
        record = of_estimate(ask(interval))
    said = (getattr(one.message, "message", None) for one in caught)
    return record | {"messages": [of_message(one) for one in said if isinstance(one, Message)]}


def of_quoted(result: px.Fit | px.ManyFit, interval: str | None = None) -> dict[str, Any]:
    """The numbers that people quote beside the effect."""
    return {
        "relative_effect": _with_warnings(result.relative_effect, interval),
        "cumulative_effect": _with_warnings(result.cumulative_effect, interval),
    }
