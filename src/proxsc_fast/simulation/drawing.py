"""From a design to stacks of panels.

A design that is costly to call may also have a method `draw_many(generators, cell)`. For each
Generator in turn it gives what `design(generator, **cell)` would: the `SimulatedPanel`, or the
`Exception` as a value. It may give one `Stack` of them all instead. These Generators cannot spawn.
If it raises an `Exception`, the design is called once for each replication, so results never
depend on how the replications were divided.
"""

import math
from collections.abc import Iterable, Iterator
from numbers import Real

import numpy as np

from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.batch import error_text
from proxsc_fast.messages import Caution, in_python
from proxsc_fast.panel.arrays import Arrays, as_arrays
from proxsc_fast.simulation.backtest import Backtest
from proxsc_fast.simulation.panel import Cell, SimulatedPanel, Stack
from proxsc_fast.simulation.seeding import spawn_pcg64
from proxsc_fast.simulation.settings import DesignFunction, Source, design_name
from proxsc_fast.simulation.stopping import raise_if_stopped
from proxsc_fast.simulation.streams import cell_words, generator, stream_at

_LARGEST_PAIR = 1 << 20  # in values


def shape_of(panel: Arrays) -> tuple[int, ...]:
    return (panel.n_pre, *panel.w.shape, panel.z.shape[1], panel.x.shape[1])


def size_of(panels: Arrays) -> int:
    return sum(values.size for values in panels[:4])


def _checked(panel: object) -> tuple[Arrays, float]:
    if not isinstance(panel, SimulatedPanel):
        raise SpecificationError(
            f"A design must return {in_python('px.SimulatedPanel')}(y, w, z, n_pre, effect), "
            f"not {type(panel).__name__}."
        )
    if not (isinstance(panel.effect, Real) and math.isfinite(panel.effect)):
        raise SpecificationError(
            "A simulated panel's effect must be one finite number, the true average effect over "
            f"the treated periods, not {panel.effect!r}."
        )
    return as_arrays(panel.y, panel.w, panel.z, panel.x, panel.n_pre), float(panel.effect)


def _singly(design: DesignFunction, seed: int, cell: Cell, numbers: range) -> Iterator[object]:
    words = cell_words(cell)
    for number in numbers:
        raise_if_stopped()
        try:
            yield design(stream_at(seed, (*words, number)), **cell)
        except Exception as error:
            yield error


def _drawn(
    design: DesignFunction, seed: int, cell: Cell, numbers: range
) -> Stack | Iterable[object]:
    if draw_many := getattr(design, "draw_many", None):
        sources = spawn_pcg64(seed, cell_words(cell), numbers)
        try:
            drawn = draw_many([np.random.Generator(source) for source in sources], cell)
            if isinstance(drawn, Stack):
                return drawn
            return [panel for panel, _ in zip(drawn, numbers, strict=True)]
        except Exception:
            pass  # single calls find out which replication
    return _singly(design, seed, cell, numbers)


def draw_stacks(
    design: Source, seed: int, cell: Cell, replications: range, errors: dict[str, str]
) -> Iterator[Stack]:
    """A replication whose draw fails is in none of them, and the first enters `errors`."""
    if isinstance(design, Backtest):
        yield from (design.stack(cell, number, row) for row, number in enumerate(replications))
        return
    drawn = _drawn(design, seed, cell, replications)
    if isinstance(drawn, Stack):
        yield drawn
        return
    by_shape: dict[tuple[int, ...], list[tuple[int, Arrays, float]]] = {}
    for row, given in enumerate(drawn):
        try:
            if isinstance(given, BaseException):
                raise given
            panel, effect = _checked(given)
        except MemoryError:  # says nothing about this replication, so must not be stored
            raise
        except Exception as error:
            errors.setdefault(
                "",
                f"replication {replications[row]} of the design {design_name(design)}: "
                f"{error_text(error)}",
            )
        else:
            by_shape.setdefault(shape_of(panel), []).append((row, panel, effect))
    for group in by_shape.values():
        rows, panels, effects = zip(*group, strict=True)
        y, w, z, x = (np.array([panel[j] for panel in panels]) for j in range(4))
        yield Stack(list(rows), Arrays(y, w, z, x, panels[0].n_pre), np.array(effects))


def _equal(a: Arrays, b: Arrays) -> bool:
    return all(
        np.array_equal(a[j], b[j]) or np.array_equal(a[j], b[j], equal_nan=True) for j in range(4)
    )


def first_panel(design: Source, seed: int, cell: Cell) -> Arrays:
    """Replication 0. It raises what the design raises, and warns if it does not come out twice."""
    if isinstance(design, Backtest):
        return design.stack(cell, 0, 0).arrays.panel(0)
    panel, _ = _checked(design(generator(seed, cell, 0), **cell))
    after_another = hasattr(design, "draw_many") and 2 * size_of(panel) <= _LARGEST_PAIR
    numbers = range(after_another, -1, -1)
    if not any(
        stack.rows[-1] == len(numbers) - 1 and _equal(stack.arrays.panel(-1), panel)
        for stack in draw_stacks(design, seed, cell, numbers, {})
    ):
        warn(
            Caution(
                "design_not_repeatable",
                f"The design {design_name(design)} gave two different panels from the same random "
                "numbers, so this study cannot be repeated or resumed. Let the design keep no "
                "state. In Python, take all random numbers from its first argument, as in "
                "rng.normal(size=T).",
                design=design_name(design),
            )
        )
    return panel
