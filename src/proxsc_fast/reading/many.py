"""A panel with any number of treated units, each with its own start."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import listing
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.messages import Caution, Message, option, spelled
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.grid import Grid, drop_faulty, fill_grid
from proxsc_fast.reading.layout import Layout, Series
from proxsc_fast.reading.opening import open_panel
from proxsc_fast.reading.request import Request, make_request
from proxsc_fast.reading.roles import covariates_of
from proxsc_fast.reading.screens.notes import code_notes, lone_value_notes, total_notes
from proxsc_fast.reading.starts import find_starts
from proxsc_fast.reading.window import last_kept, steps_until


def load_many(
    data: Any,
    *,
    unit: object = None,
    time: object = None,
    outcome: object = None,
    treated: object = None,
    start: object = None,
    treatment: object = None,
    end: object = None,
    named: Mapping[str, Sequence[object]] | None = None,
    covariates: Sequence[object] = (),
    exclude: object = None,
    where: Mapping[Any, object] | None = None,
    drop_incomplete: bool = False,
    read: ReadOptions | Mapping[str, Any] | None = None,
    needs_treatment: bool = False,
    sizes: str | None = None,
) -> Panel:
    """Read long or wide data into a `Panel`.

    The treated units come from `treatment`, a column of 0 and 1 or of start dates; from a list
    `treated` with one `start`; or from a mapping `treated` of unit to start. With none of these
    no unit is treated, which is an error if the caller `needs_treatment`. `named` maps options
    to the units that the user named in them, which must be complete.
    """
    is_treated = needs_treatment or any(x is not None for x in (treated, start, treatment))
    request = make_request(
        purpose="fit_many" if is_treated else "power",
        unit=unit,
        time=time,
        outcome=outcome,
        treated=treated,
        start=start,
        treatment=treatment,
        post_start=None,
        end=end,
        named=named,
        only_named=False,
        covariates=covariates,
        exclude=exclude,
        where=where,
        drop_incomplete=drop_incomplete,
        read=read,
        sizes=sizes,
    )
    return open_panel(data, request, _build)


def _build(layout: Layout, request: Request, notes: list[Message]) -> Panel:
    axis = layout.axis(list(layout.units.values()), request.read)
    kept = np.arange(last_kept(axis, request) + 1)
    starts, reasons, others = find_starts(layout, axis, request, notes)
    named = {layout.find_unit(n, role) for role, names in request.named.items() for n in names}
    units = [unit for name, unit in layout.units.items() if name not in {*others, *reasons}]
    grid = fill_grid(layout, units, axis, kept, request)
    faulty = grid.faulty()
    reasons |= {grid.names[i]: f"{grid.fault(i)}." for i in faulty if grid.names[i] in starts}

    own = [
        covariates_of(layout, unit, request)
        if unit.name in starts or unit.name in named
        else [layout.covariate(given, unit) for given in request.covariates]
        for unit in units
    ]
    covariates = np.empty((len(kept), len(units), len(request.covariates)))
    for k in range(len(request.covariates)):
        one = fill_grid(layout, [series[k] for series in own], axis, kept, request)
        covariates[:, :, k] = one.values
        reasons = _covariate_faults(one, grid.names, starts, named) | reasons

    controls = [i for i in faulty if grid.names[i] not in starts]
    optional = {i for i in controls if grid.names[i] not in named}
    gone = {grid.names[i] for i in drop_faulty(grid, controls, optional, request, notes)}
    columns = [i for i, name in enumerate(grid.names) if name not in gone and name not in reasons]
    names = tuple(grid.names[i] for i in columns)
    _report(reasons, names, starts, request, notes)
    steps = steps_until(axis, int(kept[-1]), notes)
    values, periods = np.ascontiguousarray(grid.values[:, columns]), grid.periods
    notes += code_notes(names, values, request)
    own_starts = {name: starts[name] for name in names if name in starts}
    notes += lone_value_notes(names, values, periods, own_starts, request)
    notes += total_notes(layout, names, values, periods, starts or named, request)
    return Panel(
        outcome=layout.outcome_name(request, "outcome"),
        units=names,
        values=values,
        periods=periods,
        steps=steps,
        treated=kept[:, None] >= np.array([starts.get(name, len(kept)) for name in names]),
        covariate_names=tuple(max((s.name for s in k), key=len) for k in zip(*own, strict=True)),
        covariates=covariates[:, columns],
        unusable={name: spelled(reasons[name]) for name in sorted(reasons)},
        notes=tuple(notes),
        dropped=(*sorted(set(layout.units) - set(names)), *layout.left_out),
        sizes=_sizes(layout, axis, own_starts, request),
    )


def _sizes(
    layout: Layout, axis: TimeAxis, starts: Mapping[str, int], request: Request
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


def _covariate_faults(
    covariate: Grid, units: Sequence[str], starts: Mapping[str, int], named: set[str]
) -> dict[str, str]:
    faults = {
        units[i]: f"For {units[i]!r}, the covariate {covariate.fault(i)}."
        for i in covariate.faulty()
        if units[i] in starts or units[i] in named
    }
    if needed := [fault for unit, fault in faults.items() if unit not in starts]:
        raise DataError(f"{needed[0]} Correct the data, or leave the covariate out.")
    return faults


def _report(
    reasons: dict[str, str],
    names: tuple[str, ...],
    starts: Mapping[str, int],
    request: Request,
    notes: list[Message],
) -> None:
    why = " ".join(list(reasons.values())[:5])
    if request.purpose == "fit_many" and not any(name in starts for name in names):
        needs = "Each needs complete data, and periods both before and after its start."
        raise DataError(
            " ".join(
                filter(
                    None,
                    ["No treated unit can be fitted.", why, *(note.text for note in notes), needs],
                )
            )
        )
    if len(names) < 2:
        raise DataError(
            " ".join(["No control unit is left to compare with.", *(note.text for note in notes)])
        )
    if reasons:
        notes.append(
            Caution(
                "unusable_treated_units",
                "These treated units cannot be fitted, and are no controls either: "
                f"{listing(sorted(reasons), len(reasons))}. {why}",
                units=sorted(reasons),
            )
        )
