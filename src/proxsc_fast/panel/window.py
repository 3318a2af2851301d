"""Who is treated, from when, and which periods the analysis keeps."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_name
from proxsc_fast.io.table import Positions, Table, distinct
from proxsc_fast.io.text.numbers import MISSING
from proxsc_fast.io.time.spacing import step_sizes
from proxsc_fast.panel.axis import TimeAxis
from proxsc_fast.panel.layout import Series

_STATES = (
    dict.fromkeys(MISSING, np.nan)
    | dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "treated", "post"), 1.0)
    | dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "untreated", "pre"), 0.0)
    | {"control": 0.0}
)


@dataclass(frozen=True, eq=False)
class Window:
    """The positions of the kept periods on the time axis, and their place in regular steps."""

    kept: Positions
    n_pre: int
    steps: Array


def read_indicator(table: Table, column: int, rows: Positions) -> Array:
    """A treatment column as 0, 1 or NaN, for every row of the table."""
    codes, values = distinct(table.columns[column], table.names[column])
    states = [_STATES.get(as_name(value).lower(), -1.0) for value in values.tolist()]
    indicator: Array = np.array([*states, np.nan])[codes]
    if (wrong := rows[indicator[rows] < 0]).size:
        raise DataError(
            f"The treatment column {table.names[column]!r} must hold 0 and 1, or true and false, "
            f"but {table.place(wrong[0])} has {as_name(values[codes[wrong[0]]])!r}. "
            "Recode it, or give treated and start instead."
        )
    if not (indicator[rows] == 1).any():
        raise DataError(f"The treatment column {table.names[column]!r} is never 1. Check it.")
    if not (indicator[rows] == 0).any():
        # Only the treated rows were marked.
        return np.nan_to_num(indicator)
    return indicator


def choose_window(
    axis: TimeAxis,
    treated: Series,
    indicator: Array | None,
    bounds: tuple[object, object, object],
    notes: list[str],
) -> Window:
    """The periods kept by `bounds`, which are the options start, post_start and end."""
    start, post_start, end = bounds
    n_pre = None if start is None else axis.find(start, "start")
    states = None
    if indicator is not None:
        states = np.full(len(axis.periods), np.nan)
        np.fmax.at(states, axis.of_row[treated.rows], indicator[treated.rows])
        n_pre = _first_treated(states, n_pre, axis, treated.name)
    assert n_pre is not None
    if n_pre == 0:
        raise SpecificationError(
            f"start (--start): {axis.label(0)} is the first period of the data, which leaves "
            "none before treatment. Give the first treated period."
        )
    first = n_pre if post_start is None else axis.find(post_start, "post_start")
    last = len(axis.periods) - 1 if end is None else axis.find(end, "end")
    if first < n_pre:
        raise SpecificationError(
            f"post_start (--post-start): {axis.label(first)} is before the start of treatment, "
            f"{axis.label(n_pre)}. Give the first period that counts towards the effect."
        )
    if last < first:
        raise SpecificationError(
            f"end (--end): {axis.label(last)} leaves no post-treatment period. "
            f"Give {axis.label(first)} or later."
        )
    if states is not None and (off := np.flatnonzero(states[first : last + 1] == 0)).size:
        raise DataError(
            f"The treatment of {treated.name!r} is back at 0 in {axis.label(first + int(off[0]))}. "
            "It must stay on: stop before then with end (--end), or give start instead."
        )
    kept = np.r_[:n_pre, first : last + 1]
    sizes = step_sizes(axis.periods[: last + 1])
    washed_out = range(n_pre - 1, first) if first > n_pre else ()
    uneven = [i for i in np.flatnonzero(sizes != 1).tolist() if i not in washed_out]
    if uneven:
        jumps = [f"{axis.label(i)} to {axis.label(i + 1)}" for i in uneven[:3]]
        notes.append(
            f"The periods are not evenly spaced ({len(uneven)} uneven: {', '.join(jumps)}). "
            "Standard errors count lags in rows, as if they were."
        )
    return Window(kept, n_pre, np.r_[0.0, np.cumsum(sizes)][kept])


def _first_treated(states: Array, given: int | None, axis: TimeAxis, treated: str) -> int:
    if not (states == 1).any():
        raise SpecificationError(
            f"treated (--treated): the treatment column is never 1 for {treated!r}. "
            "Give only one of them."
        )
    if not (states == 0).any() and not np.isnan(states[0]):
        # A dummy for the unit, not for the period.
        if given is None:
            raise DataError(
                f"The treatment column is 1 for {treated!r} in every period. "
                "Give the first treated period as start (--start)."
            )
        return given
    first = int(np.argmax(states == 1))
    earliest = first
    while earliest > 0 and np.isnan(states[earliest - 1]):
        earliest -= 1
    if given is None and earliest < first:
        raise DataError(
            f"The treatment column is missing for {treated!r} in {axis.label(first - 1)}, just "
            "before its first 1. Fill it in, or give start (--start)."
        )
    if given is not None and not earliest <= given <= first:
        raise SpecificationError(
            f"start (--start) is {axis.label(given)}, but the treatment column begins in "
            f"{axis.label(first)}. Give only one of them."
        )
    return first if given is None else given
