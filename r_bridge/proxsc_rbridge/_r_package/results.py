"""Results as plain data, complete enough that R can print and plot them without Python.

Every fit from R passes through `of_fit`, so it sends columns, and leaves the tables to R.
"""

import pickle
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast.api.internals import (
    CALIBRATED,
    FEWEST_TO_LEAD,
    MODEL,
    MODEL_BASED,
    Array,
    GmmResult,
    Message,
    Reported,
    Result,
    balance_means,
    find_estimator,
    leading_effect,
    record_of,
    result_of,
    source,
)
from proxsc_rbridge._r_package.estimates import INTERVALS, of_estimate, of_quoted
from proxsc_rbridge._r_package.outgoing import of_message

_PICKLE_PROTOCOL = 4  # fixed, so that an older Python opens what a newer one saved
_KINDS = {True: INTERVALS[MODEL], False: INTERVALS[CALIBRATED]}


def state_of(result: object) -> dict[str, Any]:
    return {"python_version": px.__version__, "state": pickle.dumps(result, _PICKLE_PROTOCOL)}


def _messages(messages: Sequence[Message]) -> dict[str, Any]:
    return {"warnings": tuple(map(str, messages)), "messages": list(map(of_message, messages))}


def _named(values: Array, names: Iterable[str]) -> dict[str, Any]:
    return {"values": values, "names": tuple(names)}


def _coefficients(result: Result) -> dict[str, Any]:
    params, units, periods = result.params, result.unit_weights, result.period_weights
    return {
        "coefficients": _named(params.to_numpy(), params.index),
        "donor_weights": None if units is None else _named(units.to_numpy(), units.index),
        "period_weights": None if periods is None else periods.to_numpy(),
    }


def _solved_parts(result: GmmResult) -> dict[str, Any]:
    """`_coefficients` without pandas, which would cost more than the fit; and the sandwich."""
    layout, theta, sandwich = result.layout, result.reported_theta, result.sandwich
    donors = None
    if (h := layout.h) is not None:
        first = int(h.intercept and h.custom is None)
        donors = _named(theta[layout.place("h")][first:], h.param_names[first:])
    return {
        "coefficients": _named(theta, layout.param_names),
        "donor_weights": donors,
        "period_weights": None if layout.q is None else result.system.q(result.theta)[0],
        "packed": sandwich
        and {
            name: getattr(sandwich, name).astype("<f8", copy=False).tobytes("F")
            for name in ("scores", "bread", "influence")
        },
    }


def _parameters(result: Result) -> dict[str, Any]:
    degrees = np.full(len(result.vcov), np.inf)
    if result.calibration is None and np.isfinite(result.estimate.df):
        degrees = np.array([estimate.df for estimate in result.param_estimates()])
    parts = _solved_parts(result) if isinstance(result, GmmResult) else _coefficients(result)
    return parts | {"coefficient_df": degrees, "vcov": result.vcov}


def _balance(result: Result) -> dict[str, Any] | None:
    if not isinstance(result, GmmResult) or result.layout.q is None:
        return None
    means = balance_means(result.system, result.theta)
    columns = dict(zip(("pre", "weighted", "post", "spread"), means, strict=True))
    return {"term": tuple(result.layout.q.instruments.names), **columns}


def _uncertainty(fit: px.Fit, reported: Reported) -> dict[str, Any]:
    att, own = reported.estimate, reported.result.calibration
    names = reported.result.problem.labels.names
    has_enough = len(names.donors + names.proxies) >= FEWEST_TO_LEAD and not np.isnan(att.value)
    record, is_calibrated = of_estimate(att), att.interval == CALIBRATED
    return {
        **{name: record[name] for name in ("std_error", "p_value", "df")},
        "record": record,
        "placebo_errors": np.array(reported.effect(own).errors) if is_calibrated else None,
        "quoted": of_quoted(fit) if is_calibrated else None,
        "placebos": None if own is None else "periods" if own.placebos.in_time else "controls",
        "has_placebos": own is not None or has_enough,
        "caveat": MODEL_BASED if own is None and not np.isnan(att.std_error) else None,
    }


def _trajectory(fit: px.Fit, reported: Reported) -> dict[str, Any]:
    labels = reported.result.problem.labels
    path = {
        "period": labels.periods,
        "label": None if labels.periods.dtype.kind == "i" else tuple(labels.period_text),
        "observed": reported.observed,
        "synthetic": reported.synthetic,
    }
    if labels.treated in labels.filled:
        path["filled"] = fit.trajectory["filled"].to_numpy()
    rows = labels.rows_with_filled_controls() if labels.filled else None
    return {"trajectory": path, "controls_filled": labels.periods[rows] if rows else None}


