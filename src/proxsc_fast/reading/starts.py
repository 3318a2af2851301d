"""When each of several units is first treated."""

import numpy as np

from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import listing
from proxsc_fast.io.time.timeline import count_before
from proxsc_fast.messages import Message, Note, option
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.layout import Layout
from proxsc_fast.reading.request import Request
from proxsc_fast.reading.roles import flagged_units
from proxsc_fast.reading.treatment import (
    check_stays_on,
    first_treated,
    means_never,
    read_indicator,
    states_in_time,
)
from proxsc_fast.reading.window import last_kept


def find_starts(
    layout: Layout, axis: TimeAxis, request: Request, notes: list[Message]
) -> tuple[dict[str, int], dict[str, str], list[str]]:
    """Each treated unit's first row; why some have none; and the treated units not asked for."""
    indicator = read_indicator(layout, request.read, notes)
    flagged = flagged_units(layout, indicator)
    typed = [layout.find_unit(name, "treated") for name in request.treated]
    if twice := [name for name in typed if typed.count(name) > 1]:
        raise SpecificationError(f"{option('treated')}: {twice[0]!r} is listed twice.")
    if others := [name for name in flagged if typed and name not in typed]:
        notes.append(
            Note(
                "other_treated_units_left_out",
                f"Left out other treated units: {listing(others, len(others))}.",
                units=others,
            )
        )
    given = None if request.start is None else axis.find(request.start, "start")
    last = last_kept(axis, request)
    starts, reasons, later = {}, {}, []
    for position, name in enumerate(typed or flagged):
        if indicator is not None:
            states = states_in_time(axis, layout.units[name], indicator)
            check_stays_on(
                states, int(np.argmax(states == 1)) if 1 in states else last + 1, last, axis, name
            )
            try:
                is_always_on = given is None and states[0] == 1
                first = 0 if is_always_on else first_treated(states, given, axis, name)
            except DataError as error:
                reasons[name] = error.text
                continue
        elif request.starts is not None:
            first = _own_start(axis, request.starts[position], name)
        else:
            assert given is not None
            first = given
        if first == 0:
            reasons[name] = f"{name!r} is treated from the first period, {axis.label(0)}."
        elif first > last:
            later.append(name)
        else:
            starts[name] = first
    if later:
        notes.append(
            Note(
                "treated_after_the_end",
                f"These units are not treated by the end, {axis.label(last)}, and so count as "
                f"untreated: {listing(later, len(later))}.",
                units=later,
                end=axis.label(last),
            )
        )
    return starts, reasons, others


def _own_start(axis: TimeAxis, start: object, unit: str) -> int:
    """The row of a typed start: 0 if it is before the data, and past the last if it is after."""
    try:
        return axis.find(start, f"{option('treated')}, for {unit!r}")
    except SpecificationError:
        if means_never(start):
            return len(axis.periods)
        before = count_before(axis.periods, start, axis.options)
        if before is None or 0 < before < len(axis.periods):
            raise
        return before
