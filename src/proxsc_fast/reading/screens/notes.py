"""Running the screens on a panel, and saying what they saw."""

import contextlib
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.errors import ProxscError
from proxsc_fast.io.names import as_name, as_sequence, listing, matches
from proxsc_fast.io.text.numbers import declared_numbers
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.grid import fill_grid
from proxsc_fast.reading.layout import TableLayout
from proxsc_fast.reading.request import DataRequest, Fixable
from proxsc_fast.reading.screens.codes import lone_extremes, suspect_values
from proxsc_fast.reading.screens.mixtures import mixtures
from proxsc_fast.reading.screens.rounded import Relation, Rounded
from proxsc_fast.reading.screens.subtotals import regressions, subtotals, weighted_means
from proxsc_fast.reading.screens.totals import copies, grand_totals, near_copies, near_totals

_MOST_NOTES, _MOST_ROUNDS = 3, 3
_FEWEST_PERIODS, _FEWEST_TREATED = 5, 3
# A sum holds in every period, so a long panel can be judged on some of them.
_MOST_PERIODS = 1500


def screen(
    panel: Panel, layout: TableLayout, named: Collection[str], request: DataRequest
) -> list[Message]:
    """`named` are the units that options name, which a plan may treat."""
    fitted = {j: start for j, start in enumerate(panel.starts) if start is not None}
    notes = _code_notes(panel.units, panel.values, request)
    codes = [note.facts["value"] for note in notes]
    in_covariates = {
        note.facts["value"]: note
        for j in (fitted if panel.covariate_names else ())
        for note in _code_notes(panel.covariate_names, panel.covariates[:, j], request)
    }
    notes += list(in_covariates.values())[:_MOST_NOTES]
    notes += _lone_value_notes(panel, fitted, codes, request)
    return notes + _total_notes(panel, layout, {panel.units[j] for j in fitted} or named, request)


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
                f"{np.nanmedian(own[own != value]):.4g}{also}. If that is a code for a missing value, "
                f"the estimate is wrong: declare it with {remedy(read={'missing': [shown]})}. If "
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
                f"{np.nanmedian(values[:, column]):.4g} and from every other period. That one value "
                "can decide the estimate. Correct it, or if the last period is incomplete, stop "
                f"before it with {remedy('end')}. If it is real, "
                f"{remedy(read={'genuine': [shown]})} stops this warning.",
                unit=name,
                period=period,
                value=shown,
            )
        )
    return notes[:_MOST_NOTES]


def _genuine_numbers(request: DataRequest) -> list[float]:
    return declared_numbers(frozenset(map(as_name, as_sequence(request.read.genuine))))


def _total_notes(
    panel: Panel, layout: TableLayout, treated: Collection[str], request: DataRequest
) -> list[Message]:
    """A note for each unit that is made of others."""
    names, values, periods = panel.units, panel.values, panel.periods
    if len(values) < _FEWEST_PERIODS:
        return []
    stride = 1 + len(values) // _MOST_PERIODS
    everyone, values, rest = _with_unused(
        layout, names, values[::stride], periods[::stride], request
    )
    is_telling = np.isfinite(values).all(axis=0)
    is_telling &= np.count_nonzero(np.diff(np.sort(values, axis=0), axis=0), axis=0) >= 4
    rest = rest + np.nansum(values[:, ~is_telling], axis=1)
    names = tuple(name for name, kept in zip(names, is_telling, strict=False) if kept)
    everyone = [name for name, kept in zip(everyone, is_telling, strict=True) if kept]
    if len(everyone) < 2:
        return []
    with np.errstate(all="ignore"):
        own = [i for i, name in enumerate(names) if name in treated][:20]
        found = _relations(everyone, values[:, is_telling], rest, own)
    genuine = {n for item in as_sequence(request.read.genuine) for n in matches(item, names)}
    found = [
        relation
        for relation in found
        if relation.whole < len(names)
        and (len(relation.parts) > 1 or relation.parts[0] < len(names))
        and everyone[relation.whole] not in genuine
    ]
    # Those that hold a treated unit do the most harm.
    found.sort(key=lambda relation: not any(everyone[i] in treated for i in relation.parts))
    notes = [_describe(relation, everyone, treated) for relation in found[:_MOST_NOTES]]
    if more := [everyone[relation.whole] for relation in found[_MOST_NOTES:]]:
        notes.append(
            Caution(
                "more_units_made_of_others",
                f"These units are also copies, sums or means of others: {listing(more, 20)}.",
                units=more,
            )
        )
    return notes


