"""Finding every unit that is made of others, from the numbers and the names together."""

import contextlib
from collections.abc import Collection, Sequence

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.reading.screens.copies import copies, near_copies
from proxsc_fast.reading.screens.group_names import group_names, hinting_names
from proxsc_fast.reading.screens.mixtures import mixtures
from proxsc_fast.reading.screens.rounded import FEWEST_PERIODS, Relation, Rounded
from proxsc_fast.reading.screens.totals import near_totals, totals

_MOST_ROUNDS = 8


def aggregates(
    values: Array, labels: Sequence[Sequence[str]], treated: Collection[int]
) -> list[Relation]:
    """`labels` holds the units' names, and any other list of names that the data give them.

    Each find is set aside and the rest searched again, since one aggregate can hide another.
    """
    named = {j for names in labels for j in group_names(names)}
    hinted = set(hinting_names(labels[0]))
    seen = np.isfinite(values)
    low = values.min(axis=0, where=seen, initial=np.inf)
    columns = np.flatnonzero(seen.any(axis=0)).tolist()
    found: dict[int, Relation] = {}
    if len(values) >= FEWEST_PERIODS and (seen & (values > low)).any():
        with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
            series = Rounded.of(values[:, columns])
            for _ in range(_MOST_ROUNDS):
                own, hints, groups = (
                    [place for place, column in enumerate(columns) if column in chosen]
                    for chosen in (treated, hinted, named)
                )
                new = _search(series, own, hints, groups, is_first=not found)
                for whole, kind, parts in new:
                    parts = np.take(columns, parts).tolist() if parts else []
                    found[columns[whole]] = Relation(columns[whole], kind, parts)
                left = series.others(*(relation.whole for relation in new))
                if not new or len(left) < 2:
                    break
                series, columns = series.only(left), [columns[place] for place in left]
    return [*found.values(), *map(_by_name, sorted(named - set(found)))]


def _search(
    series: Rounded, treated: list[int], hinted: list[int], named: list[int], is_first: bool
) -> list[Relation]:
    """What the surest test finds that finds anything."""
    if len(series.noise) < 3:
        return copies(series, treated)
    return (
        totals(series)
        or [_by_name(column) for column in named]
        or copies(series, treated)
        or mixtures(series, treated, hinted, is_suspect=not is_first)
        or (near_totals(series, hinted) if is_first or hinted else [])
        or near_copies(series, treated)
    )


def _by_name(column: int) -> Relation:
    return Relation(column, "named like a group of units", [])
