"""The result of a Monte Carlo study."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from proxsc_fast._arguments import one_of
from proxsc_fast.errors import DataError, SpecificationError, warn
from proxsc_fast.estimators.batch import BATCH_STATUSES
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.io.names import as_sequence
from proxsc_fast.io.output import write_table
from proxsc_fast.simulation.checkpoint_reading import damage_text, read_checkpoint
from proxsc_fast.simulation.ledger import CellResults
from proxsc_fast.simulation.paths import as_path
from proxsc_fast.simulation.replay import check_unmarked_records
from proxsc_fast.simulation.summary import covers, performances

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTS = ("estimates", "coverage", "se-over-sd")


@dataclass(frozen=True, eq=False)
class Study:
    """What `monte_carlo` returns. `level` is that of the intervals whose coverage is counted."""

    design: str
    seed: int
    methods: tuple[str, ...]
    level: float
    _results: tuple[CellResults, ...] = field(repr=False)

    def __post_init__(self) -> None:
        critical_value(self.level)

    @property
    def parameters(self) -> list[str]:
        """The columns that tell the cells apart."""
        return list(dict.fromkeys(name for cell, _, _ in self._results for name in cell))

    @cached_property
    def draws(self) -> pd.DataFrame:
        """One row a fit, by cell, replication and method."""
        cells, numbers, outcomes = zip(*self._results, strict=True)
        n_methods = len(self.methods)
        sizes = [len(replications) * n_methods for replications in numbers]

        def joined(name: str) -> NDArray[Any]:
            return np.concatenate([getattr(part, name).ravel() for part in outcomes])

        columns: dict[str, Any] = {
            name: pd.Series([cell.get(name) for cell in cells]).array.repeat(sizes)
            for name in self.parameters
        }
        columns["replication"] = np.repeat(np.concatenate(numbers), n_methods)
        labels = pd.Categorical(self.methods, self.methods)
        codes = np.tile(labels.codes, sum(sizes) // n_methods)
        columns["method"] = pd.Categorical.from_codes(codes, dtype=labels.dtype)
        columns["att"], columns["std_error"] = joined("att"), joined("std_error")
        columns["status"] = pd.Categorical.from_codes(joined("status"), pd.Index(BATCH_STATUSES))
        columns["covered"] = np.concatenate([covers(part, self.level).ravel() for part in outcomes])
        columns["effect"] = np.repeat(joined("effect"), n_methods)
        columns["effective_periods"], columns["df"] = joined("effective_periods"), joined("df")
        return pd.DataFrame(columns, copy=False)

    def summary(self) -> pd.DataFrame:
        """One row for each cell and method.

        A failed fit counts in `failed`, and against `coverage`. The other measures describe the
        fits that converged. A name that ends in `_mcse` is a Monte Carlo standard error.
        """
        return pd.DataFrame(
            {name: cell.get(name) for name in self.parameters}
            | {"method": label, **performance._asdict()}
            for cell, _, outcomes in self._results
            for label, performance in zip(
                self.methods, performances(outcomes, self.level), strict=True
            )
        )

    def plot(self, kind: str = "estimates", methods: Sequence[str] | None = None) -> "Figure":
        """Sampling distributions ("estimates"), "coverage" or "se-over-sd"; by default of all."""
        from proxsc_fast.report.simulation_plots import StudyFigures, plot_study

        if methods is None:
            methods = self.methods
        shown = [str(method) for method in as_sequence(methods)]
        if not shown or not set(shown) <= set(self.methods):
            raise SpecificationError(f"methods={shown} must be some of {list(self.methods)}.")
        figures = StudyFigures(
            self.design, self.methods, self.parameters, self.level, self.summary(), self._results
        )
        return plot_study(figures, one_of(kind, PLOTS, "kind"), shown)

    def export(self, path: str | os.PathLike[str], table: str = "draws") -> None:
        """Write the "draws" or the "summary" as .csv, .parquet, .tsv, .xlsx, .md or .tex."""
        is_draws = one_of(table, ("draws", "summary"), "table") == "draws"
        file = as_path(path, "path")
        frame = self.draws if is_draws else self.summary()
        if file.suffix.lower() == ".parquet":  # where a column has one type
            mixed = [name for name in self.parameters if frame[name].dtype == object]
            frame = frame.assign(**{name: frame[name].map(str, "ignore") for name in mixed})
        write_table(frame, file)


def load_study(checkpoint: str | os.PathLike[str], level: float = 0.95) -> Study:
    """All that a checkpoint holds, finished or not. It runs nothing, and changes nothing."""
    path = as_path(checkpoint, "checkpoint")
    header, cells, n_damaged = read_checkpoint(path)
    if header is None or not cells:
        raise DataError(f"The checkpoint {path} holds no results yet. Run its study first.")
    check_unmarked_records(path, header, cells)
    if n_damaged:
        warn(
            f"{damage_text(path, n_damaged)}, which are left out. Run the study again with this "
            "checkpoint to restore them."
        )
    return Study(header.design, header.seed, tuple(header.methods), level, tuple(cells))
