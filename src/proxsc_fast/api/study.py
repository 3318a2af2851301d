"""The result of a Monte Carlo study."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from proxsc_fast._arguments import one_of
from proxsc_fast._caching import cached_property
from proxsc_fast.errors import DataError, SpecificationError, warn
from proxsc_fast.estimators.batch import BATCH_STATUSES
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.inference.placebos import RULE
from proxsc_fast.io.names import as_sequence
from proxsc_fast.io.output import write_table
from proxsc_fast.io.paths import as_path
from proxsc_fast.messages import Caution, Note, option, remedy
from proxsc_fast.simulation.checkpoint_format import damage_text, read_checkpoint, without_placebos
from proxsc_fast.simulation.ledger import CellResults
from proxsc_fast.simulation.replay import check_unmarked_records
from proxsc_fast.simulation.summary import Sharing, comparison, performance, scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTS = ("estimates", "coverage", "se-over-sd", "rmse", "rejected")


@dataclass(frozen=True, eq=False)
class Study:
    """The results of a simulation study, from `monte_carlo`, `backtest` or `load_study`.

    The methods' examples go on from the one below.

    Parameters
    ----------
    design : str
        The name of the design, the function that generated the data.
    seed : int
        The seed of the random numbers.
    methods : tuple of str
        The labels of the methods that were fitted.
    level : float
        The confidence level of the intervals.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> study = px.monte_carlo("small_t", T=80, replications=20, methods="correct.h")
    >>> study
    Study(design='small_t', seed=0, methods=('correct.h',), level=0.95)
    """

    design: str
    seed: int
    methods: tuple[str, ...]
    level: float
    _results: tuple[CellResults, ...] = field(repr=False)

    def __post_init__(self) -> None:
        critical_value(self.level)

    @property
    def parameters(self) -> list[str]:
        """The names of the design's parameters. Each combination of their values is a cell.

        Examples
        --------
        >>> study.parameters
        ['T', 'K']
        """
        return list(dict.fromkeys(name for cell, _, _ in self._results for name in cell))

    @cached_property
    def draws(self) -> pd.DataFrame:
        """One row for each fit, in order of cell, replication and method.

        `att` is the estimated average effect on the treated unit, `effect` the true one, and
        `covered` says whether the interval from `conf_low` to `conf_high` contains it. In a
        backtest, `unit`, `start` and `n_pre` say which placebo it is.

        Examples
        --------
        >>> study.draws[["replication", "att", "std_error", "covered"]].head(2).round(2)
           replication   att  std_error  covered
        0            0  1.92       0.33     True
        1            1  2.23       0.30     True
        """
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
        if outcomes[0].is_backtest:
            placebos = zip(*joined("placebos"), strict=True)
            for name, values in zip(("unit", "start", "n_pre"), placebos, strict=True):
                columns[name] = np.repeat(values, n_methods)
        labels = pd.Categorical(self.methods, self.methods)
        codes = np.tile(labels.codes, sum(sizes) // n_methods)
        columns["method"] = pd.Categorical.from_codes(codes, dtype=labels.dtype)
        columns["att"], columns["std_error"] = joined("att"), joined("std_error")
        columns["status"] = pd.Categorical.from_codes(joined("status"), pd.Index(BATCH_STATUSES))
        low, high = np.hstack([np.reshape(part.bounds(self.level), (2, -1)) for part in outcomes])
        effect = np.repeat(joined("effect"), n_methods)
        columns["covered"], columns["effect"] = (low <= effect) & (effect <= high), effect
        columns["effective_periods"], columns["df"] = joined("effective_periods"), joined("df")
        return pd.DataFrame(columns | {"conf_low": low, "conf_high": high}, copy=False)

    def summary(self, level: float | None = None, baseline: str | None = None) -> pd.DataFrame:
        """How well each method did in each cell.

        Parameters
        ----------
        level : float, optional
            The confidence level of the intervals; by default the study's.
        baseline : str, optional
            A method with which to compare each, on the same replications. That adds `rmse_ratio`,
            `length_ratio`, `bias_difference`, `coverage_difference` and `rejected_difference`.

        Returns
        -------
        pandas.DataFrame
            One row for each cell and method. `coverage` is the share of confidence intervals that
            contain the true effect, and `rejected` the share that exclude zero. `failed` is the
            share of fits that did not converge, which count as doing neither. `bias`, `sd`, `rmse`
            and the other measures describe the fits that converged. A column that ends in `_mcse`
            is a Monte Carlo standard error: the uncertainty that is due to the limited number of
            replications.

        Examples
        --------
        >>> study.summary()[["T", "bias", "sd", "coverage"]].round(2)
            T  bias    sd  coverage
        0  80 -0.03  0.26       1.0
        """
        if baseline is not None:
            baseline = one_of(baseline, self.methods, "baseline")
        level, rows = self.level if level is None else level, []
        lacking: dict[str, None] = {}
        for cell, _, outcomes in self._results:
            sharing = Sharing.of(outcomes, cell.get("duration"))
            scored = dict(zip(self.methods, scores(outcomes, level), strict=True))
            for j, (label, fits) in enumerate(scored.items()):
                row = {name: cell.get(name) for name in self.parameters} | {"method": label}
                row |= performance(fits, sharing)
                if baseline is not None:
                    row |= comparison(fits, scored[baseline], sharing)
                if np.isnan(fits.covered).all() and outcomes.has_own_intervals(j):
                    lacking[label] = None
                rows.append(row)
        if lacking:
            text = (
                f"{', '.join(lacking)} gave intervals of another level than {level:g}, and so has "
                f"no coverage here. Give the {remedy('level')} that the study ran with."
            )
            warn(Note("interval_of_another_level", text, methods=list(lacking), level=level))
        return pd.DataFrame(rows)

    def plot(self, kind: str = "estimates", methods: Sequence[str] | None = None) -> "Figure":
        """Compare the methods in a figure, with one chart for each cell.

        Parameters
        ----------
        kind : {"estimates", "coverage", "se-over-sd", "rmse", "rejected"}, default "estimates"
            What to show: how the estimates spread around the true effect, or that column of the
            summary with its Monte Carlo error.
        methods : list of str, optional
            The labels of the methods to show; by default all.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with its `savefig` method.

        Examples
        --------
        >>> study.plot("coverage").axes[0].get_title()
        'T = 80, K = 2'
        """
        from proxsc_fast.report.simulation_plots import plot_study

        if methods is None:
            methods = self.methods
        shown = [str(method) for method in as_sequence(methods)]
        if not shown or not set(shown) <= set(self.methods):
            raise SpecificationError(
                f"{option(methods=shown)} must be some of {list(self.methods)}."
            )
        summary, kind = self.summary(), one_of(kind, PLOTS, "kind")
        return plot_study(self.design, self.level, summary, self._results, kind, shown)

    def export(self, path: str | os.PathLike[str], table: str = "draws") -> None:
        """Write a table of the results to a file.

        Parameters
        ----------
        path : str or path
            Its ending chooses the format: .csv, .tsv, .parquet, .xlsx, .md or .tex. In Parquet, a
            parameter whose values are of several types, such as `[1, "auto"]`, is written as text.
        table : {"draws", "summary"}, default "draws"
            One row for each fit, or one for each cell and method.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "summary.csv")
        ...     study.export(file, "summary")
        ...     print(file.read_text()[:31])
        T,K,method,replications,bias,sd
        """
        is_draws = one_of(table, ("draws", "summary"), "table") == "draws"
        file = as_path(path, "path")
        frame = self.draws if is_draws else self.summary()
        if file.suffix.lower() == ".parquet":  # where a column has one type
            mixed = [name for name in self.parameters if frame[name].dtype == object]
            frame = frame.assign(**{name: frame[name].map(str, "ignore") for name in mixed})
        write_table(frame, file)


def results_of(study: Study) -> tuple[CellResults, ...]:
    return study._results


def load_study(checkpoint: str | os.PathLike[str], level: float = 0.95) -> Study:
    """Open the results that `monte_carlo` or `backtest` saved in a checkpoint.

    The study may be finished, interrupted or still running. The file is not changed.

    Parameters
    ----------
    checkpoint : str or path
        The file that was given to `monte_carlo`.
    level : float, default 0.95
        The confidence level of the intervals. It need not be the one that the study ran with.

    Returns
    -------
    Study
        Every replication that the file holds.

    Raises
    ------
    DataError
        If the file cannot be read, holds no results, or mixes those of different studies.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import proxsc_fast as px
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "study.jsonl")
    ...     _ = px.monte_carlo("small_t", 80, replications=20, methods="OLS", checkpoint=file)
    ...     len(px.load_study(file).draws)
    20
    """
    path = as_path(checkpoint, "checkpoint")
    header, cells, n_damaged = read_checkpoint(path)
    if header is None or not cells:
        raise DataError(f"The checkpoint {path} holds no results yet. Run its study first.")
    check_unmarked_records(path, header, cells)
    if n_damaged:
        warn(
            Caution(
                "damaged_records",
                f"{damage_text(path, n_damaged)}, which are left out. Run the study again with "
                "this checkpoint to restore them.",
                path=path,
                count=n_damaged,
            )
        )
    if count := sum(int(without_placebos(header, cell.outcomes).sum()) for cell in cells):
        text = (
            f"An earlier release stored {count:,} replication(s) in {path} without their placebos. "
            "Their calibrated methods are scored as they were then, by a t interval, which can be "
            "much longer than the one that a fit gives. Run the study again to score that one."
        )
        warn(Caution("stored_without_placebos", text, path=path, count=count))
    if header.rule != RULE and (labels := header.using_blend):
        text = (
            f"The results of {', '.join(labels)} in {path} come from rule {header.rule} of the "
            f"blend. This release has rule {RULE}, which gives other numbers."
        )
        warn(Note("study_of_another_rule", text, path=path, rule=header.rule))
    return Study(header.design, header.seed, tuple(header.methods), level, tuple(cells))
