"""Results as plain data, for JSON. docs/formats.md describes it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import pandas as pd

from proxsc_fast._version import __version__
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.inference.effects import Effect
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.io.plain import plain
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Message
from proxsc_fast.output import effect_tables, power, tables
from proxsc_fast.output.headline import Headline
from proxsc_fast.output.summary import cosine_estimate, shown_messages
from proxsc_fast.studies.record import Analysis
from proxsc_fast.studies.replays import Plan

FORMAT_VERSION = 1


def _document(name: str, messages: Sequence[Message], content: dict[str, Any]) -> dict[str, Any]:
    opening = {"format": name, "format_version": FORMAT_VERSION, "package_version": __version__}
    said = {"warnings": list(map(str, messages)), "messages": [m.to_dict() for m in messages]}
    return dict(plain(opening | content | said))


def _estimate_fields(estimate: Estimate, level: float) -> dict[str, Any]:
    return {
        "std_error": estimate.std_error,
        "df": estimate.df,
        "interval": estimate.interval,
        "p_value": estimate.p_value,
        "conf_int": estimate.conf_int(level),
    }


def _effect_fields(effect: Effect, level: float) -> dict[str, Any]:
    return {
        "att": effect.value,
        **_estimate_fields(effect.estimate, level),
        "percent": effect.percent,
        "n_placebos": len(effect.errors),
        "placebos": "periods"
        if effect.in_time
        else "clusters"
        if effect.n_clusters
        else "controls",
        "blend_att": effect.reference,
        "rule": effect.rule,
    }


def _headline_fields(lead: Headline, level: float) -> dict[str, Any]:
    """The percentage and the total are null where the outcome's scale is in doubt."""

    def figure(estimate: Estimate) -> dict[str, Any]:
        return {"value": estimate.value, **_estimate_fields(estimate, level)}

    return _effect_fields(lead.effect, level) | {
        "percent": lead.total and lead.effect.percent,
        "relative": lead.total and figure(lead.effect.ratio),
        "total": lead.total and figure(lead.total.estimate),
        "on_logs": lead.on_logs and figure(lead.on_logs.estimate),
    }


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    dates = {name: period_labels(pd.Index(table[name])) for name in ("start",) if name in table}
    return table.assign(**dates).to_dict("records")


def of_fit(result: Result, level: float) -> dict[str, Any]:
    problem, found, cosine = result.problem, result.diagnostics, cosine_estimate(result)
    lead, reported = Headline.of_fit(result), Reported(result)
    specification, labels = problem[:2]
    weights = result.period_weights
    content = {
        "method": result.estimator.name,
        "status": result.status,
        "att": reported.att,
        **_estimate_fields(reported.estimate, level),
        "level": level,
        "calibrated": _headline_fields(lead, level) if lead.effect.errors else None,
        "cosine": cosine and _estimate_fields(cosine, level),
        "objective": found.objective,
        "effective_periods": found.effective_periods,
        "imbalance": found.imbalance,
        "strength": {"h": found.h_strength, "q": found.q_strength},
        "share_outside": found.share_outside,
        "bandwidth": found.bandwidth,
        "j_test": dataclasses.asdict(result.j_test()),
        "treated": labels.treated,
        "outcome": labels.outcome,
        **labels.names._asdict(),
        "n_pre": problem.n_pre,
        "n_post": problem.n_post,
        "settings": specification.options() | {"cov": specification.covariance},
        "params": result.params.to_dict(),
        "trajectory": {
            "period": labels.period_text,
            "observed": reported.observed,
            "synthetic": reported.synthetic,
        },
        "pre_error": reported.pre_error,
        "pre_r_squared": 1 - result.unexplained,
        "members": tables.members(result).to_dict("records") if result.member_shares else None,
        "donor_weights": None if (units := result.unit_weights) is None else units.to_dict(),
        "period_weights": None if weights is None else weights.to_numpy(),
    }
    return _document("proxsc-fit", shown_messages(result, level), content)


def of_analysis(analysis: Analysis, level: float) -> dict[str, Any]:
    design, withheld = analysis.design, {"percent": None} if analysis.is_scale_doubtful else {}
    content = {
        "method": design.method,
        "outcome": analysis.outcome,
        **_headline_fields(Headline.of_analysis(analysis), level),
        "level": level,
        "held_out": analysis.held_out and _effect_fields(analysis.held_out, level) | withheld,
        "treated": sorted(name for cohort in analysis.cohorts for name in cohort.units),
        "controls": analysis.controls,
        "unfitted": analysis.unfitted,
        "settings": dataclasses.asdict(design) | {"options": dict(design.options)},
    }
    for by in ("unit", "cohort", "group", "event_time"):
        content[f"by_{by}"] = _records(effect_tables.tidy(analysis, level, by))
    return _document("proxsc-fit-many", analysis.messages, content)


def of_plan(plan: Plan) -> dict[str, Any]:
    content = {
        "method": plan.design.method,
        "outcome": plan.outcome,
        "treated": plan.treated,
        "level": plan.level,
        "target": plan.target,
        "percent": plan.percent,
        "settings": {"pool": plan.design.pool, "options": dict(plan.design.options)},
        "detectable": _records(power.detectable(plan).reset_index()),
        "table": _records(power.chances(plan)),
        "replays": _records(power.replays(plan)),
        "ranking": _records(power.ranking(plan)) if plan.candidates else None,
    }
    return _document("proxsc-power", plan.messages, content)
