"""What becomes of a unit whose series has a gap or never varies."""

from collections.abc import Collection

from proxsc_fast.errors import DataError
from proxsc_fast.io.names import listing
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.reading.grid import Grid
from proxsc_fast.reading.request import DataRequest, Fixable


def usable_units(
    grid: Grid,
    treated: Collection[str],
    named: Collection[str],
    unusable: dict[str, str],
    request: DataRequest,
    notes: list[Message],
) -> list[int]:
    """The columns of the units that stay. Adds the treated ones that do not to `unusable`."""
    needed, optional = [], []
    for series in grid.faulty():
        unit = grid.owners[series]
        if unit in treated and not request.is_single:
            unusable.setdefault(unit, f"{grid.fault(series)}.")
        elif unit in treated or unit in named:
            needed.append(series)
        elif series < grid.n_units:  # no other control's covariates are needed
            optional.append(series)
    _drop_controls(grid, needed, optional, request, notes)
    gone = {*unusable, *(grid.names[i] for i in optional)}
    columns = [i for i in range(grid.n_units) if grid.names[i] not in gone]

    why = list(dict.fromkeys(unusable.values()))[:5]
    done = [note.text for note in notes]
    if not request.is_untreated and gone.issuperset(treated):
        needs = "Each needs complete data, and periods both before and after its start."
        raise DataError(" ".join(["No treated unit can be fitted.", *why, *done, needs]))
    if len(columns) < 2:
        raise DataError(" ".join(["No control unit is left to compare with.", *done]))
    if units := sorted(unusable):
        text = (
            "These treated units cannot be fitted, and are no controls either: "
            f"{listing(units, len(units))}. {' '.join(why)}"
        )
        notes.append(Caution("unusable_treated_units", text, units=units))
    return columns


def _drop_controls(
    grid: Grid, needed: list[int], optional: list[int], request: DataRequest, notes: list[Message]
) -> None:
    def describe(positions: list[int]) -> str:
        more = f"; and {len(positions) - 5:,} more" if len(positions) > 5 else ""
        return "; ".join(map(grid.fault, positions[:5])) + more

    if needed:
        raise DataError(
            f"{describe(needed)}. The treated unit, named controls and covariates must be "
            "complete and must vary. Correct the data, choose others, or leave periods out with "
            f"{option('end')}, {option('post_start')} or, for example, "
            f"{option(where={'year': '1990..2010'})}.{grid.complete_span(needed + optional)}"
        )
    if optional and not request.drop_incomplete:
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
