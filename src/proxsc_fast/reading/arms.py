"""A treatment column that holds test groups, which all start on one date."""

from collections import Counter
from collections.abc import Mapping, Sequence

from proxsc_fast._text import counted
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import as_name, as_sequence, find_name, listing
from proxsc_fast.io.time.timeline import count_before
from proxsc_fast.messages import Caution, Message, option, remedy
from proxsc_fast.reading.axis import TimeAxis
from proxsc_fast.reading.layout import TableLayout
from proxsc_fast.reading.request import DataRequest

_UNTREATED = ("0", "0.0", "0,0", "control", "ctrl", "holdout", "untreated", "never", "false", "no")
_LARGEST_CODE = 20


def are_groups(
    values: Sequence[object], axis: TimeAxis, request: DataRequest, notes: list[Message]
) -> bool:
    """And not start dates. Codes such as 1 and 2 may be periods too, but leave no history."""
    if request.control is not None:
        return True
    distinct = list(dict.fromkeys(values))
    places: list[int | None] = []
    for value in distinct:
        try:
            places.append(axis.find(value, "treatment"))
        except SpecificationError:
            places.append(count_before(axis.periods, value, axis.options))
    rows = [place for place in places if place is not None]
    if not rows:
        return bool(distinct)
    is_small = all(as_name(v).isdecimal() and int(as_name(v)) <= _LARGEST_CODE for v in distinct)
    if is_small and min(rows) <= 2 and max(rows) <= max(3, len(axis.periods) // 5):
        return True
    if request.start is None or axis.find(request.start, "start") in rows:
        return False
    if any(2 < row < len(axis.periods) for row in rows):
        text = (
            f"The treatment column's {listing(distinct)} could be start dates, but are taken as "
            f"groups that all begin at {option('start')}. If they are dates, leave that out. If "
            f"not, naming the untreated group as {remedy('control')} stops this warning."
        )
        notes.append(Caution("dates_as_groups", text, groups=list(map(as_name, distinct))))
    return True


def treated_groups(
    layout: TableLayout, labels: Mapping[str, object], request: DataRequest
) -> dict[str, str]:
    """The group of each treated unit, in the order of the groups."""
    assert layout.columns.treatment is not None
    groups = {unit: as_name(label) for unit, label in labels.items()}
    sizes = Counter(groups.values())
    known = sorted(sizes, key=lambda name: (len(name) if name.isdecimal() else 0, name))
    controls = [find_name(name, known, "control", "group") for name in as_sequence(request.control)]
    controls = controls or [name for name in known if name.lower() in _UNTREATED]
    needs = []
    if request.start is None:
        needs.append(f"their first treated period as {remedy('start')}")
    if not controls and len(groups) == len(layout.units):
        needs.append(f"the untreated group as {remedy('control')}")
    if needs:
        shown = listing((f"{g!r} ({counted(sizes[g], 'unit')})" for g in known), quote=False)
        raise SpecificationError(
            f"The treatment column {layout.table.names[layout.columns.treatment]!r} holds a group "
            f"for each unit: {shown}. Give {', and '.join(needs)}. If they are start dates, write "
            "them as the periods are written, or recode the column as 0 and 1. If it changes over "
            f"time, give only its untreated values as {remedy('control')}."
        )
    if len(controls) == len(known):
        raise SpecificationError(
            f"{option('control')} names every group, which leaves none treated."
        )
    order = {group: place for place, group in enumerate(known) if group not in controls}
    treated = [unit for unit, group in groups.items() if group in order]
    return {unit: groups[unit] for unit in sorted(treated, key=lambda unit: order[groups[unit]])}
