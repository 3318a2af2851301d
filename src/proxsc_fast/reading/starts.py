"""In which periods each treated unit is treated."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from proxsc_fast._types import Array, Mask
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import listing
from proxsc_fast.io.time.timeline import count_before
from proxsc_fast.messages import Message, Note, option, remedy
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.request import DataRequest
from proxsc_fast.reading.roles import UnitRoles
from proxsc_fast.reading.treatment import TreatmentColumn, means_never
from proxsc_fast.reading.window import last_kept


class Spells(NamedTuple):
    """On the axis: a unit's start, where it is treated from then on, and where it was before."""

    start: int
    is_on: Mask
    was_on: Mask


def _from(first: int, axis: TimeAxis) -> Spells:
    return Spells(first, np.arange(len(axis.periods)) >= first, np.zeros(len(axis.periods), bool))


def _spells(states: Array, given: int | None, axis: TimeAxis, unit: str) -> Spells:
    """Treatment starts at the first 1 that follows a 0. `given` is the option, which must agree."""
    if not (states == 1).any():
        raise SpecificationError(
            f"{option('treated')}: the treatment column is never 1 for {unit!r}. Give only one of "
            "them."
        )
    if not (states == 0).any():  # a mark for the unit, and not for the period
        return _from(given or 0, axis)
    is_early = np.arange(len(states)) < np.argmax(states == 0)
    if not (later := (states == 1) & ~is_early).any():
        return _from(0, axis)
    first = earliest = int(later.argmax())
    while np.isnan(states[earliest - 1]):
        earliest -= 1
    if given is not None and not earliest <= given <= first:
        raise SpecificationError(
            f"{option('start')} is {axis.label(given)}, but the treatment column begins in "
            f"{axis.label(first)} for {unit!r}. Give only one of them."
        )
    start, is_on, _ = _from(first if given is None else given, axis)
    is_on[first:] = pd.Series(states).ffill().to_numpy()[first:] == 1
    return Spells(start, is_on, is_early & (states == 1))


def find_spells(
    roles: UnitRoles,
    axis: TimeAxis,
    column: TreatmentColumn | None,
    request: DataRequest,
    notes: list[Message],
) -> tuple[dict[str, Spells], dict[str, str]]:
    """Those of each treated unit, and why some have none.

    A single treated unit keeps any start, for `kept_periods` to judge.
    """
    given = None if request.start is None else axis.find(request.start, "start")
    last = last_kept(axis, request)
    found, unusable, later = {}, {}, []
    for position, unit in enumerate(roles.treated):
        if column is not None:
            spells = _spells(column.states(axis, unit), given, axis, unit.name)
        elif request.starts is not None:
            spells = _from(_own_start(axis, request.starts[position], unit.name), axis)
        else:
            assert given is not None
            spells = _from(given, axis)
        if request.is_single and not spells.start and given is None:
            raise DataError(
                f"The treatment column has no 0 for {unit.name!r} before a 1. Give the first "
                f"treated period as {remedy('start')}."
            )
        if request.is_single or 0 < spells.start <= last:
            found[unit.name] = spells
        elif spells.start and not spells.was_on.any():
            later.append(unit.name)
        else:
            unusable[unit.name] = f"{unit.name!r} has no untreated period before a treated one."
    if later:
        text = (
            f"These units are not treated by the end, {axis.label(last)}, and so count as "
            f"untreated: {listing(later, len(later))}."
        )
        notes.append(Note("treated_after_the_end", text, units=later, end=axis.label(last)))
    notes += _about_spells(found, last)
    return found, unusable


def _about_spells(found: dict[str, Spells], last: int) -> list[Message]:
    notes: list[Message] = []
    if units := [name for name, s in found.items() if not s.is_on[s.start : last + 1].all()]:
        text = (
            f"The treatment ends or pauses for {listing(units)}. The effect is over the periods in "
            "which it is on. Those after it count neither as treated nor as untreated, since an "
            f"effect may linger. To count them too, give {option('treated')} and {option('start')} "
            f"in place of {option('treatment')}."
        )
        notes.append(Note("treatment_ends", text, units=units))
    if units := [name for name, spells in found.items() if spells.was_on.any()]:
        text = (
            f"The data begin with treated periods for {listing(units)}. Those are not used, and "
            "the untreated periods that follow serve as the history."
        )
        notes.append(Note("treated_at_first", text, units=units))
    return notes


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
