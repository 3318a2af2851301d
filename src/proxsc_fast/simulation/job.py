"""Drawing and fitting a run of replications: all that a worker does."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.estimators.batch import Batch, error_text
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.estimators.weight_based.targets import FEWEST_PLACEBOS
from proxsc_fast.messages import option
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.simulation import paper_methods
from proxsc_fast.simulation.drawing import draw_stacks, first_panel, shape_of, size_of
from proxsc_fast.simulation.methods import Draw, OwnMethod, SingleFit, StudyMethod, specification_of
from proxsc_fast.simulation.outcomes import Outcomes, packed_interval
from proxsc_fast.simulation.panel import Cell, Stack
from proxsc_fast.simulation.settings import Source, cell_text
from proxsc_fast.simulation.stopping import interruptibly, raise_if_stopped
from proxsc_fast.simulation.streams import cell_key, generator
from proxsc_fast.spec.bridges import Bridge

_Result = TypeVar("_Result")

# Panels are held this many values at a time: little memory, yet enough that the time spent in
# Python, with the GIL, is a small share.
_STACK_VALUES = 1 << 20
_MOST_STACKED = 256
_STACK_SECONDS = 0.1  # a study can stop between two stacks
_DRAWN_TOGETHER = 4  # by the vector loops of the built-in designs
_MOST_PLANS = 8
_OF_METHODS = 2**32 - 1  # their branch of a replication's stream, which no design will spawn


class Task(NamedTuple):
    cell: Cell
    replications: range
    panel_size: int  # values in one panel


class Report(NamedTuple):
    outcomes: Outcomes
    errors: dict[str, str]  # the first of each method, by label, and of the design under ""


def convenient_count(most: float) -> int:
    """A number of replications, at least one, that leaves no vector loop partly idle."""
    return int(most // _DRAWN_TOGETHER * _DRAWN_TOGETHER or max(1, most))


def _check_method(label: str, method: Specification | SingleFit, cell: Cell, panel: Arrays) -> None:
    try:
        if isinstance(method, Specification):
            Batch([method], panel)
            return
        if method.pose is None:
            Batch([method.specification], panel)
        if method.borrows and (count := panel.w.shape[1] + panel.z.shape[1]) < FEWEST_PLACEBOS:
            raise SpecificationError(
                f"A calibrated interval needs {FEWEST_PLACEBOS} controls, and there are {count}. "
                f"Add controls, or leave out {option('interval')}."
            )
    except ProxscError as error:
        raise type(error)(f"Method {label} at {cell_text(cell)}: {error.text}") from None


@dataclass(frozen=True, eq=False)
class Job:
    """What all the tasks of a study share. Threads may use one together."""

    design: Source
    methods: dict[str, StudyMethod]
    seed: int
    _plans: dict[tuple[int, ...], Batch] = field(default_factory=dict, repr=False)
    _timely_counts: dict[str, float] = field(default_factory=dict, repr=False)  # by cell

    def check(self, cell: Cell) -> int:
        """Raise now for what would spoil every replication. Returns the size of a panel."""
        panel = first_panel(self.design, self.seed, cell)
        try:
            self._interruptibly(partial(self._plan, panel), panel)
        except ProxscError:
            for label, specification in self._batched.items():
                _check_method(label, specification, cell, panel)
            raise
        for label, method in self.methods.items():
            if isinstance(method, SingleFit):
                _check_method(label, method, cell, panel)
        return size_of(panel)

    def run(self, task: Task) -> Report:
        outcomes = Outcomes.blank(len(task.replications), len(self.methods))
        errors: dict[str, str] = {}
        key, most = cell_key(task.cell), min(_STACK_VALUES // task.panel_size, _MOST_STACKED)
        part = slice(0, 0)
        while part.stop < len(task.replications):
            raise_if_stopped()
            count = convenient_count(min(most, self._timely_counts.get(key, _DRAWN_TOGETHER)))
            part, began = slice(part.stop, part.stop + count), time.perf_counter()
            numbers = task.replications[part]
            for stack in draw_stacks(self.design, self.seed, task.cell, numbers, errors):
                fit = partial(self._fit, stack, task.cell, numbers, outcomes.rows(part), errors)
                self._interruptibly(fit, stack.arrays)
            seconds = max(time.perf_counter() - began, 1e-6)
            self._timely_counts[key] = len(numbers) * _STACK_SECONDS / seconds
        return Report(outcomes, {k: f"{cell_text(task.cell)}, {v}" for k, v in errors.items()})

    @cached_property
    def _batched(self) -> dict[str, Specification]:
        return {
            k: method for k, method in self.methods.items() if isinstance(method, Specification)
        }

    @cached_property
    def _fits_call_user(self) -> bool:
        return any(isinstance(method, OwnMethod) for method in self.methods.values()) or any(
            isinstance(value, Bridge)
            or (callable(value) and getattr(value, "__module__", "") != paper_methods.__name__)
            for specification in filter(None, map(specification_of, self.methods.values()))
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
            batch = self._plans[shape] = Batch(list(self._batched.values()), example)
        return batch

    def _fit(
        self, stack: Stack, cell: Cell, numbers: range, out: Outcomes, errors: dict[str, str]
    ) -> None:
        out.effect[stack.rows] = stack.effect
        if stack.placebo:
            out.placebos[stack.rows[0]] = stack.placebo
        if self._batched:
            self._fit_together(stack, out, errors)
        columns: Sequence[Any] = out[1:7]
        for i, row in enumerate(stack.rows if len(self._batched) < len(self.methods) else ()):
            raise_if_stopped()
            stream = partial(generator, self.seed, cell, numbers[row], _OF_METHODS)
            draw = Draw(stack.arrays.panel(i), stack.labels, stack.unit, stream, {})
            for j, (label, method) in enumerate(self.methods.items()):
                if isinstance(method, Specification):
                    continue
                try:
                    found = method.fit(draw)
                except MemoryError:  # says nothing about this fit, so must not be stored
                    raise
                except Exception as error:
                    place = f"replication {numbers[row]}, method {label}"
                    errors.setdefault(label, f"{place}: {error_text(error)}")
                else:
                    for column, value in zip(columns, found, strict=True):
                        column[row, j] = value

    def _fit_together(self, stack: Stack, out: Outcomes, errors: dict[str, str]) -> None:
        labels, rows = list(self._batched), np.array(stack.rows)[:, None]
        columns = [j for j, label in enumerate(self.methods) if label in self._batched]

        def fit(batch: Batch, panels: slice, methods: slice) -> None:
            placebos: dict[tuple[int, int], Sequence[float]] = {}
            found, raised = batch.fit(stack.arrays.panel(panels), placebos)
            for (i, j), sizes in placebos.items():
                att, place = found["att"][i, j], (rows[panels][i, 0], columns[methods][j])
                out.intervals[place] = packed_interval(att, att, errors=sizes)
            for name in found.keys() & Outcomes._fields:
                getattr(out, name)[rows[panels], columns[methods]] = found[name]
            for j, text in raised.items():
                errors.setdefault(labels[methods][j], f"method {labels[methods][j]}: {text}")

        try:
            batch = self._plan(stack.arrays.panel(0))
        except Exception:
            # Some method cannot take this shape, or this first panel. That must not touch the
            # other fits, or they would depend on how the replications were divided.
            for i, j in np.ndindex(len(stack.rows), len(labels)):
                try:
                    alone = Batch([self._batched[labels[j]]], stack.arrays.panel(i))
                except Exception as error:
                    errors.setdefault(labels[j], f"method {labels[j]}: {error_text(error)}")
                else:
                    fit(alone, slice(i, i + 1), slice(j, j + 1))
        else:
            fit(batch, slice(None), slice(None))
