"""What a pickled result holds. docs/formats.md lists the versions."""

from collections.abc import Callable
from typing import Any

from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels, Names
from proxsc_fast.spec.problem import make_problem
from proxsc_fast.storage import migrations
from proxsc_fast.storage.encoding import decode, encode

State = dict[str, Any]
# For each kind of result: the version written, and how to read those before.
_FORMATS: dict[str, tuple[int, Callable[[State], Any]]] = {
    "Fit": (3, migrations.fit),
    "ManyFit": (2, migrations.analysis_1),
    "Power": (2, migrations.plan_1),
    "Placebos": (1, migrations.ranking_0),
}


def dump(kind: str, record: object) -> State:
    parts = _parts_of(record) if isinstance(record, Result) else record
    return {"format_version": _FORMATS[kind][0], "record": encode(parts)}


def load(kind: str, state: State) -> Any:
    current, migrate = _FORMATS[kind]
    if (version := state.get("format_version", 0)) > current:
        raise ProxscError(
            f"This result was saved in format {version}, and this release reads up to {current}. "
            "Upgrade proxsc-fast."
        )
    found = decode(state["record"]) if version == current else migrate(state)
    return _from_parts(found) if kind == "Fit" else found


def _parts_of(result: Result) -> State:
    """Its placebos are stored only once they have been fitted, which can cost 40 times the fit."""
    specification, labels, raw, preprocessing, _ = result.problem
    return {
        "specification": specification.options(),
        "data": {name: getattr(raw, name) for name in ("y", "w", "z", "x", "n_pre")},
        "preprocessing": preprocessing,
        "treated": labels.treated,
        "outcome": labels.outcome,
        "names": labels.names._asdict(),
        "periods": labels.periods,
        "steps": labels.given_steps,
        "notes": labels.notes,
        "cells": {name: getattr(labels, name) for name in ("scale", "filled", "paused")},
        "result": result.state(),
        "calibration": result.kept,
        "rule": result.rule,
    }


def _from_parts(parts: State) -> Result:
    labels = Labels(
        parts["treated"],
        parts["outcome"],
        Names(**parts["names"]),
        parts["periods"],
        parts["steps"],
        parts["notes"],
        **parts.get("cells", {}),
    )
    specification, raw = Specification(**parts["specification"]), Arrays(**parts["data"])
    problem = make_problem(specification, raw, labels, parts["preprocessing"])
    result = find_estimator(specification.method).restore(problem, parts["result"])
    result.kept, result.rule = parts["calibration"], parts["rule"]
    return result
