"""From a file or frame and the user's options to a checked panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_sequence
from proxsc_fast.io.options import ReadOptions, as_read_options
from proxsc_fast.messages import Message, option, spelled
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.faults import usable_units
from proxsc_fast.reading.grid import fill_grid
from proxsc_fast.reading.layout import Series, TableLayout
from proxsc_fast.reading.opening import open_panel
from proxsc_fast.reading.request import DataRequest, Purpose, as_treated, as_where
from proxsc_fast.reading.roles import assign_roles, covariates_of
from proxsc_fast.reading.screens.notes import screen
from proxsc_fast.reading.starts import find_starts
from proxsc_fast.reading.treatment import read_indicator
from proxsc_fast.reading.window import kept_periods, steps_of


def load_panel(
    data: Any,
    *,
    purpose: Purpose = "fit",
    unit: object = None,
    time: object = None,
    outcome: object = None,
    treated: object = None,
    start: object = None,
    treatment: object = None,
    post_start: object = None,
    end: object = None,
    named: Mapping[str, Sequence[object]] | None = None,
    only_named: bool = False,
    covariates: Sequence[object] = (),
    exclude: object = None,
    where: Mapping[Any, object] | None = None,
    drop_incomplete: bool = False,
    read: ReadOptions | Mapping[str, Any] | None = None,
    sizes: str | None = None,
) -> Panel:
    """Read long or wide data into a `Panel`, for the function that `purpose` names.

    "fit" has one treated unit, and refuses the faults for which "fit_many" sets a treated unit
    aside. "power" has none. `named` maps options to the units that the user named in them, which
    must be complete even with `drop_incomplete`. With `only_named`, no other control is looked
    at. `sizes` is a column by which to weight the treated units. The other arguments are those
    of `fit` and `fit_many`.
    """
    units, start, starts = as_treated(treated, start, treatment, purpose)
    request = DataRequest(
        purpose=purpose,
        unit=unit,
        time=as_sequence(time),
        outcome=outcome,
        treated=units,
        start=start,
        starts=starts,
        treatment=treatment,
        post_start=post_start,
        end=end,
        named={role: as_sequence(names) for role, names in (named or {}).items()},
        only_named=only_named,
        covariates=as_sequence(covariates),
        exclude=as_sequence(exclude),
        where=as_where(where),
        drop_incomplete=drop_incomplete,
        read=as_read_options(read),
        sizes=sizes,
    )
    return open_panel(data, request, _build)


def _build(layout: TableLayout, request: DataRequest, notes: list[Message]) -> Panel:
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
