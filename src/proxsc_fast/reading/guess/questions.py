"""Asking, in one error, for every option that the data cannot settle."""

from typing import Any, NamedTuple

import numpy as np

from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import as_name, listing, matches
from proxsc_fast.io.text.numbers import is_missing
from proxsc_fast.messages import option, remedy
from proxsc_fast.reading.guess.keys import Keys, stays_on
from proxsc_fast.reading.guess.survey import Survey
from proxsc_fast.reading.request import DataRequest, Fixable
from proxsc_fast.reading.treatment import means_never, states_of


class PossibleLayouts(NamedTuple):
    """The possible readings of a table. `free` are the columns that no option names.

    `groups` is a column that was taken to part stacked wide tables, but could hold the units.
    """

    keys: list[Keys]
    outcomes: list[int | None]
    free: list[int]
    is_wide: bool
    groups: int | None = None
    has_time: bool = False


class OpenOption(NamedTuple):
    """A line of the error, and an answer to show in the example."""

    text: str
    answer: dict[str, Any]


def lacks_treatment(request: DataRequest, is_wide: bool) -> bool:
    return _lacks_treated(request, is_wide) or _lacks_start(request)


def _lacks_treated(request: DataRequest, is_wide: bool) -> bool:
    if request.is_untreated and request.start is None and request.treatment is None:
        return False
    return not request.treated and (request.treatment is None or is_wide)


def _lacks_start(request: DataRequest) -> bool:
    if request.is_untreated and not request.treated:
        return False
    return request.start is None and request.starts is None and request.treatment is None


def ask(survey: Survey, request: DataRequest, found: PossibleLayouts) -> Exception:
    """The error to raise; it is `Fixable` if every question has a possible answer."""
    questions = [*_about_keys(survey, request, found), *_about_outcome(survey, found)]
    if lacks_treatment(request, found.is_wide):
        questions += _about_treatment(survey, request, found)
    shape = "a column for each unit" if found.is_wide else "a row for each unit and period"
    lines = [f"- {question.text}" for question in questions if question.text]
    text = "\n".join([f"The data seem to have {shape}. Please also give:", *lines])
    if found.groups is not None:
        name = survey.table.names[found.groups]
        text += f"\nIf instead column {name!r} holds the units, give it as {remedy('unit')}."
    elif _lacks_treated(request, is_wide=False) and len(found.outcomes) > 10:
        text += f"\nIf instead each column is a unit, give the treated one as {remedy('treated')}."
    if not all(question.answer for question in questions):
        columns = listing(filter(None, survey.table.names), 20)
        return SpecificationError(f"{text}\nThe columns are {columns}.")
    answers = {key: value for question in questions for key, value in question.answer.items()}
    return Fixable(SpecificationError(text), **answers)


def _choice(name: str, meaning: str, candidates: list[str]) -> str:
    if len(candidates) == 1:
        return ""
    offer = f"one of {listing(candidates, 12, quote=False)}" if candidates else "none was found"
    return f"{remedy(name)}, {meaning}: {offer}."


def _about_keys(survey: Survey, request: DataRequest, found: PossibleLayouts) -> list[OpenOption]:
    names = survey.table.names
    if not found.keys:
        text = (
            f"{remedy('time')}, the column of periods. If there is none and the rows run from "
            f"oldest to newest, give {remedy(read={'rows_in_order': True})}."
        )
        questions = [] if request.time or found.has_time else [OpenOption(text, {})]
        if not found.is_wide and request.unit is None:
            questions.insert(0, OpenOption(_choice("unit", "the column of unit names", []), {}))
        return questions
    times = dict.fromkeys(" with ".join(repr(names[c]) for c in keys.time) for keys in found.keys)
    time = [] if request.read.rows_in_order else [names[c] for c in found.keys[0].time if names[c]]
    questions = [OpenOption(_choice("time", "the column of periods", list(times)), {"time": time})]
    if units := list(dict.fromkeys(names[k.unit] for k in found.keys if k.unit is not None)):
        text = _choice("unit", "the column of unit names", list(map(repr, units)))
        questions.insert(0, OpenOption(text, {"unit": units[0] or None}))
    return questions


