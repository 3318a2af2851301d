"""Named columns of cells, whatever they were read from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from proxsc_fast.errors import DataError
from proxsc_fast.io.names import as_name, find_name, matches, spelled

Positions: TypeAlias = NDArray[np.intp]

# For a column's name, a note to give or an error to raise if the column is used.
Doubts: TypeAlias = dict[str, str | DataError]

_PLACEHOLDER = re.compile(r"Unnamed: \d+|\.\.\.\d+|__index_level_\d+__")


@dataclass(frozen=True)
class Hints:
    """The names that the user typed, which help to read a file.

    `labels` are those of the `columns` that hold names or periods. `units` are columns too if
    the data are wide, and cells if they are long. `cells` pairs columns with values in them.
    """

    columns: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    may_be_wide: bool = False
    outcome: object = None
    treatment: object = None
    cells: tuple[tuple[object, tuple[object, ...]], ...] = ()

    def is_label(self, column: str) -> bool:
        return any(matches(label, [column]) for label in self.labels)

    def typed_in(self, column: str) -> list[object]:
        """The values that the user expects in a column. Those for None may be in any."""
        own = (values for name, values in self.cells if name is None or matches(name, [column]))
        return [value for values in own for value in values if value is not None]

    @property
    def header(self) -> tuple[str, ...]:
        """The names to look for in the header."""
        return (*self.columns, *self.units) if self.may_be_wide else self.columns


@dataclass(frozen=True, eq=False)
class Table:
    """Columns as stored, not yet converted. A column without a name has the name "".

    `index` lists the columns that came from a frame's index, `rows` and `row_word` say what
    the user calls each row, `sep` is the separator of a text file, and `decimal` the mark
    with which its columns of numbers were parsed.
    """

    names: tuple[str, ...]
    columns: tuple["pd.Series[Any]", ...]
    rows: pd.Index
    row_word: str = "row"
    index: tuple[int, ...] = ()
    sep: str | None = None
    decimal: str | None = None
    doubts: Doubts = field(default_factory=dict)
    _distinct: dict[int, tuple[Positions, pd.Index]] = field(default_factory=dict, init=False)

    def find(self, name: object, option: str) -> int:
        """The position of the column that an option names."""
        found = find_name(name, [known for known in self.names if known], option, "column")
        positions = [i for i, known in enumerate(self.names) if known == found]
        own = [i for i in positions if i not in self.index] or positions
        if len(own) > 1:
            raise DataError(
                f"{spelled(option)}: {len(own)} columns are named {found!r}. Rename one."
            )
        return own[0]

    def has(self, name: object) -> bool:
        return name is not None and bool(matches(name, self.names))

    def place(self, row: int) -> str:
        """Where the user will find a row."""
        return f"{self.row_word} {self.rows[row]}"

    def distinct(self, column: int, rows: Positions | None = None) -> tuple[Positions, pd.Index]:
        """A code for each cell, -1 where it is missing, and the values that the codes stand for.

        `rows`, which are in order, selects some of the cells.
        """
        if column not in self._distinct:
            self._distinct[column] = _factorized(self.columns[column], self.names[column])
        codes, values = self._distinct[column]
        if rows is None or len(rows) == len(codes):
            return codes, values
        codes = codes[rows]
        present = pd.unique(codes[codes >= 0])
        renumbered = np.full(len(values) + 1, -1)
        renumbered[present] = np.arange(len(present))
        return renumbered[codes], values[present]

    def take(self, rows: Positions | slice) -> "Table":
        if isinstance(rows, slice) and rows == slice(len(self.rows)):
            return self
        columns = tuple(cells.iloc[rows] for cells in self.columns)
        return replace(self, columns=columns, rows=self.rows[rows])

    def only(self, columns: Sequence[int]) -> "Table":
        return replace(
            self,
            names=tuple(self.names[column] for column in columns),
            columns=tuple(self.columns[column] for column in columns),
            index=tuple(i for i, column in enumerate(columns) if column in self.index),
        )

    def with_column(self, name: str, cells: "pd.Series[Any]") -> "Table":
        return replace(self, names=(*self.names, name), columns=(*self.columns, cells))


def table_of_frame(data: Any, outcome: object = None) -> Table:
    """The columns and index levels of a pandas, polars or Arrow frame, or of a dict."""
    frame = _as_pandas(data)
    if frame.empty:
        raise DataError("The data have no rows or no columns.")
    if isinstance(frame.columns, pd.MultiIndex):
        frame = _one_header(frame, outcome)
    names = [_column_name(name) for name in frame.columns.tolist()]
    columns = [cells for _, cells in frame.items()]
    levels = range(frame.index.nlevels)
    names += [_column_name(name) for name in frame.index.names]
    columns += [pd.Series(frame.index.get_level_values(level)) for level in levels]
    index = tuple(frame.shape[1] + level for level in levels)
    return Table(tuple(names), tuple(columns), pd.RangeIndex(1, len(frame) + 1), index=index)


def _factorized(cells: "pd.Series[Any]", name: str) -> tuple[Positions, pd.Index]:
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
            f"data must be a data frame or the path of a file, not {type(data).__name__}. "
            "For arrays, use fit_arrays."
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
            f"The columns have {header.nlevels} levels of names. Give the variable to analyse "
            "as outcome, or keep one level, with one column for each unit."
        )
    return frame.iloc[:, np.flatnonzero(keep)].set_axis(varying[0].tolist(), axis="columns")
