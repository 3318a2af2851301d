"""Where each unit's series lies in a long or a wide table."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_name, find_name, folded, listing, matches
from proxsc_fast.io.table import Table
from proxsc_fast.io.text.numbers import holds_number, is_missing, is_numeric, to_numbers
from proxsc_fast.messages import Message, Note, option
from proxsc_fast.reading.axis import TimeAxis, data_rows, time_axis
from proxsc_fast.reading.request import DataRequest

CALENDAR_NAME = re.compile(r"year|quarter|qtr|month|week|day|date|time|period", re.IGNORECASE)
_INDICATOR = re.compile(r"treat(ed|ment)?|post|intervention", re.IGNORECASE)
_ROW_NAMES = ("", "X", "index", "rownames", "row.names")


@dataclass(frozen=True, eq=False)
class Series:
    """Some rows of one column. `name` is the unit's or the covariate's."""

    name: str
    column: int
    rows: Positions


class Columns(NamedTuple):
    """Positions in the table. Wide data have no `unit` and no `outcome`."""

    unit: int | None
    time: list[int]
    outcome: int | None
    treatment: int | None


@dataclass(frozen=True, eq=False)
class TableLayout:
    """The units of a table. `left_out` holds those that `exclude` or `where` has removed."""

    table: Table
    columns: Columns
    units: dict[str, Series]
    left_out: dict[str, Series]
    request: DataRequest

    @property
    def is_long(self) -> bool:
        return self.columns.unit is not None

    def find_unit(self, name: object, given_as: str) -> str:
        found = find_name(name, [*self.units, *self.left_out], given_as, "unit")
        if found in self.left_out:
            raise SpecificationError(
                f"{option(given_as)}: {found!r} is also in {option('exclude')}. Give it one role."
            )
        return found

    def rows_of(self, series: Sequence[Series]) -> Positions:
        """The rows that some series use, in order."""
        is_used = np.zeros(len(self.table.rows), dtype=bool)
        for one in series if self.is_long else series[:1]:
            is_used[one.rows] = True
        return np.flatnonzero(is_used)

    def axis(self, series: Sequence[Series]) -> TimeAxis:
        if not series:
            raise DataError("The data hold no unit: no column has numbers, or all are excluded.")
        return time_axis(self.table, self.columns.time, self.rows_of(series), self.request.read)

    def outcome_name(self, default: str) -> str:
        if self.columns.outcome is not None:
            return self.table.names[self.columns.outcome]
        return default if self.request.outcome is None else as_name(self.request.outcome)

    def own_column(self, name: object, given_as: str) -> int:
        """A column in which every unit has values of its own."""
        if not self.is_long:
            raise SpecificationError(
                f"{option(given_as)} can name a column only where the data have a row for each "
                "unit and period. Reshape them so, or leave it out."
            )
        column = self.table.find(name, given_as)
        if column == self.columns.outcome and given_as != "weights":
            raise SpecificationError(f"{option(given_as)} names the outcome. Give another column.")
        return column

    def value_of_each(self, codes: Positions, values: pd.Index) -> dict[str, object] | str:
        """The one value that each unit has in a column, if any; or a unit that has several."""
        items = values.tolist()
        is_blank, found = np.array([*map(is_missing, items), True]), {}
        firsts: dict[str, int] = {}  # spellings that differ in case or spacing are one value
        same = [firsts.setdefault(folded(as_name(item)), k) for k, item in enumerate(items)]
        codes = np.array([*same, -1])[codes]
        for name, unit in self.units.items():
            own = codes[unit.rows]
            if (own := own[~is_blank[own]]).size:
                if (own != own[0]).any():
                    return name
                found[name] = items[own[0]]
        return found

    def covariate(self, given: object, treated: Series) -> Series:
        """The series that a column, a (column, unit) pair or "column:unit" stands for."""
        table, column, unit = self.table, given, None
        if self.is_long and isinstance(given, tuple | list):
            if len(given) != 2:
                raise SpecificationError(
                    f"{option('covariates')}: {given!r} is not a (column, unit) pair."
                )
            column, unit = given
        elif self.is_long and isinstance(given, str) and ":" in given and not table.has(given):
            cuts = [(given[:i], given[i + 1 :]) for i, letter in enumerate(given) if letter == ":"]
            column, unit = next((cut for cut in cuts if table.has(cut[0])), cuts[0])
        position, owner = table.find(column, "covariates"), treated
        if unit is not None:
            everyone = self.units | self.left_out
            owner = everyone[find_name(unit, list(everyone), "covariates", "unit")]
        suffix = "" if owner is treated else f":{owner.name}"
        return Series(table.names[position] + suffix, position, owner.rows)


def lay_out(
    table: Table, columns: Columns, request: DataRequest, notes: list[Message]
) -> TableLayout:
    """Find each unit's series."""
    for column in (columns.unit, *columns.time, columns.treatment):
        doubt = None if column is None else table.doubts.get(table.names[column])
        if isinstance(doubt, DataError):
            raise doubt
        if doubt:
            notes.append(doubt)
    if columns.unit is not None and columns.outcome is not None:
        units = _long_units(table, columns.unit, columns.time, columns.outcome, notes)
        gone = [find_name(name, list(units), "exclude", "unit") for name in request.exclude]
    else:
        units, gone = _wide_units(table, columns, request, notes)
    left_out = {name: units.pop(name) for name in dict.fromkeys(gone)}
    if left_out and not units:
        raise SpecificationError(
            f"{option('exclude')} leaves no unit. Keep the treated and controls."
        )
    return TableLayout(table, columns, units, left_out, request)


