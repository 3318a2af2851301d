"""When each treated unit is first treated."""

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import listing
from proxsc_fast.io.time.timeline import count_before
from proxsc_fast.messages import Message, Note, option
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.request import DataRequest
from proxsc_fast.reading.roles import UnitRoles
from proxsc_fast.reading.treatment import check_stays_on, first_treated, means_never, states_in_time
from proxsc_fast.reading.window import first_counted, last_kept


def find_starts(
    roles: UnitRoles,
    axis: TimeAxis,
    indicator: Array | None,
    request: DataRequest,
    notes: list[Message],
) -> tuple[dict[str, int], dict[str, str]]:
    """Each treated unit's first position on the axis, and why some have none.

    A single treated unit keeps any start, for `kept_periods` to judge.
    """
    given = None if request.start is None else axis.find(request.start, "start")
    counted, last = first_counted(axis, request, 0), last_kept(axis, request)
    starts, unusable, later = {}, {}, []
    for position, unit in enumerate(roles.treated):
        if indicator is not None:
            states = states_in_time(axis, unit, indicator)
            check_stays_on(states, counted, last, axis, unit.name)
            is_always_on = given is None and states[0] == 1 and not request.is_single
            try:
                first = 0 if is_always_on else first_treated(states, given, axis, unit.name)
            except DataError as error:
                if request.is_single:
                    raise
                unusable[unit.name] = error.text
                continue
        elif request.starts is not None:
            first = _own_start(axis, request.starts[position], unit.name)
        else:
            assert given is not None
            first = given
        if request.is_single or 0 < first <= last:
            starts[unit.name] = first
        elif first:
            later.append(unit.name)
        else:
            unusable[unit.name] = (
                f"{unit.name!r} is treated from the first period, {axis.label(0)}."
            )
    if later:
        text = (
            f"These units are not treated by the end, {axis.label(last)}, and so count as "
            f"untreated: {listing(later, len(later))}."
        )
        notes.append(Note("treated_after_the_end", text, units=later, end=axis.label(last)))
    return starts, unusable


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
