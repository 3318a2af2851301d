"""Running the screens on a panel, and saying what they saw."""

import contextlib
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import ProxscError
from proxsc_fast.io.names import as_name, as_sequence, listing, matches
from proxsc_fast.io.text.numbers import declared_numbers, is_numeric
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, option, remedy
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.grid import fill_grid
from proxsc_fast.reading.layout import TableLayout
from proxsc_fast.reading.request import RUNNING_TOTAL, DataRequest, Fixable
from proxsc_fast.reading.screens.aggregates import aggregates
from proxsc_fast.reading.screens.codes import lone_extremes, suspect_values

_MOST_NOTES, _FEWEST_TREATED = 3, 3
# A sum holds in every period, so a long panel can be judged on some of them.
_MOST_PERIODS = 1500


def screen(panel: Panel, layout: TableLayout, named: Collection[str]) -> list[Message]:
    """`named` are the units that options name, which a plan may treat."""
    fitted = {j: start for j, start in enumerate(panel.starts) if start is not None}
    request = layout.request
    notes = _code_notes(panel.units, panel.values, request)
    codes = [note.facts["value"] for note in notes]
    in_covariates = {
        note.facts["value"]: note
        for j in (fitted if panel.covariate_names else ())
        for note in _code_notes(panel.covariate_names, panel.covariates[:, j], request)
    }
    notes += list(in_covariates.values())[:_MOST_NOTES]
    notes += _lone_value_notes(panel, fitted, codes, request)
    return notes + _aggregate_notes(panel, layout, named)


def _code_notes(names: Sequence[str], values: Array, request: DataRequest) -> list[Message]:
    """A note for each value that may be a code for missing."""
    notes: list[Message] = []
    for value, columns in suspect_values(values).items():
        if value in _genuine_numbers(request):
            continue
        own = values[:, columns[0]]
        code, count = (
            float(f"{value:.7g}" if abs(value) < 1e7 else value),
            int((own == value).sum()),
        )
        code = code if np.float32(code) == np.float32(value) == value else value
        shown = int(code) if code.is_integer() else code
        also = f", and so does {listing((names[c] for c in columns[1:]), 4)}" * (len(columns) > 1)
        notes.append(
            Caution(
                "possible_code_for_missing",
                f"{names[columns[0]]!r} has the value {shown} in {count} "
                f"period{'s' * (count > 1)}, out of line with its usual "
                f"{np.nanmedian(own[own != value]):.4g}{also}. If that is a code for a missing "
                f"value, the estimate is wrong: declare it with "
                f"{remedy(read={'missing': [shown]})}. If "
                f"it is real, {remedy(read={'genuine': [shown]})} stops this warning.",
                value=shown,
                units=[names[c] for c in columns],
            )
        )
    return notes[:_MOST_NOTES]


def _lone_value_notes(
    panel: Panel, starts: Mapping[int, int], codes: list[float], request: DataRequest
) -> list[Message]:
    """A note for each treated unit with one wild value. Its interval cannot know of that."""
    notes: list[Message] = []
    values = panel.values
    for column, row in sorted(lone_extremes(values, list(starts)).items()):
        name, start = panel.units[column], starts[column]
        # In so short a study, the value may well be the effect.
        if row >= start and np.isfinite(values[start:, column]).sum() < _FEWEST_TREATED:
            continue
        value = float(values[row, column])
        if value in _genuine_numbers(request) or np.isclose(value, codes, rtol=1e-6, atol=0).any():
            continue
        shown = int(value) if value.is_integer() else value
        period = period_labels(panel.periods)[row]
        notes.append(
            Caution(
                "lone_extreme_value",
                f"{name!r} has the value {shown} in {period}, far from its usual "
                f"{np.nanmedian(values[:, column]):.4g} and from every other period. That one "
                "value can decide the estimate. Correct it, or if the last period is incomplete, "
                f"stop before it with {remedy('end')}. If it is real, "
                f"{remedy(read={'genuine': [shown]})} stops this warning.",
                unit=name,
                period=period,
                value=shown,
            )
        )
    return notes[:_MOST_NOTES]


def _genuine_numbers(request: DataRequest) -> list[float]:
    return declared_numbers(frozenset(map(as_name, as_sequence(request.read.genuine))))


