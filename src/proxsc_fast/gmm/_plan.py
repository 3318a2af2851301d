"""Layouts translated for the compiled core, which knows columns only by number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter

import numpy as np

from proxsc_fast._core import Link, Method
from proxsc_fast._types import Array
from proxsc_fast.gmm.layout import BridgeLayout, Equations, Layout
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.spec.bridges import evaluate_bridge
from proxsc_fast.spec.columns import Column, Expansion, FixedColumns, Source, evaluate, gather
from proxsc_fast.spec.covariance import KernelSettings
from proxsc_fast.spec.terms import Terms

_ONES = 0
_METHODS = {
    Equations.BOTH_BRIDGES: Method.DOUBLY_ROBUST,
    Equations.TREATMENT_BRIDGE: Method.DOUBLY_ROBUST,  # with an h of no terms
    Equations.OUTCOME_BRIDGE: Method.OUTCOME_ONLY,
    Equations.REGRESSION: Method.REGRESSION,
}


@dataclass(frozen=True)
class BridgePlan:
    is_outcome: bool
    link: Link = Link.IDENTITY
    size: int = 0
    regressors: tuple[int, ...] = ()
    instruments: tuple[int, ...] = ()
    offset: int = 0
    ridge: float = 0.0
    max_iterations: int = 0
    start: Sequence[float] | None = None
    callback: Callable[[Array], tuple[Array, Array]] | None = None


@dataclass(frozen=True)
class ModelPlan:
    method: Method
    h: int
    q: int | None
    hac: KernelSettings
    contrast: Sequence[float] = ()


@dataclass(frozen=True, eq=False)
class Plan:
    """Pool column 0 is ones; column j + 1 is `columns[j]`, a source and a position in it."""

    sources: tuple[Source, ...]
    widths: tuple[int, ...]
    columns: tuple[tuple[int, int], ...]
    n_pre: int
    n_post: int
    centred: bool
    post_weight: Array | None
    effect: Array | None
    overlap_columns: tuple[int, ...]
    bridges: tuple[BridgePlan, ...]
    models: tuple[ModelPlan, ...]

    @property
    def most_terms(self) -> int:
        sizes = [max(bridge.size + 2, len(bridge.instruments)) for bridge in self.bridges]
        return max(*sizes, 1 if self.effect is None else 1 + self.effect.shape[1])

    def inputs(self, arrays: Arrays, reference: Arrays | None = None) -> tuple[Array, ...]:
        if self._pick_fields is not None:
            return self._pick_fields(arrays)
        return tuple(evaluate(source, arrays, reference) for source in self.sources)

    @cached_property
    def _pick_fields(self) -> Callable[[Arrays], tuple[Array, ...]] | None:
        """The quick way, where no source has to be computed."""
        names = [source for source in self.sources if isinstance(source, str)]
        return attrgetter(*names) if 1 < len(names) == len(self.sources) else None

    def check(self) -> None:
        """The kernels follow these indices unchecked."""
        pool = range(len(self.columns) + 1)
        sound = [self.n_pre > 0, self.n_post >= 0, len(self.columns) > 0, len(self.models) > 0]
        sound += [0 <= place < self.widths[source] for source, place in self.columns]
        sound += [j in pool for j in self.overlap_columns]
        for bridge in self.bridges:
            sound += [j in pool for j in (*bridge.regressors, *bridge.instruments, bridge.offset)]
            sound.append(bridge.link == Link.CUSTOM or bridge.size == len(bridge.regressors))
            sound.append(bridge.size <= len(bridge.instruments) or bridge.ridge > 0)
        for model in self.models:
            sound.append(model.h >= 0 and self.bridges[model.h].is_outcome)
            sound.append(model.q is None or (model.q >= 0 and self.bridges[model.q].size > 0))
            sound.append(len(model.contrast) <= self.bridges[model.h].size)
        if not all(sound):
            raise ValueError("the plan refers to columns or bridges that it does not have")


class _Pool:
    """Numbers each distinct column once."""

    def __init__(self) -> None:
        self.numbers: dict[Column, int] = {("y", 0): 1}

    def add(self, columns: Sequence[Column]) -> tuple[int, ...]:
        return tuple(self.numbers.setdefault(column, len(self.numbers) + 1) for column in columns)


def _plan_bridge(
    bridge: BridgeLayout | None, pool: _Pool, arrays: Arrays, start: Sequence[float] | None
) -> BridgePlan:
    if bridge is None:
        return BridgePlan(is_outcome=True)
    intercept = (_ONES,) * bridge.intercept
    callback = None
    if bridge.custom is not None:
        data = gather(bridge.regressors.columns, arrays)
        data.flags.writeable = False
        callback = partial(evaluate_bridge, bridge.custom, data)
        start = bridge.custom.start if start is None else start
    return BridgePlan(
        is_outcome=bridge.side == "h",
        link=Link[bridge.link.upper()],
        size=len(bridge.param_names),
        regressors=intercept + pool.add(bridge.regressors.columns),
        instruments=intercept + pool.add(bridge.instruments.columns),
        offset=pool.add([bridge.offset])[0] if bridge.offset else 0,
        ridge=bridge.ridge,
        max_iterations=bridge.max_iterations,
        start=start,
        callback=callback,
    )


def _as_regression(layout: Layout) -> BridgeLayout:
    """OLS is a linear h over all periods, with post · b(t) among its own instruments."""
    assert layout.h is not None
    basis = layout.effect.basis(layout.n_post)
    given = FixedColumns(np.vstack([np.zeros((layout.n_pre, basis.shape[1])), basis]))
    effect = Terms(layout.effect.names, tuple((given, j) for j in range(basis.shape[1])))
    terms = layout.h.regressors + effect
    return BridgeLayout("h", "identity", terms, terms, intercept=layout.h.intercept)


def _width(source: Source, arrays: Arrays) -> int:
    if isinstance(source, Expansion):
        return source.width
    if isinstance(source, FixedColumns):
        return int(source.values.shape[1])
    return 1 if source == "y" else int(getattr(arrays, source).shape[-1])


def build_plan(
    layouts: Sequence[Layout],
    arrays: Arrays,
    starts: dict[str, Sequence[float]] | None = None,
) -> Plan:
    """One plan for layouts with the same effect and post-period weights; OLS goes alone.

    `starts` gives a bridge, "h" or "q", its own starting coefficients. The plan holds no data
    from `arrays` unless a layout has a user's Bridge.
    """
    first, pool = layouts[0], _Pool()
    regression = first.is_regression
    numbered: dict[BridgeLayout | None, int] = {}
    models = []
    for layout in layouts:
        h = numbered.setdefault(_as_regression(layout) if regression else layout.h, len(numbered))
        q = numbered.setdefault(layout.q, len(numbered)) if layout.q else None
        method = _METHODS[layout.equations]
        contrast = layout.contrast.tolist() if regression else ()
        models.append(ModelPlan(method, h, q, layout.hac, contrast))
    bridges = tuple(
        _plan_bridge(bridge, pool, arrays, starts.get(bridge.side) if starts and bridge else None)
        for bridge in numbered
    )
    overlap_columns = pool.add(first.donors.columns) if len(layouts) == 1 and first.q else ()
    sources = tuple(dict.fromkeys(source for source, _ in pool.numbers))
    return Plan(
        sources=sources,
        widths=tuple(_width(source, arrays) for source in sources),
        columns=tuple((sources.index(source), place) for source, place in pool.numbers),
        n_pre=first.n_periods if regression else first.n_pre,
        n_post=0 if regression else first.n_post,
        centred=first.h is None or first.h.intercept,
        post_weight=None if regression else first.effect.weights,
        effect=None if regression else first.effect.shape,
        overlap_columns=overlap_columns,
        bridges=bridges,
        models=tuple(models),
    )
