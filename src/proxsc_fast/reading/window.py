"""Which periods the analysis keeps."""

from collections.abc import Mapping

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.time.spacing import step_sizes
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, option
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.request import DataRequest


def last_kept(axis: TimeAxis, request: DataRequest) -> int:
    return len(axis.periods) - 1 if request.end is None else axis.find(request.end, "end")


def kept_periods(axis: TimeAxis, starts: Mapping[str, int], request: DataRequest) -> Positions:
    """The positions on the axis up to `end`, less those from the first start to `post_start`."""
    last = last_kept(axis, request)
    if not starts:
        return np.arange(last + 1)
    start = min(starts.values())
    if start == 0:
        raise SpecificationError(
            f"{option('start')}: {axis.label(0)} is the first period of the data, which leaves "
            "none before treatment. Give the first treated period."
        )
    first = start if request.post_start is None else axis.find(request.post_start, "post_start")
    if first < start:
        raise SpecificationError(
            f"{option('post_start')}: {axis.label(first)} is before the start of treatment, "
            f"{axis.label(start)}. Give the first period that counts towards the effect."
        )
    if last < first:
        raise SpecificationError(
            f"{option('end')}: {axis.label(last)} leaves no post-treatment period. Give "
            f"{axis.label(first)} or later."
        )
    return np.concatenate([np.arange(start), np.arange(first, last + 1)])


def steps_of(axis: TimeAxis, kept: Positions, notes: list[Message]) -> Array:
    """Each kept period's distance from the first, in regular steps."""
    sizes = step_sizes(axis.periods[: kept[-1] + 1])
    followed = kept[:-1][np.diff(kept) == 1]
    if uneven := followed[sizes[followed] != 1].tolist():
        jumps = [f"{axis.label(i)} to {axis.label(i + 1)}" for i in uneven[:3]]
        text = (
            f"The periods are not evenly spaced ({len(uneven)} uneven: {', '.join(jumps)}). "
            "Standard errors count lags in rows, as if they were."
        )
        notes.append(Caution("uneven_periods", text, after=period_labels(axis.periods[uneven])))
    return np.concatenate([[0.0], np.cumsum(sizes)])[kept]
