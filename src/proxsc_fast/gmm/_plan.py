"""What the compiled core is asked to do. It knows columns only by number."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import attrgetter

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._core import Link, Weight
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.gmm.layout import BridgeLayout, Layout
from proxsc_fast.gmm.longrun import cosine_stretches, variance_settings
from proxsc_fast.messages import option
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import Nuisance
from proxsc_fast.spec.bases import Polynomial, Spline
from proxsc_fast.spec.bridges import evaluate_bridge
from proxsc_fast.spec.columns import Column, Expansion, FixedColumns, Source, evaluate, gather
from proxsc_fast.spec.covariance import Cosine
from proxsc_fast.spec.terms import Terms

_ONES = 0
_NO_H = BridgeLayout("h", "identity", Terms(), Terms(), intercept=False)  # for weighting alone
_WEIGHTS = {
    "identity": Weight.UNWEIGHTED,
    "two-step": Weight.TWO_STEP,
    "iterated": Weight.ITERATED,
    "cue": Weight.CONTINUOUS,
}


class _Pool:
    """Numbers each distinct column once."""

    def __init__(self) -> None:
        self.numbers: dict[Column, int] = {("y", 0): 1}

    def add(self, columns: Sequence[Column]) -> tuple[int, ...]:
        return tuple(self.numbers.setdefault(column, len(self.numbers) + 1) for column in columns)


def _as_regression(layout: Layout) -> BridgeLayout:
    """OLS is a linear h over all periods, with post · b(t) among its own instruments."""
    assert layout.h is not None
    basis = layout.effect.basis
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


def _given_root(weight: Array, layout: Layout) -> Array:
    """C in Ω = C'C."""
    size = layout.n_moments
    if weight.shape != (size, size):
        raise SpecificationError(
            f"{option('weight')} has shape {weight.shape}, but this model has {size} moments. "
            f"Give a {size} by {size} matrix."
        )
    scale = np.sqrt(np.abs(np.outer(np.diag(weight), np.diag(weight))))
    try:
        if (np.abs(weight - weight.T) > 1e-8 * scale).any():
            raise np.linalg.LinAlgError
        return np.linalg.cholesky((weight + weight.T) / 2).T.astype(np.float64)
    except np.linalg.LinAlgError:
        raise SpecificationError(
            f"{option('weight')} must be symmetric and positive definite."
        ) from None


def _expansions(layout: Layout) -> set[Expansion]:
    return {
        column[0]
        for bridge in layout.bridges
        for column in (*bridge.regressors.columns, *bridge.instruments.columns, bridge.offset)
        if column is not None and isinstance(column[0], Expansion)
    }


def is_local(layout: Layout) -> bool:
    """Whether each period's terms depend on that period alone. A user's function's may not."""
    return not layout.options.has_custom_bridge and all(
        isinstance(expansion.basis, Polynomial | Spline) for expansion in _expansions(layout)
    )


class BridgePlan:
    """A user's Bridge gets a callback for each of the `versions` of the data."""

    def __init__(
        self,
        bridge: BridgeLayout,
        pool: _Pool,
        versions: list[Arrays],
        start: Sequence[float] | None,
    ) -> None:
        self.is_outcome, self.link = bridge.side == "h", Link[bridge.link.upper()]
        self.size = len(bridge.param_names)
        self.regressors = (_ONES,) * bridge.intercept + pool.add(bridge.regressors.columns)
        self.instruments = (_ONES,) * bridge.intercept + pool.add(bridge.instruments.columns)
        self.offset = pool.add([bridge.offset])[0] if bridge.offset else 0
        self.ridge, self.max_iterations = bridge.ridge, bridge.max_iterations
        self.start, self.callbacks = start, []
        if bridge.custom is not None:
            for arrays in versions:
                data = gather(bridge.regressors.columns, arrays)
                data.flags.writeable = False
                self.callbacks.append(partial(evaluate_bridge, bridge.custom, data))
            self.start = bridge.custom.start if start is None else start


class ModelPlan:
    """`h` and `q` are places among the plan's bridges."""

    def __init__(self, layout: Layout, h: int, q: int | None, nuisance: Nuisance | None) -> None:
        options = layout.options
        self.h, self.q, self.max_iterations = h, q, options.max_iterations
        self.contrast = []  # the ATT is this times θ; the core knows it but for a regression
        if layout.is_regression:
            self.contrast = [0] * len(layout.groups["h"]) + [
                *layout.effect.shares @ layout.effect.basis
            ]
        self.allows_for_trend = nuisance is not None and options.allows_for_trend
        self.variance = variance_settings(options.covariance)
        self.stretches = None  # for cosines, unless one is too short
        if isinstance(options.covariance, Cosine):
            n = len(nuisance.basis) if nuisance and self.allows_for_trend else layout.n_periods
            with suppress(SpecificationError):  # only a fit that converges is refused for this
                self.stretches = cosine_stretches(options.covariance, n, layout.n_pre)
        if isinstance(options.weight, str):
            self.weight, self.root = _WEIGHTS[options.weight], None
        else:
            self.weight, self.root = Weight.GIVEN, _given_root(np.asarray(options.weight), layout)


