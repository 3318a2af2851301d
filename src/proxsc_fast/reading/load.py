"""From a file or frame and the user's options to a checked panel."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from proxsc_fast.errors import DataError, ProxscError, SpecificationError, warn
from proxsc_fast.io.eurostat import unpacked
from proxsc_fast.io.source import read_table
from proxsc_fast.io.table import Table
from proxsc_fast.messages import Message, option, spelled
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.calls import call_for
from proxsc_fast.reading.faults import usable_units
from proxsc_fast.reading.fiscal import check_fiscal_year
from proxsc_fast.reading.grid import fill_grid
from proxsc_fast.reading.groups import select_rows
from proxsc_fast.reading.guess.columns import settle_columns
from proxsc_fast.reading.layout import Series, TableLayout, lay_out
from proxsc_fast.reading.request import DataRequest, Fixable, SeveralTreatedError, as_request
from proxsc_fast.reading.reshape import number_rows, stack_period_columns
from proxsc_fast.reading.roles import assign_roles, covariates_of
from proxsc_fast.reading.screens.notes import screen
from proxsc_fast.reading.starts import find_starts
from proxsc_fast.reading.treatment import read_indicator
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
    for note in notes:
        warn(note)
    return panel


def _build(table: Table, request: DataRequest, notes: list[Message]) -> Panel:
    layout = _layout(table, request, notes)

    # Who takes part, and over which periods.
    indicator = read_indicator(layout, request.read, notes)
    roles = assign_roles(layout, indicator, request, notes)
    axis = layout.axis(roles.series, request.read)
    starts, unusable = find_starts(roles, axis, indicator, request, notes)
    kept = kept_periods(axis, starts, request)
    steps = steps_of(axis, kept, notes)

    # Their cells: a column for each unit, and then each unit's covariates.
    units = [unit for unit in roles.units if unit.name not in unusable]
    owners = units[:1] if request.is_single else units
    covariate_names, own = covariates_of(layout, owners, {*starts, *roles.named}, request)
    grid = fill_grid(layout, units, axis, kept, request, own)
    columns = usable_units(grid, starts, roles.named, unusable, request, notes)
    names = tuple(grid.names[i] for i in columns)
    starts = {name: starts[name] for name in names if name in starts}

    # Placebos of a single treated unit keep its covariates.
    layers = grid.values[:, len(units) :].reshape(len(kept), len(owners), len(covariate_names))
    shape = (len(kept), len(names), len(covariate_names))
    panel = Panel(
        outcome=layout.outcome_name(request, names[0] if request.is_single else "outcome"),
        units=names,
        values=np.ascontiguousarray(grid.values[:, columns]),
        treated=kept[:, None] >= np.array([starts.get(name, kept[-1] + 1) for name in names]),
        periods=grid.periods,
        steps=steps,
        covariate_names=covariate_names,
        covariates=np.broadcast_to(layers, shape) if request.is_single else layers[:, columns],
        dropped=(*sorted(set(layout.units) - set(names)), *layout.left_out),
        unusable={name: spelled(unusable[name]) for name in sorted(unusable)},
        sizes=_sizes(layout, axis, starts, request),
    )
    notes += screen(panel, layout, roles.named, request)
    return replace(panel, notes=tuple(notes))


def _sizes(
    layout: TableLayout, axis: TimeAxis, starts: Mapping[str, int], request: DataRequest
) -> dict[str, float]:
    """Later values could depend on the treatment. Blanks are passed over, as between censuses."""
    if request.sizes is None:
        return {}
    if not layout.is_long:
        raise SpecificationError(
            f"{option('weights')} can name a column only where the data have a row for each unit "
            "and period. Give each treated unit its weight instead."
        )
    column = layout.table.find(request.sizes, "weights")
    series = [Series(name, column, layout.units[name].rows) for name in starts]
    grid = fill_grid(layout, series, axis, np.arange(max(starts.values())), request)
    sizes = {}
    for (name, start), values in zip(starts.items(), grid.values.T, strict=True):
        if not (known := values[:start][~np.isnan(values[:start])]).size:
            raise DataError(
                f"{option('weights')}: column {layout.table.names[column]!r} has no value for "
                f"{name!r} before its start, {axis.label(start)}. Fill one in."
            )
        sizes[name] = float(known.mean())
    return sizes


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
