"""The steps that every kind of panel shares, and the one error that lists all that is missing."""

from collections.abc import Callable
from typing import Any, TypeVar

from proxsc_fast.errors import ProxscError, warn
from proxsc_fast.io.eurostat import unpacked
from proxsc_fast.io.source import read_table
from proxsc_fast.io.table import Table
from proxsc_fast.messages import Message
from proxsc_fast.reading.calls import call_for
from proxsc_fast.reading.fiscal import check_fiscal_year
from proxsc_fast.reading.groups import select_rows
from proxsc_fast.reading.guess.columns import settle_columns
from proxsc_fast.reading.layout import TableLayout, lay_out
from proxsc_fast.reading.request import DataRequest, Fixable, SeveralTreatedError
from proxsc_fast.reading.reshape import number_rows, stack_period_columns

Built = TypeVar("Built")
_MOST_FIXES = 5


def open_panel(
    data: Any,
    request: DataRequest,
    build: Callable[[TableLayout, DataRequest, list[Message]], Built],
) -> Built:
    """Read the data, find the units in them, and let `build` make the panel."""
    notes: list[Message] = []
    table = unpacked(read_table(data, request.read, notes, request.hints()), notes)

    def attempt(request: DataRequest, notes: list[Message]) -> Built:
        return build(_layout(table, request, notes), request, notes)

    try:
        built = attempt(request, notes)
    except Fixable as first:
        raise _with_advice(first, data, request, attempt) from None
    for note in notes:
        warn(note)
    return built


def _layout(table: Table, request: DataRequest, notes: list[Message]) -> TableLayout:
    table, request = stack_period_columns(table, request, notes)
    table = select_rows(table, request.where)
    if request.read.rows_in_order:
        table, request = number_rows(table, request)
    columns = settle_columns(table, request, notes)
    check_fiscal_year(table, columns.time, bool(request.time), notes)
    return lay_out(table, columns, request, notes)


def _with_advice(
    first: Fixable,
    data: Any,
    request: DataRequest,
    attempt: Callable[[DataRequest, list[Message]], object],
) -> ProxscError:
    """Try each remedy on the data, so that the call we show meets no further error."""
    if "drop_incomplete" in first.changes:
        return first.error
    problems, further = [first.error.text], []
    request = request.changed(**first.changes)
    for _ in range(_MOST_FIXES):
        try:
            attempt(request, [])
        except Fixable as another:
            problems.append(f"Also: {another.error.text}")
            request = request.changed(**another.changes)
            continue
        except SeveralTreatedError:
            request = request.changed(purpose="fit_many")
        except ProxscError as error:
            further = [f"That call will also need this mended: {error.text}"]
        break
    return type(first.error)("\n".join([*problems, call_for(data, request), *further]))
