"""From a file or frame and the user's options to a checked panel."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from proxsc_fast.errors import DataError, warn
from proxsc_fast.io.names import as_name, as_sequence, listing
from proxsc_fast.io.options import ReadOptions, as_read_options
from proxsc_fast.io.source import read_table
from proxsc_fast.panel.axis import time_axis
from proxsc_fast.panel.grid import Grid, fill_grid
from proxsc_fast.panel.panel import Panel
from proxsc_fast.panel.roles import Request, assign_roles
from proxsc_fast.panel.window import choose_window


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
    drop_incomplete: bool = False,
    read: ReadOptions | Mapping[str, Any] | None = None,
) -> Panel:
    """Read long data (with `unit`) or wide data (without) into a `Panel`.

    `named` maps options to the controls that the user named in them, which must be complete
    even with `drop_incomplete`. With `only_named`, no other control is looked at. The other
    arguments are those of `fit`.
    """
    options = as_read_options(read)
    request = Request(
        unit=unit,
        time=as_sequence(time),
        outcome=outcome,
        treated=treated,
        treatment=treatment,
        named={option: as_sequence(names) for option, names in (named or {}).items()},
        only_named=only_named,
        covariates=as_sequence(covariates),
    )
    request.check(start)
    notes: list[str] = []
    table = read_table(
        data,
        options,
        notes,
        columns=[as_name(name) for name in request.typed_columns()],
        units=[as_name(name) for name in request.typed_units()],
        outcome=outcome,
    )
    roles = assign_roles(table, request, notes)
    series = [roles.treated, *roles.controls, *roles.covariates]
    is_used = np.zeros(len(table.rows), dtype=bool)
    for one in series:
        is_used[one.rows] = True
    axis = time_axis(table, roles.time, np.flatnonzero(is_used), options)
    window = choose_window(axis, roles.treated, roles.indicator, (start, post_start, end), notes)
    grid = fill_grid(table, series, axis, window.kept, is_long=unit is not None)

    controls = range(1, 1 + len(roles.controls))
    optional = {i for i in controls if grid.names[i] not in roles.named}
    dropped = _drop_faulty(grid, optional, drop_incomplete, notes)
    kept = [i for i in controls if i not in dropped]
    if not kept:
        raise DataError(" ".join(["No control unit is left to compare with.", *notes]))
    for note in notes:
        warn(note)
    return Panel(
        treated=roles.treated.name,
        outcome=roles.outcome,
        y=grid.values[:, 0].copy(),
        controls=tuple(grid.names[i] for i in kept),
        values=np.ascontiguousarray(grid.values[:, kept]),
        covariate_names=grid.names[controls.stop :],
        covariates=grid.values[:, controls.stop :].copy(),
        periods=axis.periods[window.kept],
        steps=window.steps,
        n_pre=window.n_pre,
        notes=tuple(notes),
        dropped=(*roles.unused, *(grid.names[i] for i in sorted(dropped))),
    )


def _drop_faulty(grid: Grid, optional: set[int], allowed: bool, notes: list[str]) -> set[int]:
    """The series to leave out; an error if a fault is in one that has to stay."""
    faulty = grid.faulty()

    def describe(positions: list[int]) -> str:
        more = f"; and {len(positions) - 5:,} more" if len(positions) > 5 else ""
        return "; ".join(map(grid.fault, positions[:5])) + more

    if needed := [i for i in faulty if i not in optional]:
        raise DataError(
            f"{describe(needed)}. The treated unit, named controls and covariates must be "
            "complete and must vary. Correct the data, choose others, or leave periods out with "
            "end (--end) or post_start (--post-start)."
        )
    if faulty and not allowed:
        raise DataError(
            f"{describe(faulty)}. Correct the data, name the proxies to use, or leave such "
            "controls out with drop_incomplete=True (--drop-incomplete)."
        )
    if faulty:
        names = listing((grid.names[i] for i in faulty), len(faulty))
        notes.append(f"Left out incomplete or constant controls: {names} ({describe(faulty)}).")
    return set(faulty)
