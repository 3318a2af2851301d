"""Several panels stacked in one table: finding the column that parts them, and choosing one."""

import contextlib
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.io.names import as_label, as_sequence, find_name, matches
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.table import Table, combined
from proxsc_fast.io.time.timeline import locate
from proxsc_fast.io.time.times import parse_times
from proxsc_fast.messages import option


def select_rows(table: Table, where: Mapping[object, object]) -> Table:
    """The rows in which each column of `where` has its value, or one of its values."""
    for name, wanted in where.items():
        column = table.find(name, "where")
        codes, values = table.distinct(column)
        labels = _labels(values)
        chosen = np.zeros(len(labels) + 1, dtype=bool)
        for value in as_sequence(wanted):
            text = as_label(value)
            if ".." in text and not matches(text, labels):
                chosen[:-1] |= _in_span(values, text, table.names[column])
            else:
                found = find_name(text, list(dict.fromkeys(labels)), "where", "value")
                chosen[:-1] |= np.array(labels) == found
        if not chosen.any():
            raise SpecificationError(
                f"{option('where')} keeps no value of {table.names[column]!r}."
            )
        table = table.take(np.flatnonzero(chosen[codes]))
    return table


def _labels(values: pd.Index) -> list[str]:
    return [as_label(value) for value in values.tolist()]


def _in_span(values: pd.Index, span: str, name: str) -> np.ndarray:
    """Which periods lie in "first..last". Either end may be left out."""
    try:
        positions, periods = parse_times(values, ReadOptions()).factorize(sort=True)
    except DataError as error:
        raise SpecificationError(
            f"{option('where')}: {span!r} is a span of periods, but in column {name!r} {error.text}"
        ) from None
    first, _, last = (end.strip() for end in span.partition(".."))
    low = locate(pd.Index(periods), first, "where") if first else 0
    high = locate(pd.Index(periods), last, "where", last=True) if last else len(periods)
    return np.asarray((low <= positions) & (positions <= high))


def parting_columns(
    table: Table, rows: Positions, keys: Positions, taken: Collection[int]
) -> dict[int, list[str]]:
    """The columns, with their values, that tell apart the sorted `rows` which share a key."""
    counts = np.bincount(keys)
    if (counts > 1).sum() < max(2, len(counts) / 4):
        return {}  # a few stray duplicates
    candidates = {}
    for column in set(range(len(table.names))) - set(taken):
        with contextlib.suppress(DataError):
            codes, values = table.distinct(column, rows)
            if table.names[column] and 1 < len(values) <= 2 * counts.max() and codes.min() >= 0:
                candidates[column] = codes, _labels(values)
    found = {}
    while candidates and keys.max() + 1 < 0.99 * len(rows):
        finer = {column: combined(keys, candidates[column][0]) for column in sorted(candidates)}
        best = max(finer, key=lambda column: finer[column].max())
        if finer[best].max() == keys.max():
            break
        keys, found[best] = finer[best], candidates.pop(best)[1]
    return found if keys.max() + 1 >= 0.99 * len(rows) else {}
