"""What the compiled core is asked to do. It knows columns only by number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._core import Link, MomentSet, Weight
from proxsc_fast._types import Array
from proxsc_fast.gmm._settings import NO_VARIANCE, Stretches, VarianceSettings
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import Nuisance
from proxsc_fast.spec.columns import Source, evaluate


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
    # A user's Bridge, bound to each version of the data.
    callbacks: tuple[Callable[[Array], tuple[Array, Array]], ...] = ()


@dataclass(frozen=True, eq=False)
class ModelPlan:
    kind: MomentSet
    h: int
    q: int | None
    contrast: Sequence[float] = ()
    variance: VarianceSettings = NO_VARIANCE
    stretches: Stretches | None = None  # for cosines; None if one is too short
    allows_for_trend: bool = False
    weight: Weight = Weight.UNWEIGHTED
    root: Array | None = None  # of a given weight
    max_iterations: int = 0


@dataclass(frozen=True, eq=False)
class TrendPlan:
    """The core allows for a trend's error by comparing versions of the data with the trend moved.

    `is_local` says that each period's terms depend on that period alone. One pair of versions, with
    the whole trend higher and lower, then serves every coefficient. `only_shifts` says that no
    term is computed from the series at all, so that the core can make that pair itself.
    """

    basis: Array
    is_local: bool
    only_shifts: bool

    @property
    def n_versions(self) -> int:
        return 2 if self.is_local or self.basis.shape[1] == 1 else 2 * self.basis.shape[1]

    def versions(self, nuisance: Nuisance) -> list[Arrays]:
        shapes = [np.ones(1)] if self.n_versions == 2 else self.basis.T
        return [nuisance.moved(sign * shape) for shape in shapes for sign in (1, -1)]


@dataclass(frozen=True, eq=False)
class CorePlan:
    """Pool column 0 is ones; column j + 1 is `columns[j]`, a source and a position in it."""

    sources: tuple[Source, ...]
    widths: tuple[int, ...]
    columns: tuple[tuple[int, int], ...]
    n_pre: int
    n_post: int
    n_untreated: int  # n_pre, but that a regression counts every period as a pre-period
    centred: bool
    post_weight: Array | None
    effect: Array | None
    overlap_columns: tuple[int, ...]
    bridges: tuple[BridgePlan, ...]
    models: tuple[ModelPlan, ...]
    trend: TrendPlan | None

    @property
    def most_terms(self) -> int:
        sizes = [max(bridge.size + 2, len(bridge.instruments)) for bridge in self.bridges]
        sizes.append(0 if self.trend is None else self.trend.basis.shape[1])
        return max(*sizes, 1 if self.effect is None else 1 + self.effect.shape[1])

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
