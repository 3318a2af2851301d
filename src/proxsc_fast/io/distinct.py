"""Numbering the distinct values of a column."""

from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError


def factorized(cells: "pd.Series[Any]", name: str) -> tuple[Positions, pd.Index]:
    """A code for each cell, in order of appearance or -1 for missing, and the values by code."""
    try:
        codes, values = pd.factorize(cells)
    except (TypeError, NotImplementedError) as error:
        raise DataError(f"Column {name!r} must hold one value in each cell ({error}).") from error
    if isinstance(values, pd.CategoricalIndex):
        values = values.categories[values.codes]
    return codes, values


def combined(*parts: Positions) -> Positions:
    """A code for each combination of codes, from 0 in order of appearance."""
    codes = np.zeros_like(parts[0])
    for part in parts:
        codes = pd.factorize(codes * (int(part.max()) + 2) + part)[0]
    return codes
