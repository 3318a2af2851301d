"""Numbering the distinct values of a column."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError
from proxsc_fast.io._labels import number_objects, number_utf8

# Texts need none of an Index's methods, and making one takes as long as numbering them.
Values: TypeAlias = pd.Index | NDArray[np.object_]


def factorized(cells: "pd.Series[Any]", name: str) -> tuple[Positions, Values]:
    """A code for each cell, in order of appearance or -1 for missing, and the values by code."""
    if found := _ordered_text(cells.array):
        return found[0], np.fromiter(found[1], object)
    try:
        codes, values = pd.factorize(cells)
    except (TypeError, NotImplementedError) as error:
        raise DataError(f"Column {name!r} must hold one value in each cell ({error}).") from error
    if isinstance(values, pd.CategoricalIndex):
        values = values.categories[values.codes]
    return codes, values


def _ordered_text(cells: Any) -> tuple[Positions, list[str]] | None:
    if isinstance(cells, pd.arrays.NumpyExtensionArray):
        values = np.asarray(cells)
        return number_objects(values.tolist()) if values.dtype == object else None
    if not isinstance(cells, pd.arrays.ArrowStringArray):
        return None
    whole = cells.__arrow_array__()
    if whole.null_count or whole.num_chunks != 1 or whole.type != "large_string":
        return None
    chunk = whole.chunk(0)
    _, offsets, data = chunk.buffers()
    if not data:
        return None
    offsets = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
    return number_utf8(offsets, np.frombuffer(data, np.uint8))


def combined(*parts: Positions) -> Positions:
    """A code for each combination of codes, from 0 in order of appearance."""
    codes = np.zeros_like(parts[0])
    for part in parts:
        codes = pd.factorize(codes * (int(part.max()) + 2) + part)[0]
    return codes
