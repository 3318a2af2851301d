"""Drawing and fitting a run of replications: all that a worker does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Real
from threading import Event
from typing import NamedTuple

import numpy as np

from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.estimators.batch import Batch
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.panel.arrays import Arrays, as_arrays
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.simulation.panel import SimulatedPanel, Stack
from proxsc_fast.simulation.paper_designs import PaperDesign, model_of
from proxsc_fast.simulation.seeding import spawn_pcg64
from proxsc_fast.simulation.settings import Cell, DesignFunction, cell_text, design_name
from proxsc_fast.simulation.streams import cell_words, generator

# Panels are held this many values at a time: little memory, yet enough that the time spent in
# Python, with the GIL, is a small share.
_STACK_VALUES = 1 << 20
_MOST_STACKED = 256
_MOST_PLANS = 8


class Task(NamedTuple):
    cell: Cell
    replications: range
    panel_size: int  # values in one panel


class Report(NamedTuple):
    outcomes: Outcomes
    error: str | None  # the first that made a fit invalid


def _checked(panel: object) -> tuple[Arrays, float]:
    if not isinstance(panel, SimulatedPanel):
        raise SpecificationError(
            "A design must return px.SimulatedPanel(y, w, z, n_pre, effect), "
            f"not {type(panel).__name__}."
        )
    if not (isinstance(panel.effect, Real) and math.isfinite(panel.effect)):
        raise SpecificationError(
            f"A panel's effect must be one finite number, its true ATT, not {panel.effect!r}."
        )
    return as_arrays(panel.y, panel.w, panel.z, panel.x, panel.n_pre), float(panel.effect)


def _shape(panel: Arrays) -> tuple[int, ...]:
    return (panel.n_pre, *panel.w.shape, panel.z.shape[1], panel.x.shape[1])


@dataclass(frozen=True, eq=False)
class Job:
    """What all the tasks of a study share. Threads may use one together."""

    design: DesignFunction
    methods: dict[str, Specification]
    seed: int
    _plans: dict[tuple[int, ...], Batch] = field(default_factory=dict, repr=False)

    def check(self, cell: Cell) -> int:
        """Raise now for what would spoil every replication. Returns the size of a panel."""
        panel, _ = self._draw_one(cell, 0)
        again = panel if isinstance(self.design, PaperDesign) else self._draw_one(cell, 0)[0]
        if not all(np.array_equal(panel[j], again[j], equal_nan=True) for j in range(4)):
            warn(
                f"The design {design_name(self.design)} gave two panels from the same random "
                "numbers, so this study cannot be repeated or resumed. Take all random numbers "
                "from the Generator that is its first argument."
            )
        try:
            self._plan(panel)
        except ProxscError:
            for label, specification in self.methods.items():
                try:
                    Batch([specification], panel)
                except ProxscError as error:
                    raise type(error)(f"Method {label} at {cell_text(cell)}: {error}") from None
            raise
        return sum(values.size for values in panel[:4])

    def run(self, task: Task, stop: Event | None = None) -> Report:
        """Once `stop` is set, the report is incomplete and must be thrown away."""
        outcomes = Outcomes.blank(len(task.replications), len(self.methods))
        errors: list[str] = []
        step = min(max(1, _STACK_VALUES // task.panel_size), _MOST_STACKED)
        for first in range(0, len(task.replications), step):
            if stop is not None and stop.is_set():
                break
            part = slice(first, first + step)
            for stack in self._draw(task.cell, task.replications[part], errors):
                self._fit(stack, outcomes.rows(part), errors)
            del errors[1:]
        return Report(outcomes, f"{cell_text(task.cell)}, {errors[0]}" if errors else None)

    def _draw_one(self, cell: Cell, replication: int) -> tuple[Arrays, float]:
        return _checked(self.design(generator(self.seed, cell, replication), **cell))

    def _draw(self, cell: Cell, replications: range, errors: list[str]) -> Iterator[Stack]:
        if isinstance(self.design, PaperDesign):
            sources = spawn_pcg64(self.seed, cell_words(cell), replications)
            yield model_of(self.design, cell.get("T"), cell.get("K")).draw_stack(sources)
            return
        by_shape: dict[tuple[int, ...], list[tuple[int, Arrays, float]]] = {}
        for row, replication in enumerate(replications):
            try:
                panel, effect = self._draw_one(cell, replication)
            except MemoryError:  # says nothing about this replication, so must not be stored
                raise
            except Exception as error:
                errors.append(
                    f"replication {replication} of the design {design_name(self.design)}: "
                    f"{type(error).__name__}: {error}"
                )
                continue
            by_shape.setdefault(_shape(panel), []).append((row, panel, effect))
        for group in by_shape.values():
            rows, panels, effects = zip(*group, strict=True)
            y, w, z, x = (np.stack([panel[j] for panel in panels]) for j in range(4))
            yield Stack(list(rows), Arrays(y, w, z, x, panels[0].n_pre), np.array(effects))

    def _plan(self, example: Arrays) -> Batch:
        shape = _shape(example)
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
            result = batch.fit(stack.arrays.panel(panels))
            for name in Outcomes._fields[1:]:
                getattr(out, name)[stack.rows[panels], methods] = getattr(result, name)
            errors.extend(f"method {labels[methods][j]}: {e}" for j, e in result.errors.items())

        try:
            batch = self._plan(stack.arrays.panel(0))
        except Exception:
            # Some method cannot take this shape, or this first panel. That must not touch the
            # other fits, or they would depend on how the replications were divided.
            for i, j in np.ndindex(len(stack.rows), len(labels)):
                try:
                    alone = Batch([self.methods[labels[j]]], stack.arrays.panel(i))
                except Exception as error:
                    errors.append(f"method {labels[j]}: {type(error).__name__}: {error}")
                else:
                    fit(alone, slice(i, i + 1), slice(j, j + 1))
        else:
            fit(batch, slice(None), slice(None))
