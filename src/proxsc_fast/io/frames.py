"""From a pandas, polars or Arrow frame, or a dict, to a table."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast.errors import DataError
from proxsc_fast.io.names import as_name, matches
from proxsc_fast.io.table import Table
from proxsc_fast.messages import in_python, remedy

_PLACEHOLDER = re.compile(r"Unnamed: \d+|\.\.\.\d+|__index_level_\d+__")


def table_of_frame(data: Any, outcome: object = None) -> Table:
    """The columns and index levels of the data."""
    frame = _as_pandas(data)
    if frame.empty:
        raise DataError("The data have no rows or no columns.")
    if isinstance(frame.columns, pd.MultiIndex):
        frame = _one_header(frame, outcome)
    levels = [pd.Series(frame.index.get_level_values(i)) for i in range(frame.index.nlevels)]
    columns = (*(cells for _, cells in frame.items()), *levels)
    names = tuple(map(_column_name, [*frame.columns, *frame.index.names]))
    index = tuple(range(frame.shape[1], len(names)))
    return Table(names, columns, pd.RangeIndex(1, len(frame) + 1), index=index)


def _column_name(name: object) -> str:
    text = "" if name is None else as_name(name)
    return "" if _PLACEHOLDER.fullmatch(text) else text


def _as_pandas(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    library = type(data).__module__.partition(".")[0]
    if library == "polars" and hasattr(data, "lazy"):
        frame = data.lazy().collect()
        # Not to_pandas, which needs pyarrow.
        data = {c.name: c.to_numpy() if c.dtype.is_float() else c.to_list() for c in frame}
    elif library == "pyarrow" and hasattr(data, "column_names"):
        return pd.DataFrame(data.to_pandas())
    elif isinstance(data, pd.Series) and data.index.nlevels > 1:
        return data.to_frame()
    if not isinstance(data, Mapping):
        raise DataError(
            f"data must be a data frame or the path of a file, not {type(data).__name__}. For "
            f"arrays, use {in_python('px.fit_arrays')}."
        )
    try:
        return pd.DataFrame(dict(data))
    except (TypeError, ValueError) as error:
        raise DataError(f"data must map names to columns of one length ({error}).") from error


def _one_header(frame: pd.DataFrame, outcome: object) -> pd.DataFrame:
    """The units' names, out of the several header rows that `unstack` and `pivot` leave."""
    header = frame.columns
    levels = [[as_name(name) for name in header.get_level_values(i)] for i in range(header.nlevels)]
    keep = np.ones(len(header), dtype=bool)
    for level in levels:
        if outcome is not None and len(found := matches(outcome, level)) == 1:
            keep &= np.array(level) == found[0]
    kept = [np.array(level)[keep] for level in levels]
    varying = [level for level in kept if len(set(level)) > 1]
    if len(varying) != 1:
        raise DataError(
            f"The columns have {header.nlevels} levels of names. Give the variable to analyse as "
            f"{remedy('outcome')}, or keep one level, with one column for each unit."
        )
    return frame.iloc[:, np.flatnonzero(keep)].set_axis(varying[0].tolist(), axis="columns")
