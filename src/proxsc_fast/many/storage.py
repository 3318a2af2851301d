"""Analyses and plans as versioned plain data: for JSON, and for pickles that name no module."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError
from proxsc_fast.io.plain import plain
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.many import power_tables, tables
from proxsc_fast.many.averages import Average
from proxsc_fast.many.record import Analysis, CohortEffect, Design, UnitEffect
from proxsc_fast.many.replays import Plan, Replay
from proxsc_fast.results.export import estimate_fields
from proxsc_fast.results.storage import decode_periods, encode_periods

JSON_VERSION = 1
PICKLE_VERSION = 1


def _opening(name: str, record: Analysis | Plan) -> dict[str, Any]:
    return {
        "format": name,
        "format_version": JSON_VERSION,
        "package_version": __version__,
        "method": record.design.method,
        "outcome": record.outcome,
        "warnings": record.warnings,
    }


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    dates = {name: period_labels(pd.Index(table[name])) for name in ("start",) if name in table}
    return table.assign(**dates).to_dict("records")


def analysis_as_dict(analysis: Analysis, level: float) -> dict[str, Any]:
    def fields(average: Average) -> dict[str, Any]:
        found = estimate_fields(average.estimate, level)
        return {"att": average.effect, **found, "percent": average.percent}

    content = _opening("proxsc-fit-many", analysis) | {
        **fields(analysis.overall),
        "level": level,
        "n_placebos": len(analysis.overall.errors),
        "placebos": "periods" if analysis.in_time else "controls",
        "held_out": analysis.held_out and fields(analysis.held_out),
        "treated": sorted(name for cohort in analysis.cohorts for name in cohort.units),
        "controls": analysis.controls,
        "unfitted": analysis.unfitted,
        "settings": asdict(analysis.design) | {"options": dict(analysis.design.options)},
    }
    for by in ("unit", "cohort", "event_time"):
        content[f"by_{by}"] = _records(tables.tidy(analysis, level, by))
    return dict(plain(content))


def plan_as_dict(plan: Plan) -> dict[str, Any]:
    content = _opening("proxsc-power", plan) | {
        "treated": plan.treated,
        "level": plan.level,
        "target": plan.target,
        "percent": plan.percent,
        "settings": {"pool": plan.design.pool, "options": dict(plan.design.options)},
        "detectable": _records(power_tables.detectable(plan).reset_index()),
        "table": _records(power_tables.chances(plan)),
        "replays": _records(power_tables.replays(plan)),
        "ranking": _records(power_tables.ranking(plan)) if plan.candidates else None,
    }
    return dict(plain(content))


def dump(record: Analysis | Plan) -> dict[str, Any]:
    state = asdict(replace(record, periods=record.periods[:0]))
    return state | {"periods": encode_periods(record.periods), "format_version": PICKLE_VERSION}


def _opened(state: dict[str, Any]) -> dict[str, Any]:
    fields = dict(state)
    if (version := fields.pop("format_version")) > PICKLE_VERSION:
        raise ProxscError(
            f"This result was saved in format {version}, and this release reads up to "
            f"{PICKLE_VERSION}. Upgrade proxsc-fast."
        )
    periods = decode_periods(state["periods"])
    return fields | {"design": Design(**state["design"]), "periods": periods}


def load_analysis(state: dict[str, Any]) -> Analysis:
    def each(kind: type, rows: tuple[dict[str, Any], ...]) -> tuple[Any, ...]:
        return tuple(kind(**row | {"average": Average(**row["average"])}) for row in rows)

    records: dict[str, Any] = {
        "overall": Average(**state["overall"]),
        "held_out": state["held_out"] and Average(**state["held_out"]),
        "units": each(UnitEffect, state["units"]),
        "cohorts": each(CohortEffect, state["cohorts"]),
        "event_times": {time: Average(**row) for time, row in state["event_times"].items()},
    }
    return Analysis(**_opened(state) | records)


def load_plan(state: dict[str, Any]) -> Plan:
    replays = {
        duration: tuple(Replay(row["start"], Average(**row["average"])) for row in rows)
        for duration, rows in state["replays"].items()
    }
    return replace(Plan(**_opened(state)), replays=replays)
