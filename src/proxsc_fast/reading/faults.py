"""What becomes of a unit whose series has a gap, never varies or is infinite."""

from collections.abc import Collection

import numpy as np

from proxsc_fast.errors import DataError
from proxsc_fast.io.names import listing
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.reading.grid import Grid
from proxsc_fast.reading.request import REFUSE, Fixable


def _faulty(grid: Grid, treated: Collection[str], named: Collection[str]) -> list[int]:
    """The series that cannot stay, or that `drop_incomplete` asks to drop."""
    values, is_unit = grid.values, np.arange(len(grid.names)) < grid.n_units
    is_treated, is_named = (np.array([o in some for o in grid.owners]) for some in (treated, named))
    share_absent, is_infinite = np.isnan(values).mean(axis=0), np.isinf(values).any(axis=0)
    is_constant = np.fmin.reduce(values) == np.fmax.reduce(values)
    drops = grid.request.drop_incomplete & ~is_treated & ~is_named
    is_donor = is_named & ~is_treated & (not grid.request.is_untreated)
    too_gappy = np.where(is_unit, (share_absent == 1) & (is_treated | is_named), share_absent > 0.5)
    too_gappy |= (share_absent > 0) & (drops | (grid.request.gaps == REFUSE))
    return np.flatnonzero(
        too_gappy | is_infinite | is_constant & (drops | is_donor | ~is_unit)
    ).tolist()


def _reasons(unusable: dict[str, str]) -> list[str]:
    """Each once, for the first unit that it concerns."""
    alike: dict[str, list[str]] = {}
    for unit, reason in unusable.items():
        alike.setdefault(reason.replace(repr(unit), ""), []).append(reason)
    return [
        first + f" The same holds for {len(more):,} more." * bool(more)
        for first, *more in alike.values()
    ]


def usable_units(
    grid: Grid,
    treated: Collection[str],
    named: Collection[str],
    unusable: dict[str, str],
    notes: list[Message],
) -> list[int]:
    """The columns of the units that stay. Adds the treated ones that do not to `unusable`."""
    needed, optional = [], []
    for series in _faulty(grid, treated, named):
        unit = grid.owners[series]
        if unit in treated and not grid.request.is_single:
            unusable.setdefault(unit, f"{grid.fault(series)}.")
        elif unit in treated or unit in named:
            needed.append(series)
        elif series < grid.n_units:  # no other control's covariates are needed
            optional.append(series)
    _drop_controls(grid, needed, optional, notes)
    gone = {*unusable, *(grid.names[i] for i in optional)}
    is_empty = np.asarray(np.isnan(grid.values[:, : grid.n_units]).all(axis=0))
    if empty := [grid.names[i] for i in np.flatnonzero(is_empty) if grid.names[i] not in gone]:
        text = f"Set aside units that have no value to use: {listing(empty, 30)}."
        notes.append(Note("empty_units", text, units=empty))
    columns = [i for i in range(grid.n_units) if grid.names[i] not in gone and not is_empty[i]]

    why = _reasons(unusable)[:3]
    done = [note.text for note in notes]
    if not grid.request.is_untreated and gone.issuperset(treated):
        needs = "Each needs values both before and after its start."
        if grid.request.treatment is not None and grid.request.start is None:
            needs += f" If the column marks units and not periods, give {remedy('start')}."
        raise DataError(" ".join(["No treated unit can be fitted.", *why, *done, needs]))
    if len(columns) < 2:
        raise DataError(" ".join(["No control unit is left to compare with.", *done]))
    if units := sorted(unusable):
        text = (
            "These treated units cannot be fitted, and are no controls either: "
            f"{listing(units, 30)}. {' '.join(why)}"
        )
        notes.append(Caution("unusable_treated_units", text, units=units))
    return columns


def _drop_controls(
    grid: Grid, needed: list[int], optional: list[int], notes: list[Message]
) -> None:
    def describe(positions: list[int]) -> str:
        more = f"; and {len(positions) - 5:,} more" if len(positions) > 5 else ""
        return "; ".join(map(grid.fault, positions[:5])) + more

    if needed:
        causes = (n.text for n in notes if n.code in ("cells_without_column", "unknown_status"))
        raise DataError(
            f"{' '.join([*causes, describe(needed)])}. The fit cannot do without these. "
            "Correct the data, choose others, or leave periods out with "
            f"{option('end')}, {option('post_start')} or, for example, "
            f"{option(where={'year': '1990..2010'})}.{grid.complete_span(needed + optional)}"
        )
    if optional and not grid.request.drop_incomplete:
        if np.isinf(grid.values[:, optional]).any():
            raise DataError(
                f"{describe(optional)}. Correct the data, or name such units in "
                f"{remedy('exclude')}. If that is the logarithm of zero, give the outcome as it "
                f"was, with {option(transform='log')}."
            )
        error = DataError(
            f"{describe(optional)}. Correct the data, or leave such controls out with "
            f"{remedy(drop_incomplete=True)}.{grid.complete_span(optional)}"
        )
        raise Fixable(error, drop_incomplete=True)
    if units := [grid.names[i] for i in optional]:
        text = (
            f"Left out incomplete or constant controls: {listing(units, len(units))} "
            f"({describe(optional)})."
        )
        notes.append(Note("incomplete_controls_left_out", text, units=units))
    if (zeros := int((grid.values[:, optional] == 0).all(axis=0).sum())) > grid.n_units / 20 > 1:
        text = (
            f"{option('drop_incomplete')} left out {zeros} controls that are always zero. They are "
            "data: without them the other controls have more events than chance gives, and the "
            "estimate is biased. Leave that option out."
        )
        notes.append(Caution("zeros_left_out", text, count=zeros))
