"""Which periods the analysis keeps."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.time.spacing import step_sizes
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, option
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.layout import Series
from proxsc_fast.reading.request import Request
from proxsc_fast.reading.treatment import check_stays_on, first_treated, states_in_time


@dataclass(frozen=True, eq=False)
class Window:
    """The positions of the kept periods on the time axis, and their place in regular steps."""

    kept: Positions
    n_pre: int
    steps: Array


def choose_window(
    axis: TimeAxis, treated: Series, indicator: Array | None, request: Request, notes: list[Message]
) -> Window:
    """The periods kept by the options start, post_start and end."""
    n_pre = None if request.start is None else axis.find(request.start, "start")
    states = None
    if indicator is not None:
        states = states_in_time(axis, treated, indicator)
        n_pre = first_treated(states, n_pre, axis, treated.name)
    assert n_pre is not None
    if n_pre == 0:
        raise SpecificationError(
            f"{option('start')}: {axis.label(0)} is the first period of the data, which leaves "
            "none before treatment. Give the first treated period."
        )
    first = n_pre if request.post_start is None else axis.find(request.post_start, "post_start")
    last = last_kept(axis, request)
    if first < n_pre:
        raise SpecificationError(
            f"{option('post_start')}: {axis.label(first)} is before the start of treatment, "
            f"{axis.label(n_pre)}. Give the first period that counts towards the effect."
        )
    if last < first:
        raise SpecificationError(
            f"{option('end')}: {axis.label(last)} leaves no post-treatment period. Give "
            f"{axis.label(first)} or later."
        )
    if states is not None:
        check_stays_on(states, first, last, axis, treated.name)
    kept = np.concatenate([np.arange(n_pre), np.arange(first, last + 1)])
    washed_out = range(n_pre - 1, first) if first > n_pre else range(0)
    return Window(kept, n_pre, steps_until(axis, last, notes, washed_out)[kept])


def last_kept(axis: TimeAxis, request: Request) -> int:
    return len(axis.periods) - 1 if request.end is None else axis.find(request.end, "end")


def steps_until(
    axis: TimeAxis, last: int, notes: list[Message], washed_out: range = range(0)
) -> Array:
    """Each period's distance from the first, in regular steps."""
    sizes = step_sizes(axis.periods if last + 1 == len(axis.periods) else axis.periods[: last + 1])
    uneven = [i for i in np.flatnonzero(sizes != 1).tolist() if i not in washed_out]
    if uneven:
        jumps = [f"{axis.label(i)} to {axis.label(i + 1)}" for i in uneven[:3]]
        notes.append(
            Caution(
                "uneven_periods",
                f"The periods are not evenly spaced ({len(uneven)} uneven: {', '.join(jumps)}). "
                "Standard errors count lags in rows, as if they were.",
                after=period_labels(axis.periods[uneven]),
            )
        )
    return np.concatenate([[0.0], np.cumsum(sizes)])