def _about_outcome(survey: Survey, found: PossibleLayouts) -> list[OpenOption]:
    if found.is_wide:
        return []
    columns = [column for column in found.outcomes if column is not None]
    names = [survey.table.names[column] for column in columns]
    text = _choice("outcome", "the column to analyse", list(map(repr, names)))
    complete = [c for c in columns if (survey.distinct(c)[0] >= 0).all()] or columns
    return [OpenOption(text, {"outcome": survey.table.names[complete[0]]} if columns else {})]


def _about_treatment(
    survey: Survey, request: DataRequest, found: PossibleLayouts
) -> list[OpenOption]:
    if not found.keys:
        text = (
            f"{remedy('treated')} and {remedy('start')}, or a 0/1 column as {remedy('treatment')}."
        )
        return [OpenOption(text, {})]
    keys, names = found.keys[0], survey.table.names
    free = [
        c
        for c in found.free
        if c not in (keys.unit, found.groups) and c not in keys.time and names[c]
    ]
    marks = []
    if request.treatment is None and request.start is None:
        labels = [column for column in free if not survey.is_measured(column)]
        marks = [column for column in labels if stays_on(survey, keys, column)]
        marks += [column for column in labels if _holds_starts(survey, keys, column)]
    marks = [c for c in marks if all(_marks(survey, keys, c, u) for u in request.treated)]
    questions = []
    if marks:
        offer = listing(names[column] for column in marks)
        text = f"{remedy('treatment')}, the column that marks the treatment: perhaps {offer}."
        other = (
            f"{remedy('start')}"
            if request.treated
            else f"{remedy('treated')} and {remedy('start')}"
        )
        questions.append(OpenOption(f"{text} Or give {other}.", {"treatment": names[marks[0]]}))
    if _lacks_treated(request, found.is_wide) and (found.is_wide or not marks):
        units, example = _units(survey, found, [c for c in free if c not in marks])
        text = f"{remedy('treated')}, the treated unit: one of {listing(units)}."
        if found.is_wide and survey.table.has(request.outcome):
            example = names[survey.table.find(request.outcome, "outcome")]
            text = (
                f"{remedy('treated')}, the treated unit: perhaps {example!r}, given as "
                f"{option('outcome')}."
            )
        questions.append(OpenOption(text, {"treated": [example]} if example else {}))
    if _lacks_start(request) and not marks:
        text, answer = f"{remedy('start')}, the first treated period", {}
        if axis := survey.axis(keys.time):
            text += f": the data run from {axis.label(0)} to {axis.label(-1)}"
            answer = {"start": axis.label(len(axis.periods) * 3 // 4)}
        questions.append(OpenOption(f"{text}.", answer))
    return questions


def _marks(survey: Survey, keys: Keys, column: int, unit: object) -> bool:
    """Whether a column of treatments or of start dates has one for this unit."""
    if keys.unit is None:
        return True
    owners, values = survey.distinct(keys.unit)
    names = list(map(as_name, values.tolist()))
    is_own = np.isin(owners, [names.index(name) for name in matches(unit, names)])
    codes, cells = survey.distinct(column)
    own = cells[np.unique(codes[is_own & (codes >= 0)])]
    return any(not means_never(c) and s != 0 for c, s in zip(own, states_of(own), strict=False))


def _holds_starts(survey: Survey, keys: Keys, column: int) -> bool:
    """Whether a column gives some units one period each, and the others none."""
    if keys.unit is None or survey.varies_within(column, survey.codes([keys.unit])):
        return False
    codes, values = survey.distinct(column)
    dates = [value for value in values.tolist() if not means_never(value)]
    if not dates or (len(dates) == len(values) and codes.min() >= 0):
        return False
    return all(survey.position(keys.time, date) for date in dates[:3])


def _units(survey: Survey, found: PossibleLayouts, free: list[int]) -> tuple[list[str], str]:
    """The units' names, and one with the most data."""
    table, unit = survey.table, found.keys[0].unit
    if unit is None:
        columns = [column for column in free if survey.holds_numbers(column)]
        names = [table.names[column] for column in columns]
        sizes = np.array([table.columns[column].count() for column in columns])
    else:
        codes, values = survey.distinct(unit)
        names = [as_name(value) for value in values.tolist()]
        known = codes >= 0
        if found.outcomes and found.outcomes[0] is not None:
            known &= survey.distinct(found.outcomes[0])[0] >= 0
        sizes = np.bincount(codes[known], minlength=len(names))
    example = names[int(sizes.argmax())] if names else ""
    return [name for name in names if not is_missing(name)], example
