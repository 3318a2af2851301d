"""From the outcome as it is recorded to the values that are fitted."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from proxsc_fast._text import counted
from proxsc_fast._types import Array, Mask
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_name
from proxsc_fast.io.table import Table
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.panel.adjusting import untreated_slopes
from proxsc_fast.panel.panel import Panel
from proxsc_fast.panel.scale import OutcomeScale
from proxsc_fast.reading.request import AS_IS, LOGS, RUNNING_TOTAL, ZERO, DataRequest

_WORDS = re.compile(r"[A-Z]?[a-z]+\d*|[A-Z]+(?![a-z])\d*")
_LOG_WORD = re.compile(
    r"log(?!ins?$|o|ist|ic|it|g[ei][rn]|book|an)\w*|ln(?!g$)\w*|lg|l(gdp|pop|sales|wage|price|emp)\w*"
)
_RUNNING_NAME = re.compile(r"(?<![a-z])(cum|running|ytd|to.?date)", re.IGNORECASE)
_LARGEST_LOG = 130.0  # whose exponential the fits can still take
_MANY_ZEROS, _MANY_FALLS = 0.1, 0.2


def _first_of(cells: Mask, values: Array, panel: Panel) -> str:
    row, column = np.argwhere(cells)[0]
    more = f" (and in {counted(int(cells.sum()) - 1, 'more cell')})" if cells.sum() > 1 else ""
    period = period_labels(panel.periods)[row]
    return f"{values[row, column]:g} for {panel.units[column]!r} in {period}{more}"


def _restarts(totals: Array) -> Mask:
    """The periods in which nearly every total drops by much, as in January for a year to date."""
    now, before = totals[1:], totals[:-1]
    could = (before > 0) & ~np.isnan(now)
    drops = (could & (now < 0.6 * before)).sum(axis=1)
    return np.append(False, drops > np.maximum(0.8 * could.sum(axis=1), 1))


def new_in_each_period(totals: Array, notes: list[Message]) -> Array:
    """Of running totals. The first value may hold any history, and so gives none."""
    restarts = _restarts(totals)
    new = np.where(restarts[:, None], totals, np.diff(totals, axis=0, prepend=np.nan))
    if count := int(restarts.sum()):
        text = f"Nearly all totals drop in {counted(count, 'period')}, and are taken to begin anew."
        notes.append(Note("running_total_restarts", text, count=count))
    if (falls := int((new < 0).sum())) > _MANY_FALLS * np.isfinite(new).sum():
        raise DataError(
            f"{option(recorded_as=RUNNING_TOTAL)}, but the outcome falls in {falls:,} of its "
            f"{np.isfinite(new).sum():,} changes. Check the column, or leave that option out."
        )
    if falls:
        text = (
            f"The running total falls {counted(falls, 'time')}, which counts as a negative value "
            "in that period. Check whether those are corrections of earlier periods."
        )
        notes.append(Caution("running_total_falls", text, count=falls))
    return new


def _offset(values: Array, panel: Panel, notes: list[Message]) -> float:
    """What is added before taking logarithms: half the least value above zero, or 0.

    Treated cells have a say only if they alone hold zeros: an untreated least value could then
    dwarf them.
    """
    if (is_negative := values < 0).any():
        raise DataError(
            f"{option(transform='log')} needs values of zero or more, but the outcome is "
            f"{_first_of(is_negative, values, panel)}. Correct that, or leave the option out."
        )
    if not (zeros := int((values == 0).sum())):
        return 0.0
    counts = panel.untreated | values[panel.untreated].all()
    offset = float(values.min(where=(values > 0) & counts, initial=np.inf)) / 2
    if not np.isfinite(offset):
        raise DataError(f"Every untreated value is zero. Leave out {option('transform')}.")
    text = (
        f"The outcome is zero in {counted(zeros, 'cell')}, so {offset:g}, half its least value "
        "above zero, is added to all before taking logarithms, and taken off again afterwards."
    )
    if zeros > _MANY_ZEROS * np.isfinite(values).sum():
        text += f" With so many, the estimate depends on it: leave out {option('transform')}."
        notes.append(Caution("many_zeros_on_logs", text, offset=offset, count=zeros))
    else:
        notes.append(Note("zeros_on_logs", text, offset=offset, count=zeros))
    return offset


def _are_logs_of_counts(values: Array) -> str | None:
    sample = np.unique(values[np.isfinite(values)][:5000])
    for kind, factor in LOGS.items():
        logs = sample * factor
        counts = np.exp(logs[(logs > 1) & (logs < 12)])
        slack = 0.02 + 6e-7 * counts  # Stata keeps logarithms in single precision
        if len(counts) >= 20 and np.mean(np.abs(counts - counts.round()) < slack) > 0.95:
            return kind
    return None


def _is_log_of_a_column(name: str, table: Table) -> bool:
    """As `lrent` is of `rent`. By its name alone it could as well be a lag."""
    others = [c for c in table.names if c and c != name and c in name]
    if not others or name not in table.names:
        return False
    cells = {c: table.columns[table.names.index(c)].iloc[:500] for c in (name, *others)}
    logs, *levels = (pd.to_numeric(c.astype(str), "coerce").to_numpy(float) for c in cells.values())
    for level in levels:
        known = np.isfinite(logs) & (level > 0)
        if known.sum() >= 10 and np.allclose(np.log(level[known]), logs[known], 0, 0.01):
            return True
    return False


def _runs_up(values: Array, steps: Array, name: str) -> bool:
    """It never falls, and begins near zero, or is named so, or rises by uneven steps."""
    is_break = (np.diff(steps) > 1) | _restarts(values)[1:]
    new = np.where(is_break[:, None], np.nan, np.diff(values, axis=0))
    moving = new[:, (new > 0).any(axis=0)]
    is_named = _RUNNING_NAME.search(name)
    corrections = 0.1 if is_named else 0.01
    if (moving > 0).sum() < 20 or (new < 0).sum() > corrections * (new > 0).sum():
        return False
    rises = np.nanmean(np.abs(moving), axis=0)
    begins_low = np.median(np.abs(np.nanmin(values[:, (new > 0).any(axis=0)], axis=0)) / rises) < 3
    bends = np.nansum(np.abs(np.diff(moving, 2, axis=0))) / np.nansum(moving[1:])
    are_counts = not np.nansum(values % 1) and not (new < 0).any()
    return bool(is_named or (begins_low and bends > 0.02) or (are_counts and bends > 0.3))


def _doubts(panel: Panel, table: Table) -> list[Message]:
    name, values = panel.outcome, panel.values
    silence = f"If it is not, say so with {option(recorded_as=AS_IS)}."
    words = [word.lower() for word in _WORDS.findall(name)]
    is_named = any(map(_LOG_WORD.fullmatch, words)) or name.lower().startswith("l_")
    is_named &= bool(np.nansum(values % 1))  # whole numbers count logs, or those logged in
    kind = "log" if _is_log_of_a_column(name, table) else _are_logs_of_counts(values)
    if kind or (is_named and np.nanmax(np.abs(values)) < 2000):
        kind = kind or next((word for word in words if word in LOGS), "log")
        kind = "100 log" if kind == "log" and np.nanmedian(np.abs(values)) > 50 else kind
        text = (
            f"Is {name!r} a logarithm? Then the effect is a difference of logarithms, and a "
            f"percentage or a total of it would be wrong, so none is shown. Give "
            f"{remedy(recorded_as=kind)} to have them. {silence}"
        )
        return [Note("possible_logarithm", text, outcome=name)]
    if _runs_up(values, panel.steps, name):
        text = (
            f"Is {name!r} a running total? It hardly ever falls. Then an effect in one period is "
            "counted again in every later one, so no percentage or total is shown. Give "
            f"{remedy(recorded_as=RUNNING_TOTAL)} to fit what is new in each period. {silence}"
        )
        return [Caution("possible_running_total", text, outcome=name)]
    return []


def _as_meant(panel: Panel, request: DataRequest) -> Array:
    if (factor := LOGS.get(request.recorded_as or "")) is None:
        return panel.values
    if request.combine == "sum":
        raise SpecificationError(f"Logarithms cannot be summed. Give {remedy(combine='mean')}.")
    if request.gaps == ZERO:
        raise SpecificationError(
            f"Zero has no logarithm, so {option(gaps=ZERO)} needs the outcome before it was "
            f"logged. Give that, with {option(transform='log')}."
        )
    if (is_wild := np.abs(panel.values * factor) > _LARGEST_LOG).any():
        raise DataError(
            f"{option(recorded_as=request.recorded_as)}, but the outcome is "
            f"{_first_of(is_wild, panel.values, panel)}, which is no such logarithm. For 100 times "
            f"one, give {remedy(recorded_as='100 log')}. To take logarithms, give "
            f"{option(transform='log')}."
        )
    return np.exp(panel.values * factor)


def on_scale(
    panel: Panel,
    table: Table,
    request: DataRequest,
    column: Callable[[object, str], Array],
    notes: list[Message],
) -> Panel:
    """Undo a logarithm, divide, take logarithms and adjust, in that order, as far as asked.

    `column` gives another column of the data, for each unit.
    """
    is_typed = request.recorded_as is not None
    doubts = [] if is_typed else _doubts(panel, table)
    notes += doubts
    values, name, exposures = _as_meant(panel, request), panel.outcome, None
    if request.recorded_as in LOGS:
        name = f"{name}, unlogged"
    elif request.recorded_as == RUNNING_TOTAL:
        name = f"{name}, new in each period"
    if request.per is not None:
        exposures = column(request.per, "per")
        if (is_wrong := (exposures <= 0) & panel.observed).any():
            raise DataError(
                f"{option('per')} must be above zero, but {as_name(request.per)!r} is "
                f"{_first_of(is_wrong, exposures, panel)}. Correct it, or leave those cells blank."
            )
        exposures = np.where(exposures > 0, exposures, np.nan)
        values, name = values / exposures, f"{name} per {as_name(request.per)}"
    on_logs = request.transform is not None or request.recorded_as in LOGS
    offset = _offset(values, panel, notes) if on_logs else None
    scale = OutcomeScale(offset, None, exposures, bool(doubts))
    values = scale.fitted(values)
    if request.adjust_for:
        layers = {as_name(given): column(given, "adjust_for") for given in request.adjust_for}
        slopes = untreated_slopes(np.where(panel.untreated, values, np.nan), layers)
        adjustments = np.sum([slope * layers[key] for key, slope in slopes.items()], axis=0)
        values, scale = values - adjustments, replace(scale, adjustments=adjustments)
        shown = ", ".join(f"{key!r} ({slope:.4g})" for key, slope in slopes.items())
        what = "the logarithm of the outcome" if on_logs else "the outcome"
        text = f"Adjusted {what}, with slopes from the untreated cells, for {shown}."
        notes.append(Note("adjusted", text, slopes=slopes))
    return replace(panel, outcome=name, values=np.ascontiguousarray(values), scale=scale)
