"""Cells that hold nothing to use: which they are, and what is said of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from proxsc_fast._text import counted
from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.io.names import as_name, listing
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.panel.filling import interpolated
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.grid import Grid
from proxsc_fast.reading.request import AS_IS, FILL, RUNNING_TOTAL, ZERO
from proxsc_fast.reading.starts import Spells
from proxsc_fast.reading.treatment import TreatmentColumn

_THIN = 0.1  # of the usual count of units in a period
_MOST_TWINS = 200  # units looked at for a second spelling


def absent_as_zero(grid: Grid, is_long: bool, notes: list[Message]) -> None:
    """A table of units by periods has a blank where a long one has no row.

    In a running total, nothing new leaves the last value standing.
    """
    values, absent = grid.values[:, : grid.n_units], grid.rows[:, : grid.n_units] < 0
    if not is_long or any(note.code == "periods_in_columns" for note in notes):
        absent = np.isnan(values)
    if grid.request.gaps != ZERO or not absent.any():
        return
    values[absent] = 0
    for row in range(1, len(values)) if grid.request.recorded_as == RUNNING_TOTAL else ():
        values[row, absent[row]] = values[row - 1, absent[row]]
    text = f"Took {counted(int(absent.sum()), 'absent value')} to be zeros."
    notes.append(Note("absent_rows_as_zero", text, count=absent.sum()))


def drop_unknown(
    grid: Grid,
    kept: Positions,
    column: TreatmentColumn | None,
    spells: Mapping[str, Spells],
    notes: list[Message],
) -> None:
    """Empty the cells that may be treated, but count towards no effect."""
    if column is None:
        return
    values, rows = grid.values[:, : grid.n_units], grid.rows[:, : grid.n_units]
    is_control = np.array([name not in spells for name in grid.names[: grid.n_units]])
    unknown = np.isnan(column.indicator[rows]) & (rows >= 0)
    if unknown[:, is_control].all(where=rows[:, is_control] >= 0):
        unknown[:, is_control] = False  # a blank is how the controls are marked
    for j in np.flatnonzero(~is_control) if not (column.starts or column.groups) else ():
        # An absent row just before the first 1 may be treated too, even if it stands for a zero.
        before = kept < spells[grid.names[j]].start
        unknown[before, j] |= np.minimum.accumulate(rows[before, j][::-1] < 0)[::-1]
    if grid.request.start is not None and not column.groups:
        unknown[:] = False
    if (unknown := unknown & ~np.isnan(values)).any():
        units = [grid.names[j] for j in np.flatnonzero(unknown.any(axis=0))]
        text = (
            f"The treatment column is blank in {counted(int(unknown.sum()), 'cell')} of "
            f"{listing(units)}. Their status is unknown, so their outcomes are not used. If they "
            "are untreated, write 0."
        )
        notes.append(Note("unknown_status", text, units=units, count=unknown.sum()))
    values[unknown] = np.nan
    for j in np.flatnonzero(~is_control):
        values[spells[grid.names[j]].was_on[kept], j] = np.nan


def drop_without(grid: Grid, needed: Array, name: object, role: str, notes: list[Message]) -> None:
    """Empty the cells that have no value in a column which the outcome is divided or adjusted by.

    A row that was taken to be a zero has that column's nearest values.
    """
    values = grid.values[:, : grid.n_units]
    is_added = (grid.rows[:, : grid.n_units] < 0) & ~np.isnan(values)
    if (own := is_added.any(axis=0) & ~np.isnan(needed).all(axis=0)).any():
        whole = interpolated(needed[:, own], np.arange(len(needed), dtype=float))
        needed[:, own] = np.where(is_added[:, own], whole, needed[:, own])
    if (lost := ~np.isfinite(needed) & ~np.isnan(values)).any():
        units = [grid.names[j] for j in np.flatnonzero(lost.any(axis=0))]
        text = (
            f"{option(role)}: {as_name(name)!r} has no value in {counted(int(lost.sum()), 'cell')} "
            f"of {listing(units)}, so the outcome there is a gap too."
        )
        notes.append(Note("cells_without_column", text, column=name, units=units, count=lost.sum()))
        values[lost] = np.nan


def usable_periods(grid: Grid, columns: Sequence[int], notes: list[Message]) -> Mask:
    """A period that hardly any unit has cannot be filled, and is often a slip in a date."""
    counts = np.isfinite(grid.values[:, columns]).sum(axis=1)
    is_usable: Mask = counts >= max(2, _THIN * np.median(counts))
    if not is_usable.all():
        periods = period_labels(grid.periods[~is_usable])
        shown = listing(periods, quote=False)
        text = f"Left out periods in which hardly any unit has a value: {shown}."
        if counts[~is_usable].any():
            notes.append(Caution("thin_periods", f"{text} Check their dates.", periods=periods))
        else:
            notes.append(Note("empty_periods", text, periods=periods))
    return is_usable


def whole_covariates(
    grid: Grid, steps: Array, fitted: Mapping[str, object], notes: list[Message]
) -> Array:
    """Periods by series. Treatment does not move a covariate, so its own values can fill it."""
    values, owners = grid.values[:, grid.n_units :].copy(), grid.owners[grid.n_units :]
    share = np.isnan(values).mean(axis=0)
    mended = np.flatnonzero((share > 0) & (share <= 0.5))
    values[:, mended] = interpolated(values[:, mended], steps)
    if names := [grid.names[grid.n_units + j] for j in mended if owners[j] in fitted or not fitted]:
        text = f"Filled the gaps of {listing(dict.fromkeys(names))} by straight lines."
        notes.append(Note("covariates_filled", text, covariates=list(dict.fromkeys(names))))
    return values


def _look_like_zeros(values: Array, absent: Mask) -> bool:
    """No value is zero or less, and the units that lack rows now and then come close to zero."""
    inside = absent & np.maximum.accumulate(~absent) & np.maximum.accumulate(~absent[::-1])[::-1]
    if not inside.any() or np.nanmin(values) <= 0:
        return False
    own, counts = values[:, inside.any(axis=0)], inside.sum(axis=0)[inside.any(axis=0)]
    least, usual = np.nanmin(own, axis=0), np.nanmedian(own, axis=0)
    is_near_zero = (least < 0.25 * usual) | (
        (least == 1) & (np.nan_to_num(own) % 1 == 0).all(axis=0)
    )
    return bool(counts[is_near_zero].sum() > counts.sum() / 2)


def about_gaps(panel: Panel, grid: Grid, columns: Sequence[int]) -> list[Message]:
    if panel.is_complete:
        return []
    lacking = (~panel.observed).sum(axis=0)
    order = np.argsort(-lacking, kind="stable")[: np.count_nonzero(lacking)]
    cells = {panel.units[j]: int(lacking[j]) for j in order}
    most = listing((f"{name!r} ({count})" for name, count in cells.items()), 4, quote=False)
    text = (
        f"{lacking.sum():,} of {panel.values.size:,} cells have no value to use, in {most}. A gap "
        "is filled from the controls and the unit's own untreated periods nearby."
    )
    if treated := sorted(panel.units[j] for j in order if panel.starts[j] is not None):
        text += f" The effect on {listing(treated)} is over the observed periods."
    notes: list[Message] = [Note("gaps_filled", text, cells=cells, treated=treated)]
    absent = grid.rows[:, columns] < 0
    is_plain = grid.request.gaps == FILL and grid.request.recorded_as in (None, AS_IS)
    if is_plain and _look_like_zeros(grid.values[:, columns], absent):
        text = (
            f"{absent.sum():,} rows are absent, no value is zero, and the units that lack rows "
            "come close to zero. If a period without sales or events has no row, filling it "
            f"overstates it: give {remedy(gaps='zero')}. If the rows were lost, filling is right."
        )
        notes.append(Caution("absent_rows_may_be_zeros", text, count=absent.sum()))
    for j in np.flatnonzero(absent.any(axis=0))[:_MOST_TWINS]:
        name, twin = panel.units[j], grid.stray_spelling(columns[j])
        if twin and (absent[:, j].mean() > 0.75 or absent.any(axis=0).sum() <= 4):
            text = (
                f"{name!r} has rows in just the periods that {twin!r} lacks. If they are one unit, "
                "give them one name."
            )
            return [*notes, Caution("split_unit", text, units=sorted([name, twin]))]
    return notes
