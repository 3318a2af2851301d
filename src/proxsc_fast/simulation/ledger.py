"""Which replications of a study are done, and how the rest are divided into tasks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from proxsc_fast.errors import SpecificationError
from proxsc_fast.simulation.checkpoint import Checkpoint, Record, refusal
from proxsc_fast.simulation.job import Job, Task
from proxsc_fast.simulation.outcomes import CONVERGED, Outcomes
from proxsc_fast.simulation.settings import Cell, cell_text
from proxsc_fast.simulation.streams import cell_key

_FIXED_COST = 1000  # a replication takes as long as this many more values would
_THREAD_TASK = 1 << 20  # in values; small, so that all threads finish together
_EXECUTOR_TASK = 1 << 23  # larger, since a task costs a round trip
_FEWEST_TASKS = 64
_PROBES = 3


class CellResults(NamedTuple):
    cell: Cell
    replications: NDArray[np.intp]
    outcomes: Outcomes


@dataclass(frozen=True, eq=False)
class _Entry:
    cell: Cell
    panel_size: int
    outcomes: Outcomes
    done: NDArray[np.bool_]


def cost(task: Task) -> int:
    return len(task.replications) * (task.panel_size + _FIXED_COST)


def _agreeing(old: Outcomes, new: Outcomes) -> NDArray[np.bool_]:
    """By replication and method. Processors round differently, and a failed fit has no estimate."""
    allowed = 1e-6 * (np.abs(old.att) + np.nan_to_num(old.std_error))
    same = np.abs(old.att - new.att) <= allowed
    same &= np.isclose(old.std_error, new.std_error, rtol=1e-4, atol=0, equal_nan=True)
    same_effect = np.isclose(old.effect, new.effect, rtol=1e-9, atol=0, equal_nan=True)
    return np.asarray(
        (old.status == new.status) & (same | (old.status != CONVERGED)) & same_effect[:, None]
    )


class Ledger:
    def __init__(self, job: Job, cells: list[Cell], replications: int) -> None:
        self._job = job
        self._entries: dict[str, _Entry] = {}
        for cell in cells:
            panel_size = job.check(cell)
            try:
                outcomes = Outcomes.blank(replications, len(job.methods))
            except MemoryError:
                raise SpecificationError(
                    f"The results of {replications:,} replications a cell do not fit in memory. "
                    "Lower replications, or run fewer cells or methods at a time."
                ) from None
            done = np.zeros(replications, np.bool_)
            self._entries[cell_key(cell)] = _Entry(cell, panel_size, outcomes, done)

    def enter(self, record: Record) -> None:
        """A checkpoint may also hold cells and replications that this study does not ask for."""
        if entry := self._entries.get(cell_key(record.cell)):
            part = record.outcomes.rows(slice(max(0, len(entry.done) - record.first)))
            entry.outcomes.put(record.first, part)
            entry.done[record.first : record.first + len(part.effect)] = True

    def restore(self, checkpoint: Checkpoint) -> None:
        """Enter the stored results, and run a few again: only that can tell that code changed."""
        probes: dict[str, list[Record]] = {}
        for record in checkpoint.records():
            self.enter(record)
            chosen = probes.setdefault(cell_key(record.cell), [])
            room = _PROBES - sum(len(probe.outcomes.effect) for probe in chosen)
            if room > 0:
                chosen.append(record._replace(outcomes=record.outcomes.rows(slice(room))))
        # With no cell in common, one of the stored cells has to show it.
        for key in [key for key in probes if key in self._entries] or list(probes)[:1]:
            self._probe(probes[key], checkpoint)

    def _probe(self, records: list[Record], checkpoint: Checkpoint) -> None:
        agreeing = []
        for cell, first, old in records:
            task = Task(cell, range(first, first + len(old.effect)), _THREAD_TASK)
            agreeing.append(_agreeing(old, self._job.run(task).outcomes))
        # Most, not all: a nearly singular fit may end otherwise on another processor.
        for label, share in zip(self._job.methods, np.vstack(agreeing).mean(axis=0), strict=True):
            if share <= 0.5:
                raise refusal(
                    checkpoint.path,
                    f"method {label} at {cell_text(records[0].cell)} no longer gives the stored "
                    "results, so the design or the method has changed, or the design takes random "
                    "numbers from elsewhere than its Generator",
                )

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
            step = chunk_size or max(1, target // (gap.panel_size + _FIXED_COST))
            for first in range(0, len(gap.replications), step):
                yield gap._replace(replications=gap.replications[first : first + step])

    def results(self) -> tuple[CellResults, ...]:
        return tuple(
            CellResults(entry.cell, np.arange(len(entry.done)), entry.outcomes)
            for entry in self._entries.values()
        )