def _with_unused(
    layout: TableLayout,
    names: Sequence[str],
    values: Array,
    periods: pd.Index,
    request: DataRequest,
) -> tuple[list[str], Array, Array]:
    """Add the units that the fit leaves out, which a total still holds; and sum those with gaps."""
    used = set(names)
    unused = [unit for name, unit in (layout.units | layout.left_out).items() if name not in used]
    # Their faults are no concern of the fit's.
    with contextlib.suppress(ProxscError, Fixable):
        if unused:
            axis = layout.axis([layout.units[names[0]], *unused], request.read)
            if (kept := axis.periods.get_indexer(periods)).min() >= 0:
                grid = fill_grid(layout, unused, axis, kept, request)
                is_finite = np.isfinite(grid.values)
                is_whole = is_finite.all(axis=0) & (grid.values != grid.values[0]).any(axis=0)
                more = [name for name, whole in zip(grid.names, is_whole, strict=True) if whole]
                rest = grid.values.sum(axis=1, where=is_finite & ~is_whole)
                return [*names, *more], np.hstack([values, grid.values[:, is_whole]]), rest
    return list(names), values, np.zeros(len(values))


def _relations(names: list[str], values: Array, rest: Array, treated: list[int]) -> list[Relation]:
    """Set each find aside and look again, since one aggregate can hide another."""
    series, columns = Rounded.of(values), list(range(len(names)))
    rest = rest / series.size
    found: dict[int, Relation] = {}
    for turn in range(_MOST_ROUNDS + 1):
        own = [place for place, column in enumerate(columns) if column in treated]
        new = copies(series, own) if turn == 0 else []
        new = new or (grand_totals(series, rest) if len(columns) > 2 else [])
        new = new or subtotals(series, own)
        precision = regressions(series)
        new = new or (mixtures(series) if precision is None else [])
        if not (new or any(len(relation.parts) > 1 for relation in found.values())):
            new = [] if precision is None else weighted_means(series, precision)
            new = new or near_totals(series, [names[column] for column in columns])
            new = new or near_copies(series, own)
        for whole, kind, parts in new:
            found[columns[whole]] = Relation(columns[whole], kind, [columns[p] for p in parts])
        left = [place for place, column in enumerate(columns) if column not in found]
        if not new or len(left) < 3:
            break
        series, columns = series.only(left), [columns[place] for place in left]
    return list(found.values())


def _describe(relation: Relation, names: Sequence[str], treated: Collection[str]) -> Message:
    whole = names[relation.whole]
    parts = sorted((names[part] for part in relation.parts), key=lambda name: name not in treated)
    seen = f"{whole!r} is {relation.kind} {listing(parts, 4)}."
    silence = (
        f"If it is a unit in its own right, {remedy(read={'genuine': [whole]})} stops this warning."
    )
    facts = {"unit": whole, "relation": relation.kind, "parts": parts}
    if whole in treated:
        return Caution(
            "treated_unit_made_of_others",
            f"The treated unit {seen} Its effect cannot be told from theirs. {silence}",
            **facts,
        )
    harm = "It adds nothing, and makes the controls look easier to predict than they are."
    if parts[0] in treated:
        harm = f"It carries the effect on {parts[0]!r}, which pulls the estimate towards zero."
    advice = f"Leave it out with {remedy(exclude=[whole])}."
    return Caution(
        "control_made_of_others", f"The control {seen} {harm} {advice} {silence}", **facts
    )
