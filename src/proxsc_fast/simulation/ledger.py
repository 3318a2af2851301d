"""Which replications of a study are done, and how the rest are divided into tasks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import remedy
from proxsc_fast.simulation.job import Job, Task, convenient_count
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.simulation.panel import Cell
from proxsc_fast.simulation.streams import cell_key

_FIXED_COST = 1000  # a replication takes as long as this many more values would
_THREAD_TASK = 1 << 20  # in values; small, so that all threads finish together
_EXECUTOR_TASK = 1 << 23  # larger, since a task costs a round trip
_FEWEST_TASKS = 64


class CellResults(NamedTuple):
    cell: Cell
    replications: NDArray[np.intp]
    outcomes: Outcomes

    def without(self, unwanted: NDArray[np.bool_]) -> "CellResults":
        return CellResults(self.cell, self.replications[~unwanted], self.outcomes.rows(~unwanted))


@dataclass(frozen=True, eq=False)
class _Entry:
    cell: Cell
    panel_size: int
    outcomes: Outcomes
    done: NDArray[np.bool_]


def cost(task: Task) -> int:
    return len(task.replications) * (task.panel_size + _FIXED_COST)


class Ledger:
    def __init__(self, job: Job, cells: list[Cell], counts: list[int]) -> None:
        self._entries: dict[str, _Entry] = {}
        for cell, replications in zip(cells, counts, strict=True):
            panel_size = job.check(cell)
            try:
                outcomes = Outcomes.blank(replications, len(job.methods))
            except MemoryError:
                raise SpecificationError(
                    f"The results of {replications:,} replications a cell do not fit in memory. "
                    f"Lower {remedy('replications')}, or run fewer cells or methods at a time."
                ) from None
            done = np.zeros(replications, np.bool_)
            self._entries[cell_key(cell)] = _Entry(cell, panel_size, outcomes, done)

    def panel_size(self, cell: Cell) -> int | None:
        """None for a cell that this study does not ask for."""
        entry = self._entries.get(cell_key(cell))
        return entry.panel_size if entry else None

    def enter(self, results: CellResults) -> None:
        """A checkpoint may also hold cells and replications that this study does not ask for."""
        if entry := self._entries.get(cell_key(results.cell)):
            wanted = slice(np.searchsorted(results.replications, len(entry.done)))
            entry.outcomes.put(results.replications[wanted], results.outcomes.rows(wanted))
            entry.done[results.replications[wanted]] = True

    def _gaps(self) -> Iterator[Task]:
        """The largest panels come first, so that the last tasks are short."""
        for entry in sorted(self._entries.values(), key=lambda entry: -entry.panel_size):
            edges = np.flatnonzero(np.diff(entry.done, prepend=True, append=True))
            for first, stop in edges.reshape(-1, 2).tolist():
                yield Task(entry.cell, range(first, stop), entry.panel_size)

    def remaining_cost(self) -> int:
        return sum(map(cost, self._gaps()))

    def tasks(self, chunk_size: int | None, on_executor: bool) -> Iterator[Task]:
        largest = _EXECUTOR_TASK if on_executor else _THREAD_TASK
        target = min(largest, max(self.remaining_cost() // _FEWEST_TASKS, _THREAD_TASK // 16))
        for gap in list(self._gaps()):
            step = chunk_size or convenient_count(target / (gap.panel_size + _FIXED_COST))
            for first in range(0, len(gap.replications), step):
                yield gap._replace(replications=gap.replications[first : first + step])

    def results(self) -> tuple[CellResults, ...]:
        return tuple(
            CellResults(entry.cell, np.arange(len(entry.done)), entry.outcomes)
            for entry in self._entries.values()
        )
