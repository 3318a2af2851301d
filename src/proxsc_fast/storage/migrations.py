"""Pickles of earlier releases, brought to today's records with their numbers unchanged."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.checks.ranking import BY_DONORS, Ranking
from proxsc_fast.checks.refits import Account, UnitFits
from proxsc_fast.inference.effects import Effect
from proxsc_fast.inference.placebos import Calibration, PlaceboRecord
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, Note
from proxsc_fast.storage.encoding import decode, decode_periods
from proxsc_fast.studies.record import Analysis, CohortEffect, Design, UnitEffect
from proxsc_fast.studies.replays import Plan, Replay

State = dict[str, Any]
_RULE = 1  # of every release that stored none
# They stored sentences alone. These are the ones that some code acts on, and the plain notes.
_CAUTIONS = {
    "The donors were chosen from the data": "donors_chosen",
    "The treated units left their synthetic controls": "held_out_periods",
}
_NOTES = (
    *("Found the columns", "Controls that are constant", "Covariates that are constant"),
    *("Identical controls", "Each member weighs", "500 of the "),
)


class Trial:
    """One unit's fit in a pickled `Placebos`. Pickle gives it its attributes."""


class Pair:
    """The trials of a control and of the treated unit without it."""


def _message(text: str) -> Message:
    if text.startswith(_NOTES):
        return Note("stored_note", text)
    codes = [code for opening, code in _CAUTIONS.items() if text.startswith(opening)]
    return Caution(codes[0], text) if codes else Caution("stored_warning", text)


def _messages(texts: Iterable[str]) -> tuple[Message, ...]:
    return tuple(map(_message, texts))


def _record(places: Iterable[int], gaps: Array, scales: Array, in_time: bool) -> PlaceboRecord:
    """They stored gaps and no paths."""
    return PlaceboRecord(np.array(list(places)), gaps, np.zeros_like(gaps), scales, in_time, _RULE)


def fit(state: State) -> State:
    """Versions 1 and 2. Only the blend stored its placebos."""
    if state["format_version"] == 1:
        state = state | {"result": state["solution"] | {"status": state["status"]}}
    parts: State = state | {
        name: {key: decode(value) for key, value in state[name].items()}
        for name in ("specification", "data", "result")
    }
    parts |= {name: decode(state[name]) for name in ("preprocessing", "steps")}
    parts |= {"periods": decode_periods(state["periods"]), "notes": _messages(state["notes"])}
    if "gaps" not in (blend := parts["result"]):
        return parts | {"calibration": None, "rule": None}
    controls = state["names"]["donors"] + state["names"]["proxies"]
    known = period_labels(parts["periods"]) if blend["in_time"] else controls
    places = map(known.index, blend["names"])
    record = _record(places, blend["gaps"], blend["scales"], blend["in_time"])
    blend["notes"] = _messages(blend["notes"])
    calibration = Calibration(record, blend["own_scale"], controls, blend["units"])
    return parts | {"calibration": calibration, "rule": _RULE}


def _unit_fits(trials: Sequence[Any]) -> UnitFits:
    gaps, scales = np.array([t.gaps for t in trials]).T, np.array([t.pre_error for t in trials])
    accounts = (Account(t.status, t.att, t.method, t.donors, t.q_proxies, t.note) for t in trials)
    return UnitFits(_record(range(len(trials)), gaps, scales, False), tuple(accounts))


def ranking_0(state: State) -> Ranking:
    """The attributes of a `Placebos`, which had no version."""
    rule, pairs = state.get("rule", BY_DONORS), state["_pairs"]
    own = _unit_fits([t for t in (state["_as_fitted"], state["_by_rule"]) if t is not None])
    placebos, partners, effect = _unit_fits([pair.placebo for pair in pairs]), None, None
    if rule == BY_DONORS:
        partners = _unit_fits([pair.treated for pair in pairs])
    else:
        errors = np.sort(np.abs(placebos.statistics)) * own.record.scales[0]
        value, reference = own.accounts[0].att, own.accounts[1].att if own.accounts[1:] else None
        effect = Effect(value, np.nan, 1, tuple(errors.tolist()), reference, False, _RULE)
    units = tuple(pair.unit for pair in pairs)
    return Ranking(rule, units, own, placebos, partners, effect, _messages(state["warnings"]))


def _effect(old: State, in_time: bool = False) -> Effect:
    return Effect(
        old["effect"], old["observed"], old["n_units"], old["errors"], None, in_time, _RULE
    )


def _common(state: State, *own: str) -> State:
    return {
        "design": Design(**state["design"]),
        "periods": decode_periods(state["periods"]),
        "messages": _messages(state["warnings"]),
    } | {name: state[name] for name in ("outcome", *own)}


def _total(overall: Effect, units: Sequence[UnitEffect]) -> Effect:
    """None was stored. Where every cell counted alike, it is a multiple of the average."""
    counts = np.array([unit.n_counted * unit.effect.n_units for unit in units])
    is_even = np.allclose([unit.share for unit in units], counts / counts.sum())
    value, observed = counts @ [(unit.effect.value, unit.effect.observed) for unit in units]
    errors = tuple((counts.sum() * np.array(overall.errors)).tolist()) if is_even else ()
    return replace(overall, value=float(value), observed=float(observed), errors=errors)


def analysis_1(state: State) -> Analysis:
    def effect(old: State) -> Effect:
        return _effect(old, state["in_time"])

    def unit(old: State) -> UnitEffect:
        paths = np.array(old["observed"]), np.array(old["gaps"])
        return UnitEffect(old["name"], old["start"], old["share"], effect(old["average"]), *paths)

    weights, units = (
        [old["donor_weights"] for old in state["units"]],
        tuple(map(unit, state["units"])),
    )
    return Analysis(
        overall=effect(state["overall"]),
        held_out=state["held_out"] and effect(state["held_out"]),
        units=units,
        total=_total(effect(state["overall"]), units),
        cohorts=tuple(
            CohortEffect(old["start"], old["units"], old["n_controls"], effect(old["average"]))
            for old in state["cohorts"]
        ),
        event_times={time: effect(old) for time, old in state["event_times"].items()},
        donor_weights=np.array([[w.get(c, np.nan) for c in state["controls"]] for w in weights]),
        **_common(state, "controls", "unfitted"),
    )


def plan_1(state: State) -> Plan:
    replays = {
        duration: tuple(Replay(old["start"], _effect(old["average"])) for old in runs)
        for duration, runs in state["replays"].items()
    }
    own = ("treated", "n_controls", "level", "target", "percent", "effects", "candidates")
    return Plan(replays=replays, **_common(state, *own))
