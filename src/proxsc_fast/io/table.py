"""Named columns of cells, whatever they were read from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from proxsc_fast._types import Positions
from proxsc_fast.errors import DataError
from proxsc_fast.io.names import find_name, matches
from proxsc_fast.messages import Message, option

# For a column's name, a note to give or an error to raise if the column is used.
Doubts: TypeAlias = dict[str, Message | DataError]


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
    columns: Sequence["pd.Series[Any]"]
    rows: pd.Index
    row_word: str = "row"
    index: tuple[int, ...] = ()
    sep: str | None = None
    decimal: str | None = None
    doubts: Doubts = field(default_factory=dict)
    _distinct: dict[int, tuple[Positions, pd.Index]] = field(default_factory=dict, init=False)

    def find(self, name: object, given_as: str) -> int:
        """The position of the column that an option names."""
        found = find_name(name, [known for known in self.names if known], given_as, "column")
        positions = [i for i, known in enumerate(self.names) if known == found]
        own = [i for i in positions if i not in self.index] or positions
        if len(own) > 1:
            raise DataError(
                f"{option(given_as)}: {len(own)} columns are named {found!r}. Rename one."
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
            try:
                codes, values = pd.factorize(self.columns[column])
            except (TypeError, NotImplementedError) as error:
                raise DataError(
                    f"Column {self.names[column]!r} must hold one value in each cell ({error})."
                ) from error
            if isinstance(values, pd.CategoricalIndex):
                values = values.categories[values.codes]
            self._distinct[column] = codes, values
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


def combined(*parts: Positions) -> Positions:
    """A code for each combination of codes, from 0 in order of appearance."""
    codes = np.zeros_like(parts[0])
    for part in parts:
        codes = pd.factorize(codes * (int(part.max()) + 2) + part)[0]
    return codes
