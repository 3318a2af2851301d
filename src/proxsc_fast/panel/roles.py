"""Which columns and units play which part, given the user's options."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_name, find_controls, find_name, listing, matches, spelled
from proxsc_fast.io.table import Table
from proxsc_fast.panel.layout import (
    CALENDAR_NAME,
    Series,
    counts_rows,
    long_covariate,
    long_units,
    wide_units,
)
from proxsc_fast.panel.window import read_indicator


@dataclass(frozen=True, kw_only=True)
class Request:
    """The names as the user typed them."""

    unit: object
    time: list[object]
    outcome: object
    treated: object
    treatment: object
    named: dict[str, list[object]]
    only_named: bool
    covariates: list[object]

    def check(self, start: object) -> None:
        """Refuse options that no data could satisfy, before any file is read."""
        if self.unit is not None and self.outcome is None:
            raise SpecificationError(
                "Long data need outcome (--outcome), the column to analyse. For wide data, with "
                "a row for each period and a column for each unit, leave out unit."
            )
        if self.treated is None and (self.treatment is None or self.unit is None):
            raise SpecificationError(
                "Give the treated unit as treated (--treated), or for long data a 0/1 column as "
                "treatment (--treatment)."
            )
        if start is None and self.treatment is None:
            raise SpecificationError(
                "Give the first treated period as start (--start), or a 0/1 column as "
                "treatment (--treatment)."
            )
        if isinstance(self.treated, list | tuple | set | np.ndarray):
            raise SpecificationError(
                f"treated (--treated) must be one unit, not {self.treated!r}. Fit each treated "
                "unit by itself, without the others among its controls."
            )

    def typed_units(self) -> list[object]:
        controls = [name for names in self.named.values() for name in names]
        return controls if self.treated is None else [self.treated, *controls]

    def typed_columns(self) -> list[object]:
        own = self.typed_units() if self.unit is None else [self.unit, self.outcome]
        return [*self.time, *own, *([] if self.treatment is None else [self.treatment])]


@dataclass(frozen=True, eq=False, kw_only=True)
class Roles:
    """The series of the analysis. `indicator` is the treatment column, if there is one."""

    time: list[int]
    outcome: str
    treated: Series
    controls: list[Series]
    covariates: list[Series]
    named: frozenset[str]
    unused: list[str]
    indicator: Array | None


def assign_roles(table: Table, request: Request, notes: list[str]) -> Roles:
    """Resolve every name in the request against the table."""
    is_long = request.unit is not None
    given = {"treatment": request.treatment}
    given |= {"unit": request.unit, "outcome": request.outcome} if is_long else {}
    columns = {key: table.find(name, key) for key, name in given.items() if name is not None}
    time = _time_columns(table, request, columns)
    if is_long:
        units = long_units(table, columns["unit"], time, columns["outcome"], notes)
    else:
        extra = [table.find(name, "covariates") for name in request.covariates]
        units = _wide_units(table, request, time, {*columns.values(), *time}, extra, notes)

    indicator, flagged = None, []
    if "treatment" in columns and units:
        groups = [one.rows for one in units.values()]
        rows = np.concatenate(groups) if is_long else groups[0]
        indicator = read_indicator(table, columns["treatment"], rows)
        flagged = [name for name, one in units.items() if is_long and 1 in indicator[one.rows]]
    treated = units[_treated_name(request, list(units), flagged)]
    also_treated = [name for name in flagged if name != treated.name]
    if also_treated:
        notes.append(f"Left out other treated units: {listing(also_treated, len(also_treated))}.")
    excluded = {treated.name, *also_treated}
    eligible = [name for name in units if name not in excluded]
    named = frozenset(
        name
        for option, names in request.named.items()
        for name in find_controls(names, option, eligible, treated.name, also_treated)
    )
    controls = [units[name] for name in eligible if name in named or not request.only_named]

    if is_long:
        covariates = [long_covariate(table, units, treated.name, c) for c in request.covariates]
    else:
        covariates = [Series(table.names[column], column, treated.rows) for column in extra]
    _check_covariates(covariates, treated)
    outcome = table.names[treated.column]
    used = {treated.name, *(one.name for one in controls)}
    return Roles(
        time=time,
        outcome=outcome if is_long or request.outcome is None else as_name(request.outcome),
        treated=treated,
        controls=controls,
        covariates=covariates,
        named=named,
        unused=[name for name in units if name not in used],
        indicator=indicator,
    )


def _time_columns(table: Table, request: Request, columns: dict[str, int]) -> list[int]:
    time = [table.find(name, "time") for name in request.time]
    taken = {table.names[column] for column in columns.values()}
    time = time or [column for column in table.index if table.names[column] not in taken]
    if not time or (not request.time and _index_is_no_time(table, request)):
        raise SpecificationError(
            "Give the column of periods as time (--time). "
            f"The columns are {listing(filter(None, table.names))}."
        )
    seen: dict[int, str] = {}
    for option, column in [*columns.items(), *(("time", column) for column in time)]:
        if column in seen:
            raise SpecificationError(
                f"Column {table.names[column]!r} is given as {spelled(seen[column])} and again "
                f"as {spelled(option)}. Give each its own column."
            )
        seen[column] = option
    return time


def _index_is_no_time(table: Table, request: Request) -> bool:
    """Whether the index only numbers the rows, while the periods are elsewhere."""
    if len(table.index) > 1:
        return False
    cells = table.columns[table.index[0]]
    if request.unit is not None:
        return not cells.duplicated().any()
    has_calendar = any(name == "t" or CALENDAR_NAME.fullmatch(name) for name in table.names)
    return has_calendar and not table.names[table.index[0]] and counts_rows(table, table.index[0])


def _wide_units(
    table: Table,
    request: Request,
    time: list[int],
    reserved: set[int],
    covariates: list[int],
    notes: list[str],
) -> dict[str, Series]:
    if not table.has(request.treated):
        _refuse_long_data(table, request.treated)
    names = [table.names[column] for column in covariates]
    for value in request.typed_units():
        if found := set(matches(value, table.names)) & set(names):
            raise SpecificationError(
                f"covariates (--covariates): {listing(found)} is also the treated unit or a "
                "named control. Give it one role."
            )
    units, others = wide_units(table, time, {*reserved, *covariates}, request.typed_units(), notes)
    if others and not request.only_named:
        notes.append(
            f"Left out columns that do not look like units: {listing(others, len(others))}. "
            "To use one, name it among the donors or proxies."
        )
    return units


def _refuse_long_data(table: Table, treated: object) -> None:
    for name, cells in zip(table.names, table.columns, strict=True):
        if cells.dtype.kind == "O" and matches(treated, list(set(map(str, cells)))):
            raise SpecificationError(
                f"There is no column {as_name(treated)!r}, but column {name!r} holds that name. "
                "For long data, give that column as unit (--unit), and give outcome (--outcome). "
                "A table with a column for each period must first be reshaped to long."
            )


def _treated_name(request: Request, units: list[str], flagged: list[str]) -> str:
    if request.treated is not None:
        return find_name(request.treated, units, "treated", "unit")
    if len(flagged) > 1:
        raise DataError(
            f"The treatment column marks {len(flagged)} units: {listing(flagged)}. A fit has one "
            "treated unit: choose it with treated (--treated), and the others are left out."
        )
    return flagged[0]


def _check_covariates(covariates: list[Series], treated: Series) -> None:
    names = [one.name for one in covariates]
    for one in covariates:
        if one.column == treated.column and one.rows is treated.rows:
            problem = "is the outcome of the treated unit, which cannot explain itself"
        elif names.count(one.name) > 1:
            problem = "is listed twice"
        else:
            continue
        raise SpecificationError(f"covariates (--covariates): {one.name!r} {problem}. Remove it.")