def of_fit(fit: px.Fit) -> dict[str, Any]:
    result = result_of(fit, "R")
    problem, found, reported = result.problem, result.diagnostics, Reported(result)
    _, labels, _, preprocessing, arrays = problem
    return {
        "att": reported.att,
        **_uncertainty(fit, reported),
        "status": result.status,
        **_messages(fit.messages),
        "method": result.estimator.name,
        "title": result.estimator.title,
        "treated": labels.treated,
        "outcome": labels.outcome,
        "donors": fit.donors,
        "proxies": fit.proxies,
        "n_pre": problem.n_pre,
        "n_post": problem.n_post,
        "objective": found.objective,
        "bandwidth": found.bandwidth,
        "effective_periods": found.effective_periods,
        "strength": np.array([found.h_strength, found.q_strength]),
        "j_test": vars(result.j_test()),
        "pre_error": reported.pre_error,
        "pre_r_squared": 1 - result.unexplained,
        "preprocessed": preprocessing is not None or not labels.scale.is_plain,
        "outcome_scale": arrays.y_scale,
        **_parameters(result),
        **_trajectory(fit, reported),
        "weighs": "periods" if result.estimator.takes("q") else "donors",
        "members": fit.members if result.member_shares else None,
        "balance": _balance(result),
        **state_of(fit),
    }


def of_lead(result: px.Fit, level: float) -> dict[str, Any] | None:
    """The interval that the summary leads with."""
    if (lead := leading_effect(result_of(result, "R"))) is None:
        return None
    return {
        "conf_int": np.array(lead.estimate.conf_int(level)),
        "level": level,
        "p_value": lead.estimate.p_value,
        "n_placebos": len(lead.errors),
        "blend_att": lead.reference,
        "source": source(lead, level),
    }


def of_refits(table: pd.DataFrame, fit: px.Fit) -> pd.DataFrame:
    """With the kind of each row's interval, since one table can hold both kinds."""
    methods = table.get("method", [result_of(fit, "R").estimator.name] * len(table))
    kinds = [
        None if np.isnan(low) else _KINDS[find_estimator(method).has_model_error]
        for method, low in zip(methods, table["conf_low"], strict=True)
    ]
    return table.assign(interval=np.array(kinds, object))


def _any_interval(placebos: px.Placebos) -> dict[str, Any]:
    """What R needs for the interval at another level."""
    if (effect := record_of(placebos).effect) is not None:
        return {"record": of_estimate(effect.estimate)}
    n = placebos.n_placebos
    levels = 1 - np.arange(1, n + 1) / (n + 1)  # ranks change only at these
    return {"intervals": np.array(list(map(placebos.conf_int, levels.tolist())))}


def of_placebos(placebos: px.Placebos, level: float) -> dict[str, Any]:
    description = placebos.summary(level)
    level = min(level, placebos.highest_level)
    return {
        "p_value": placebos.p_value,
        "conf_int": placebos.conf_int(level),
        "level": level,
        **_any_interval(placebos),
        "n_placebos": placebos.n_placebos,
        "rule": placebos.rule,
        "table": placebos.table,
        "gaps": placebos.gaps,
        **_messages(placebos.messages),
        "description": description,
    }


def of_many(many: px.ManyFit) -> dict[str, Any]:
    weights, analysis = many.donor_weights, record_of(many)
    return {
        "att": many.att,
        "std_error": many.std_error,
        "p_value": many.p_value,
        "method": many.method,
        "overall": many.tidy(),
        **{f"by_{by}": many.tidy(by=by) for by in ("unit", "cohort", "group", "event_time")},
        "quoted": of_quoted(many),
        "controls_filled": analysis.periods[list(analysis.filled)] if analysis.filled else None,
        "trajectory": many.trajectory,
        "donor_weights": weights.to_numpy(),
        "weight_names": [tuple(map(str, names)) for names in weights.axes],
        "unfitted": pd.Series(many.unfitted, dtype=object),
        **_messages(many.messages),
        "description": many.summary(),
        **state_of(many),
    }


def of_power(power: px.Power) -> dict[str, Any]:
    return {
        "treated": power.treated,
        "detectable": power.detectable,
        "table": power.table,
        "replays": power.replays,
        "ranking": power.ranking,
        **_messages(power.messages),
        "description": power.summary(),
    }