def _long_units(
    table: Table, unit: int, time: Sequence[int], outcome: int, notes: list[Message]
) -> dict[str, Series]:
    """The outcome of each unit of long data, sorted by name."""
    rows = data_rows(table, time, [outcome], notes)
    codes, values = table.distinct(unit, rows)
    names = [as_name(value) for value in values.tolist()]
    if all(re.fullmatch(r"(\d+\.0)?", name) for name in names):
        names = [name.removesuffix(".0") for name in names]
    merged, known = pd.factorize(np.array(["", *names], dtype=object))
    groups = merged.astype(np.min_scalar_type(len(known)))[codes + 1]  # these sort in linear time
    parts = np.split(rows[np.argsort(groups, kind="stable")], np.bincount(groups).cumsum())
    by_name = {str(name): own for name, own in zip(known, parts, strict=False) if own.size}
    if (unnamed := by_name.pop("", None)) is not None:
        places = listing(dict.fromkeys(map(table.place, unnamed[:1000])), quote=False)
        raise DataError(
            f"The unit is missing in column {table.names[unit]!r}, {places}. Fill it in on "
            "every row, also where a spreadsheet has merged cells."
        )
    _merge_spellings(by_name, table, time, notes)
    return {name: Series(name, outcome, by_name[name]) for name in sorted(by_name)}


def _merge_spellings(
    by_name: dict[str, Positions], table: Table, time: Sequence[int], notes: list[Message]
) -> None:
    """Kansas and KANSAS are one unit, unless some period has a row for each."""
    alike = defaultdict(list)
    for name in sorted(by_name, key=lambda name: (-len(by_name[name]), name)):
        alike[folded(name)].append(name)
    for usual, *others in alike.values():
        if not others:
            continue
        rows = np.concatenate([by_name[name] for name in (usual, *others)])
        periods = pd.DataFrame({c: table.columns[c].iloc[rows].to_numpy() for c in time})
        if not periods.duplicated().any():
            by_name[usual] = rows
            for name in others:
                del by_name[name]
            notes.append(
                Note(
                    "merged_spellings",
                    f"Took {listing(others)} to be the unit {usual!r}.",
                    unit=usual,
                    spellings=others,
                )
            )


def _wide_units(
    table: Table, roles: Columns, request: DataRequest, notes: list[Message]
) -> tuple[dict[str, Series], list[str]]:
    """The columns of wide data that are units, and the names of those to leave out.

    A column that the user typed is a unit in any case.
    """
    chosen = {name for value in request.typed_units() for name in matches(value, table.names)}
    covariates = [table.find(name, "covariates") for name in request.covariates]
    if both := chosen & {table.names[column] for column in covariates}:
        raise SpecificationError(
            f"{option('covariates')}: {listing(both)} is also the treated unit or a named control. "
            "Give it one role."
        )
    reserved = {*roles.time, roles.treatment, *covariates, *table.index}
    reserved |= {table.find(name, "where") for name in request.where}
    gone = [find_name(name, table.names, "exclude", "column") for name in request.exclude]
    columns, others = [], []
    for column, name in enumerate(table.names):
        if column in reserved or name in gone:
            continue
        if name not in chosen and name in _ROW_NAMES and counts_rows(table, column):
            continue
        if name in chosen or _is_unit(table, column):
            columns.append(column)
        else:
            others.append(name or f"number {column + 1}, which has no name")
    counts = Counter(table.names[column] for column in columns)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise DataError(f"Several columns are named {listing(repeated)}. Rename or remove them.")
    rows = data_rows(table, roles.time, columns, notes)
    if others and not request.only_named:
        notes.append(
            Note(
                "columns_left_out",
                f"Left out columns that do not look like units: {listing(others, len(others))}. To "
                f"use one, name it among the {option('donors')} or {option('proxies')}.",
                columns=others,
            )
        )
    units = {table.names[c]: Series(table.names[c], c, rows) for c in columns}
    units |= {name: Series(name, table.names.index(name), rows) for name in gone}
    if request.where:
        # A unit of another group, which in long data would have no rows here.
        free = [c for c in columns if table.names[c] not in chosen]
        if empty := [table.names[c] for c in free if all(map(is_missing, table.columns[c]))]:
            notes.append(
                Note(
                    "empty_columns_left_out",
                    f"Left out columns that are empty in this group: {listing(empty, len(empty))}.",
                    columns=empty,
                )
            )
            gone += empty
    return units, gone


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column holds consecutive whole numbers, in any order."""
    values, _ = to_numbers(table.columns[column])
    return bool(float(values[0]).is_integer() and (np.diff(np.sort(values)) == 1).all())


def _is_unit(table: Table, column: int) -> bool:
    """Remarks, row numbers, a second calendar or a dummy would otherwise become controls."""
    name, cells = table.names[column], table.columns[column]
    if not name or CALENDAR_NAME.fullmatch(name):
        return False
    if _INDICATOR.fullmatch(name) and np.isin(to_numbers(cells)[0], (0, 1)).all():
        return False
    if len(cells) >= 10 and counts_rows(table, column):
        return False
    if is_numeric(cells) or any(map(holds_number, cells)):
        return True
    # A column of nothing at all is a unit without data, and is reported as such.
    return all(map(is_missing, cells))
