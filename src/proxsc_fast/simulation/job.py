"""Drawing and fitting a run of replications: all that a worker does."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.batch import Batch, error_text
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.simulation import paper_methods
from proxsc_fast.simulation.drawing import draw_stacks, first_panel, shape_of, size_of
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.simulation.panel import Stack
from proxsc_fast.simulation.settings import Cell, DesignFunction, cell_text
from proxsc_fast.simulation.stopping import interruptibly, raise_if_stopped
from proxsc_fast.simulation.streams import cell_key
from proxsc_fast.spec.bridges import Bridge

_Result = TypeVar("_Result")

# Panels are held this many values at a time: little memory, yet enough that the time spent in
# Python, with the GIL, is a small share.
_STACK_VALUES = 1 << 20
_MOST_STACKED = 256
_STACK_SECONDS = 0.1  # a study can stop between two stacks
_DRAWN_TOGETHER = 4  # by the vector loops of the built-in designs
_MOST_PLANS = 8


class Task(NamedTuple):
    cell: Cell
    replications: range
    panel_size: int  # values in one panel


class Report(NamedTuple):
    outcomes: Outcomes
    error: str | None  # the first that made a fit invalid


def convenient_count(most: float) -> int:
    """A number of replications, at least one, that leaves no vector loop partly idle."""
    return int(most // _DRAWN_TOGETHER * _DRAWN_TOGETHER or max(1, most))


@dataclass(frozen=True, eq=False)
class Job:
    """What all the tasks of a study share. Threads may use one together."""

    design: DesignFunction
    methods: dict[str, Specification]
    seed: int
    _plans: dict[tuple[int, ...], Batch] = field(default_factory=dict, repr=False)
    _timely_counts: dict[str, float] = field(default_factory=dict, repr=False)  # by cell

    def check(self, cell: Cell) -> int:
        """Raise now for what would spoil every replication. Returns the size of a panel."""
        panel = first_panel(self.design, self.seed, cell)
        try:
            self._interruptibly(partial(self._plan, panel), panel)
        except ProxscError:
            for label, specification in self.methods.items():
                try:
                    Batch([specification], panel)
                except ProxscError as error:
                    raise type(error)(
                        f"Method {label} at {cell_text(cell)}: {error.text}"
                    ) from None
            raise
        return size_of(panel)

    def run(self, task: Task) -> Report:
        outcomes = Outcomes.blank(len(task.replications), len(self.methods))
        errors: list[str] = []
        key, most = cell_key(task.cell), min(_STACK_VALUES // task.panel_size, _MOST_STACKED)
        part = slice(0, 0)
        while part.stop < len(task.replications):
            raise_if_stopped()
            count = convenient_count(min(most, self._timely_counts.get(key, _DRAWN_TOGETHER)))
            part, began = slice(part.stop, part.stop + count), time.perf_counter()
            numbers = task.replications[part]
            for stack in draw_stacks(self.design, self.seed, task.cell, numbers, errors):
                fit = partial(self._fit, stack, outcomes.rows(part), errors)
                self._interruptibly(fit, stack.arrays)
            seconds = max(time.perf_counter() - began, 1e-6)
            self._timely_counts[key] = len(numbers) * _STACK_SECONDS / seconds
            del errors[1:]
        return Report(outcomes, f"{cell_text(task.cell)}, {errors[0]}" if errors else None)

    @cached_property
    def _fits_call_user(self) -> bool:
        return any(
            isinstance(value, Bridge)
            or (callable(value) and getattr(value, "__module__", "") != paper_methods.__name__)
            for specification in self.methods.values()
            for value in specification.options().values()
        )

    def _interruptibly(self, work: Callable[[], _Result], panels: Arrays) -> _Result:
        """A user's function stays on this thread: one written in R can run on no other."""
        return work() if self._fits_call_user else interruptibly(work, size_of(panels))

    def _plan(self, example: Arrays) -> Batch:
        shape = shape_of(example)
        batch = self._plans.get(shape)
        if batch is None:
            if len(self._plans) >= _MOST_PLANS:
                self._plans.clear()
            batch = self._plans[shape] = Batch(list(self.methods.values()), example)
        return batch

    def _fit(self, stack: Stack, out: Outcomes, errors: list[str]) -> None:
        labels = list(self.methods)
        out.effect[stack.rows] = stack.effect

        def fit(batch: Batch, panels: slice, methods: slice) -> None:
            found, raised = batch.fit(stack.arrays.panel(panels))
            for name in Outcomes._fields[1:]:
                getattr(out, name)[stack.rows[panels], methods] = found[name]
            errors.extend(f"method {labels[methods][j]}: {e}" for j, e in raised.items())

        try:
            batch = self._plan(stack.arrays.panel(0))
        except Exception:
            # Some method cannot take this shape, or this first panel. That must not touch the
            # other fits, or they would depend on how the replications were divided.
            for i, j in np.ndindex(len(stack.rows), len(labels)):
                try:
                    alone = Batch([self.methods[labels[j]]], stack.arrays.panel(i))
                except Exception as error:
                    errors.append(f"method {labels[j]}: {error_text(error)}")
                else:
                    fit(alone, slice(i, i + 1), slice(j, j + 1))
        else:
            fit(batch, slice(None), slice(None))
