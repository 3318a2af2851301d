"""Where each unit's series lies in a long or a wide table."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_name, find_name, folded, listing, matches
from proxsc_fast.io.table import Positions, Table, distinct
from proxsc_fast.io.text.numbers import MISSING, holds_number, is_numeric, to_numbers
from proxsc_fast.panel.axis import data_rows

CALENDAR_NAME = re.compile(r"year|quarter|qtr|month|week|day|date|time|period", re.IGNORECASE)
_INDICATOR = re.compile(r"treat(ed|ment)?|post|intervention", re.IGNORECASE)
_ROW_NAMES = ("", "X", "index", "rownames", "row.names")


@dataclass(frozen=True, eq=False)
class Series:
    """Some rows of one column. `name` is the unit's or the covariate's."""

    name: str
    column: int
    rows: Positions


def long_units(
    table: Table, unit: int, time: Sequence[int], outcome: int, notes: list[str]
) -> dict[str, Series]:
    """The outcome of each unit of long data, sorted by name."""
    rows = data_rows(table, time, [outcome], notes)
    codes, values = distinct(table.columns[unit].iloc[rows], table.names[unit])
    names = [as_name(value) for value in values.tolist()]
    if all(re.fullmatch(r"(\d+\.0)?", name) for name in names):
        names = [name.removesuffix(".0") for name in names]
    order = np.argsort(codes, kind="stable")
    groups = np.split(rows[order], np.searchsorted(codes[order], range(len(names))))
    pieces = defaultdict(list)
    for name, group in zip(["", *names], groups, strict=True):
        pieces[name].append(group)
    by_name = {name: np.concatenate(parts) for name, parts in pieces.items()}
    if (unnamed := np.sort(by_name.pop(""))).size:
        places = listing((table.place(row) for row in unnamed[:1000]), quote=False)
        raise DataError(
            f"The unit is missing in column {table.names[unit]!r}, {places}. Fill it in on "
            "every row, also where a spreadsheet has merged cells."
        )
    _merge_spellings(by_name, table, time, notes)
    return {name: Series(name, outcome, by_name[name]) for name in sorted(by_name)}


def _merge_spellings(
    by_name: dict[str, Positions], table: Table, time: Sequence[int], notes: list[str]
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
            notes.append(f"Took {listing(others)} to be the unit {usual!r}.")


def wide_units(
    table: Table, time: Sequence[int], reserved: set[int], typed: Sequence[object], notes: list[str]
) -> tuple[dict[str, Series], list[str]]:
    """The columns of wide data that are units, and the names of those that are not.

    `reserved` columns have another role. A column that the user `typed` is a unit in any case.
    """
    chosen = {name for value in typed for name in matches(value, table.names)}
    columns, others = [], []
    for column, name in enumerate(table.names):
        if column in reserved or column in table.index:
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
    rows = data_rows(table, time, columns, notes)
    return {table.names[c]: Series(table.names[c], c, rows) for c in columns}, others


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column holds consecutive whole numbers, in any order."""
    values, _ = to_numbers(table.columns[column])
    return bool((np.diff(np.sort(values)) == 1).all())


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
    return all(as_name(cell).lower() in MISSING for cell in cells)


def long_covariate(table: Table, units: dict[str, Series], treated: str, given: object) -> Series:
    """The series that a column, a (column, unit) pair or "column:unit" stands for."""
    column, unit = given, treated
    if isinstance(given, tuple | list):
        if len(given) != 2:
            raise SpecificationError(f"covariates: {given!r} is not a (column, unit) pair.")
        column, unit = given
    elif isinstance(given, str) and ":" in given and not table.has(given):
        cuts = [(given[:i], given[i + 1 :]) for i, letter in enumerate(given) if letter == ":"]
        column, unit = next((cut for cut in cuts if table.has(cut[0])), cuts[0])
    position = table.find(column, "covariates")
    unit = find_name(unit, list(units), "covariates", "unit")
    name = table.names[position] + ("" if unit == treated else f":{unit}")
    return Series(name, position, units[unit].rows)
