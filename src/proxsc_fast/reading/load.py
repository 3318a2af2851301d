"""From a file or frame and the user's options to a checked panel."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from proxsc_fast.errors import DataError
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.messages import Message
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.grid import drop_faulty, fill_grid
from proxsc_fast.reading.layout import Layout
from proxsc_fast.reading.opening import open_panel
from proxsc_fast.reading.request import Request, make_request
from proxsc_fast.reading.roles import assign_roles
from proxsc_fast.reading.screens.notes import code_notes, lone_value_notes, total_notes
from proxsc_fast.reading.treatment import read_indicator
from proxsc_fast.reading.window import choose_window


def load_panel(
    data: Any,
    *,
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
) -> Panel:
    """Read long or wide data with one treated unit into a `Panel`.

    `named` maps options to the controls that the user named in them, which must be complete
    even with `drop_incomplete`. With `only_named`, no other control is looked at. The other
    arguments are those of `fit`.
    """
    request = make_request(
        purpose="fit",
        unit=unit,
        time=time,
        outcome=outcome,
        treated=treated,
        start=start,
        treatment=treatment,
        post_start=post_start,
        end=end,
        named=named,
        only_named=only_named,
        covariates=covariates,
        exclude=exclude,
        where=where,
        drop_incomplete=drop_incomplete,
        read=read,
    )
    return open_panel(data, request, _build)


def _build(layout: Layout, request: Request, notes: list[Message]) -> Panel:
    indicator = read_indicator(layout, request.read, notes)
    roles = assign_roles(layout, indicator, request, notes)
    series = [roles.treated, *roles.controls, *roles.covariates]
    axis = layout.axis(series, request.read)
    window = choose_window(axis, roles.treated, indicator, request, notes)
    grid = fill_grid(layout, series, axis, window.kept, request)

    controls = range(1, 1 + len(roles.controls))
    optional = {i for i in controls if grid.names[i] not in roles.named}
    dropped = drop_faulty(grid, grid.faulty(), optional, request, notes)
    kept = [i for i in controls if i not in dropped]
    if not kept:
        raise DataError(
            " ".join(["No control unit is left to compare with.", *(note.text for note in notes)])
        )
    names, values = (
        [grid.names[i] for i in (0, *kept)],
        grid.values[:, [0, *kept] if dropped else slice(controls.stop)],
    )
    covariate_names, covariates = grid.names[controls.stop :], grid.values[:, controls.stop :]
    notes += code_notes(names, values, request) + code_notes(covariate_names, covariates, request)
    notes += lone_value_notes(names, values, grid.periods, {names[0]: window.n_pre}, request)
    notes += total_notes(layout, names, values, grid.periods, names[:1], request)
    treated = np.zeros(values.shape, bool)
    treated[window.n_pre :, 0] = True
    return Panel(
        outcome=layout.outcome_name(request, roles.treated.name),
        units=tuple(names),
        values=values,
        treated=treated,
        covariate_names=covariate_names,
        covariates=np.broadcast_to(covariates[:, None], (*values.shape, covariates.shape[1])),
        periods=grid.periods,
        steps=window.steps,
        notes=tuple(notes),
        dropped=(*roles.unused, *(grid.names[i] for i in sorted(dropped))),
    )