def _aggregate_notes(panel: Panel, layout: TableLayout, named: Collection[str]) -> list[Message]:
    """One note for the controls that are made of others, and one for such treated units."""
    (names, values), request = _every_unit(panel, layout), layout.request
    used, starts = set(panel.units), zip(panel.units, panel.starts, strict=True)
    fitted = {name for name, start in starts if start is not None}
    treated = {j for j, name in enumerate(names) if name in (fitted or named)}
    cleared = {name for item in as_sequence(request.read.genuine) for name in matches(item, names)}
    found = [
        relation
        for relation in aggregates(values, [names, *_other_names(layout, names)], treated)
        if names[relation.whole] not in cleared
        # One of two copies may stay.
        and (len(relation.parts) != 1 or names[relation.parts[0]] in used)
    ]
    # Those that hold a treated unit do the most harm.
    found.sort(key=lambda one: (names[one.whole] not in used, treated.isdisjoint(one.parts)))
    offered = used if request.only_named else layout.units
    notes = []
    for are_treated in (False, True):
        own = [
            r for r in found if (r.whole in treated) == are_treated and names[r.whole] in offered
        ]
        if own and names[own[0].whole] in used:
            units = [names[relation.whole] for relation in own]
            parts = [names[j] for j in sorted(own[0].parts, key=lambda j: j not in treated)]
            notes.append(_describe(units, own[0].kind, parts, are_treated, named, request))
    return notes


def _describe(
    units: list[str],
    kind: str,
    parts: list[str],
    are_treated: bool,
    named: Collection[str],
    request: DataRequest,
) -> Message:
    """The first of `units` is `kind` `parts`. A remedy repeats what its option held already."""
    facts = {"units": units, "unit": units[0], "relation": kind, "parts": parts}
    seen = f"{units[0]!r} is {kind} {listing(parts, 4)}".rstrip() + "."
    if others := units[1:]:
        seen += f" Also made of other units, it seems: {listing(others, 4)}."
    genuine = remedy(read={"genuine": [*as_sequence(request.read.genuine), *units]})
    if len(units) > _MOST_NOTES:
        genuine = f"listing it under {option(read={'genuine': ['...']})}"
    silence = f"For a unit in its own right, {genuine} stops this warning."
    if are_treated:
        text = f"The treated unit {seen} Its effect cannot be told from its parts'. {silence}"
        return Caution("treated_unit_made_of_others", text, **facts)
    roles = "" if set(named).isdisjoint(units) else ", and name no donor or proxy among them"
    return Caution(
        "control_made_of_others",
        f"The control {seen} Such a control carries the effect on any treated unit in it, which "
        f"pulls the estimate towards zero. Give {remedy(exclude=[*request.exclude, *units])}"
        f"{roles}. {silence}",
        **facts,
    )


def _every_unit(panel: Panel, layout: TableLayout) -> tuple[list[str], Array]:
    """Also the units that the fit leaves out, which a total still holds.

    They come in the data's order, so that leaving out what was found brings no further finds.
    """
    stride, everyone = 1 + len(panel.values) // _MOST_PERIODS, layout.units | layout.left_out
    names, values, used = list(panel.units), panel.values[::stride], set(panel.units)
    # Their faults are no concern of the fit's.
    with contextlib.suppress(ProxscError, Fixable):
        if unused := [unit for name, unit in everyone.items() if name not in used]:
            axis = layout.axis([everyone[names[0]], *unused])
            kept = axis.periods.get_indexer(panel.periods[::stride])
            more = np.full((len(kept), len(unused)), np.nan)
            more[kept >= 0] = fill_grid(layout, unused, axis, kept[kept >= 0]).values
            if layout.request.recorded_as == RUNNING_TOTAL:
                more[kept > 0] -= fill_grid(layout, unused, axis, kept[kept > 0] - 1).values
                more[kept == 0] = np.nan
            names, values = names + [unit.name for unit in unused], np.hstack([values, more])
    order = sorted(range(len(names)), key=lambda j: (everyone[names[j]].column, names[j]))
    return [names[j] for j in order], values[:, order]


def _other_names(layout: TableLayout, names: Sequence[str]) -> list[list[str]]:
    """Further columns of long data that name each unit, such as a country beside its code."""
    if not layout.is_long:
        return []
    everyone, columns = layout.units | layout.left_out, layout.table.columns
    first, last = ([everyone[name].rows[end] for name in names] for end in (0, -1))
    texts = (c for j, c in enumerate(columns) if j != layout.columns.unit and not is_numeric(c))
    pairs = ((c.iloc[first].astype(str).tolist(), c.iloc[last].astype(str).tolist()) for c in texts)
    return [list(map(str, a)) for a, b in pairs if a == b and len(set(a)) == len(a)]
