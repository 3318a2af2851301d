"""From a file or frame and the user's options to a checked panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from proxsc_fast._types import Mask, Positions
from proxsc_fast.errors import DataError, ProxscError, warn
from proxsc_fast.io.eurostat import unpacked
from proxsc_fast.io.limits import check_units
from proxsc_fast.io.names import as_name, as_sequence, listing
from proxsc_fast.io.source import read_table
from proxsc_fast.io.table import Table
from proxsc_fast.messages import Message, option, spelled
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.calls import call_for
from proxsc_fast.reading.faults import usable_units
from proxsc_fast.reading.fiscal import check_fiscal_year
from proxsc_fast.reading.gaps import (
    about_gaps,
    absent_as_zero,
    drop_unknown,
    drop_without,
    usable_periods,
    whole_covariates,
)
from proxsc_fast.reading.grid import Grid, column_values, fill_grid
from proxsc_fast.reading.groups import select_rows
from proxsc_fast.reading.guess.columns import settle_columns
from proxsc_fast.reading.layout import Series, TableLayout, lay_out
from proxsc_fast.reading.outcome import new_in_each_period, on_scale
from proxsc_fast.reading.request import (
    RUNNING_TOTAL,
    DataRequest,
    Fixable,
    SeveralTreatedError,
    as_request,
)
from proxsc_fast.reading.reshape import number_rows, stack_period_columns
from proxsc_fast.reading.roles import assign_roles, covariates_of
from proxsc_fast.reading.screens.notes import screen
from proxsc_fast.reading.starts import Spells, find_spells
from proxsc_fast.reading.treatment import read_treatment
from proxsc_fast.reading.window import kept_periods, steps_of

_MOST_FIXES = 5


def load_panel(data: Any, **options: Any) -> Panel:
    """Read long or wide data into a `Panel`. The options are the fields of `DataRequest`."""
    request = as_request(options)
    notes: list[Message] = []
    table = unpacked(read_table(data, request.read, notes, request.hints()), notes)
    try:
        panel = _build(table, request, notes)
    except Fixable as first:
        raise _with_advice(first, data, table, request) from None
    warn(*notes)
    return panel


def _build(table: Table, request: DataRequest, notes: list[Message]) -> Panel:
    layout = _layout(table, request, notes)

    # Who takes part, and over which periods.
    column = read_treatment(layout, request, notes)
    roles = assign_roles(layout, column, request, notes)
    check_units(len(roles.units), len(roles.treated))
    axis = layout.axis(roles.series)
    spells, unusable = find_spells(roles, axis, column, request, notes)
    starts = {name: own.start for name, own in spells.items()}
    kept = kept_periods(axis, starts, request)

    # Their cells: a column for each unit, and then each unit's covariates.
    units = [unit for unit in roles.units if unit.name not in unusable]
    owners = units[:1] if request.is_single else units
    covariate_names, own = covariates_of(layout, owners, {*starts, *roles.named}, request)
    grid, kept = _cells(layout, units, own, axis, kept, notes)
    drop_unknown(grid, kept, column if layout.is_long else None, spells, notes)
    others = {
        (name, role): column_values(layout, units, axis, kept, name, role, notes)
        for role, names in (("per", as_sequence(request.per)), ("adjust_for", request.adjust_for))
        for name in names
    }
    for (name, role), values in others.items():
        drop_without(grid, values, name, role, notes)
    columns = usable_units(grid, starts, roles.named, unusable, notes)
    rows = usable_periods(grid, columns, notes)
    grid, kept = grid.on_rows(rows), kept[rows]
    names, steps = tuple(grid.names[i] for i in columns), steps_of(axis, kept, notes)

    # Placebos of a single treated unit keep its covariates.
    layers = whole_covariates(grid, steps, starts, notes)
    layers = layers.reshape(len(kept), len(owners), len(covariate_names))
    shape = (len(kept), len(names), len(covariate_names))
    panel = Panel(
        outcome=layout.outcome_name(names[0] if request.is_single else "outcome"),
        units=names,
        values=grid.values[:, columns],
        treated=_treated_cells(names, spells, axis, kept),
        periods=grid.periods,
        steps=steps,
        covariate_names=covariate_names,
        covariates=np.broadcast_to(layers, shape) if request.is_single else layers[:, columns],
        dropped=(*sorted(set(layout.units) - set(names)), *layout.left_out),
        unusable={name: spelled(unusable[name]) for name in sorted(unusable)},
        sizes=_sizes(layout, axis, {n: starts[n] for n in names if n in starts}, notes),
        groups={} if column is None else column.groups,
        clusters=_clusters(layout, names),
        named=frozenset(roles.named),
    )
    notes += about_gaps(panel, grid, columns)
    notes += screen(panel, layout, roles.named)
    panel = on_scale(
        panel, layout.table, request, lambda *key: others[key][rows][:, columns], notes
    )
    return replace(panel, notes=tuple(notes))


def _cells(
    layout: TableLayout,
    units: list[Series],
    covariates: dict[str, list[Series]],
    axis: TimeAxis,
    kept: Positions,
    notes: list[Message],
) -> tuple[Grid, Positions]:
    """A running total needs the period before each that is kept, and so loses its first."""
    runs_up = layout.request.recorded_as == RUNNING_TOTAL
    read = np.arange(kept[-1] + 1) if runs_up else kept
    grid = fill_grid(layout, units, axis, read, covariates)
    absent_as_zero(grid, layout.is_long, notes)
    if not runs_up:
        return grid, kept
    grid.values[:, : len(units)] = new_in_each_period(grid.values[:, : len(units)], notes)
    return grid.on_rows(np.isin(read, kept[1:])), kept[1:]


def _treated_cells(
    names: Sequence[str], spells: Mapping[str, Spells], axis: TimeAxis, kept: Positions
) -> Mask:
    treated = np.zeros((len(kept), len(names)), bool)
    for cells, name in zip(treated.T, names, strict=True):
        if name in spells:
            start, is_on, _ = spells[name]
            cells[:] = is_on[kept]
            if not (kept[0] < start and cells[kept >= start][:1].any()):
                raise DataError(
                    f"{name!r} is treated from {axis.label(start)}, but the periods that are kept "
                    "hold none before that, or do not go on with a treated one. Check the data "
                    f"around that date, {option('post_start')} and {option('end')}."
                )
    return treated


def _sizes(
    layout: TableLayout, axis: TimeAxis, starts: Mapping[str, int], notes: list[Message]
) -> dict[str, float]:
    """Later values could depend on the treatment. Blanks are passed over, as between censuses."""
    if (column := layout.request.sizes) is None:
        return {}
    units, before = [layout.units[name] for name in starts], np.arange(max(starts.values()))
    table = column_values(layout, units, axis, before, column, "weights", notes)
    sizes = {}
    for (name, start), values in zip(starts.items(), table.T, strict=True):
        if not (known := values[:start][~np.isnan(values[:start])]).size:
            raise DataError(
                f"{option('weights')}: column {as_name(column)!r} has no value for "
                f"{name!r} before its start, {axis.label(start)}. Fill one in."
            )
        sizes[name] = float(known.mean())
    return sizes


def _clusters(layout: TableLayout, names: Sequence[str]) -> dict[str, str]:
    if layout.request.clusters is None:
        return {}
    column = layout.own_column(layout.request.clusters, "clusters")
    found = layout.value_of_each(*layout.table.distinct(column))
    if isinstance(found, str):
        fault = f"several values for {found!r}"
    elif lacking := [name for name in names if name not in found]:
        fault = f"no value for {listing(lacking)}"
    else:
        return {name: as_name(found[name]) for name in names}
    raise DataError(
        f"{option('clusters')}: column {layout.table.names[column]!r} has {fault}. Give each unit "
        "one cluster."
    )


def _layout(table: Table, request: DataRequest, notes: list[Message]) -> TableLayout:
    table, request = stack_period_columns(table, request, notes)
    table = select_rows(table, request.where)
    if request.read.rows_in_order:
        table, request = number_rows(table, request)
    columns = settle_columns(table, request, notes)
    check_fiscal_year(table, columns.time, bool(request.time), notes)
    return lay_out(table, columns, request, notes)


def _with_advice(first: Fixable, data: Any, table: Table, request: DataRequest) -> ProxscError:
    """Try each remedy on the data, so that the call we show meets no further error."""
    if "drop_incomplete" in first.changes:
        return first.error
    problems, further = [first.error.text], []
    request = replace(request, **first.changes)
    for _ in range(_MOST_FIXES):
        try:
            _build(table, request, [])
        except Fixable as another:
            problems.append(f"Also: {another.error.text}")
            request = replace(request, **another.changes)
            continue
        except SeveralTreatedError:
            request = replace(request, purpose="fit_many")
        except ProxscError as error:
            further = [f"That call will also need this mended: {error.text}"]
        break
    return type(first.error)("\n".join([*problems, call_for(data, request), *further]))