@dataclass(frozen=True, eq=False)
class TrendPlan:
    """The core allows for a trend's error by comparing versions of the data with the trend moved.

    Where each period's terms depend on that period alone, one pair of versions, with the whole
    trend higher and lower, serves every coefficient. `only_shifts` says that no term is computed
    from the series at all, so that the core can make that pair itself.
    """

    basis: Array
    n_versions: int
    only_shifts: bool

    def versions(self, nuisance: Nuisance) -> list[Arrays]:
        shapes = [np.ones(1)] if self.n_versions == 2 else self.basis.T
        return [nuisance.moved(sign * shape) for shape in shapes for sign in (1, -1)]


class CorePlan:
    """For layouts with the same effect and post-period weights. OLS goes alone.

    `starts` gives a bridge, "h" or "q", its own starting coefficients. The plan holds no data from
    `arrays` or `nuisance` unless a layout has a user's Bridge. Pool column 0 is ones; column j + 1
    is `columns[j]`, a source and a position in it.
    """

    def __init__(
        self,
        layouts: Sequence[Layout],
        arrays: Arrays,
        nuisance: Nuisance | None = None,
        starts: dict[str, Sequence[float]] | None = None,
    ) -> None:
        first, pool = layouts[0], _Pool()
        regression = first.is_regression
        self.n_untreated = first.n_pre  # a regression counts every period as a pre-period
        self.n_pre = first.n_periods if regression else first.n_pre
        self.n_post = first.n_periods - self.n_pre
        self.centred = first.h is None or first.h.intercept
        self.post_weight = None if regression else first.effect.weights
        self.effect = first.effect.basis[:0, :1] if regression else first.effect.basis
        numbered: dict[tuple[BridgeLayout, Layout | None], int] = {}
        self.models = []
        for layout in layouts:
            owner = layout if layout.options.is_weighted else None  # a weight moves its bridges
            bridge = _as_regression(layout) if regression else layout.h or _NO_H
            h = numbered.setdefault((bridge, owner), len(numbered))
            q = numbered.setdefault((layout.q, owner), len(numbered)) if layout.q else None
            self.models.append(ModelPlan(layout, h, q, nuisance))
        self.trend, versions = None, [arrays]
        if nuisance is not None and any(model.allows_for_trend for model in self.models):
            local = all(map(is_local, layouts))
            only_shifts = local and not any(map(_expansions, layouts))
            self.trend = TrendPlan(
                nuisance.basis, 2 if local else 2 * nuisance.basis.shape[1], only_shifts
            )
            if any(layout.options.has_custom_bridge for layout in layouts):
                versions += self.trend.versions(nuisance)
        self.bridges = [
            BridgePlan(bridge, pool, versions, (starts or {}).get(bridge.side))
            for bridge, _ in numbered
        ]
        self.overlap_columns = (
            pool.add(first.donors.columns) if len(layouts) == 1 and first.q else ()
        )
        self.sources = list(dict.fromkeys(source for source, _ in pool.numbers))
        self.widths = [_width(source, arrays) for source in self.sources]
        self.columns = [(self.sources.index(source), place) for source, place in pool.numbers]

    @property
    def most_terms(self) -> int:
        sizes = [max(bridge.size + 2, len(bridge.instruments)) for bridge in self.bridges]
        sizes.append(0 if self.trend is None else self.trend.basis.shape[1])
        return max(*sizes, self.effect.shape[1])

    def inputs(self, arrays: Arrays, reference: Arrays | None = None) -> tuple[Array, ...]:
        """Splines take their knots from `reference`."""
        if self._pick_fields is not None:
            return self._pick_fields(arrays)
        return tuple(evaluate(source, arrays, reference) for source in self.sources)

    def all_inputs(self, arrays: Arrays, nuisance: Nuisance | None) -> tuple[Array, ...]:
        """With those that the allowance for a trend needs."""
        inputs = self.inputs(arrays)
        if self.trend is None:
            return inputs
        assert nuisance is not None
        if self.trend.only_shifts:
            inputs += (self._shifts(nuisance),)
        else:
            for version in self.trend.versions(nuisance):
                inputs += self.inputs(version, arrays)
        return (*inputs, nuisance.residual / (2 * nuisance.step[..., None]))

    def _shifts(self, nuisance: Nuisance) -> Array:
        """Of each pool column, when the whole trend is one step higher."""
        by_series, first = nuisance.shifts, {"y": 0, "w": 1, "z": 1 + nuisance.arrays.w.shape[-1]}
        shifts = np.zeros((*by_series.shape[:-1], len(self.columns)))
        for j, (number, place) in enumerate(self.columns):
            if isinstance(source := self.sources[number], str) and source in first:
                shifts[..., j] = by_series[..., first[source] + place]
        return shifts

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
        sound.append(0 < self.n_untreated <= self.n_pre)
        if self.trend is not None:
            sound.append(len(self.trend.basis) >= self.n_pre + self.n_post)
        for bridge in self.bridges:
            sound += [j in pool for j in (*bridge.regressors, *bridge.instruments, bridge.offset)]
            sound.append(bridge.link == Link.CUSTOM or bridge.size == len(bridge.regressors))
            sound.append(bridge.size <= len(bridge.instruments) or bridge.ridge > 0)
        for model in self.models:
            sound.append(model.h >= 0 and self.bridges[model.h].is_outcome)
            sound.append(model.q is None or (model.q >= 0 and self.bridges[model.q].size > 0))
            sound.append(len(model.contrast) <= self.bridges[model.h].size)
            sound.append(self.trend is not None or not model.allows_for_trend)
        if not all(sound):
            raise ValueError("the plan refers to columns or bridges that it does not have")
