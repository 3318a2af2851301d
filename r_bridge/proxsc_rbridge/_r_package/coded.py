"""haven's columns of codes, read as the same columns are in a file."""

from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast.api.internals import (
    Hints,
    as_name,
    as_sequence,
    hints_from,
    labelled,
    matches,
    stata_periods,
)

MEANINGS = "meanings"  # among a frame's attrs: by position, a column's labels or Stata format


def _read(name: str, codes: pd.Series, meaning: dict[str, Any], hints: Hints) -> Any:
    numbers = codes.to_numpy(dtype=np.float64, na_value=np.nan)
    if meaning.get("labels"):
        labels = dict(zip(meaning["codes"], meaning["labels"], strict=True))
        return labelled(name, numbers, labels, hints)
    periods = stata_periods(numbers, meaning["format"])
    counts = list(map(as_name, np.unique(numbers)))
    is_typed_as_count = any(matches(value, counts) for value in hints.typed_in(name))
    return codes if periods is None or is_typed_as_count else periods


def with_codes_read(options: dict[str, Any]) -> dict[str, Any]:
    """Codes become labels or periods, unless the other options name them by their numbers."""
    data = options["data"]
    if isinstance(data, pd.DataFrame) and (meanings := data.attrs.pop(MEANINGS, None)):
        dates = (options.get(name) for name in ("start", "starts", "post_start", "end", "window"))
        hints = hints_from(
            options | {"start": [one for some in dates for one in as_sequence(some)]}
        )
        for j, meaning in meanings.items():
            data.isetitem(j, _read(as_name(data.columns[j]), data.iloc[:, j], meaning, hints))
    return options
