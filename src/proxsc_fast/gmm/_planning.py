"""Translating layouts into a plan for the compiled core."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from proxsc_fast._core import Link, MomentSet, Weight
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.gmm._plan import BridgePlan, CorePlan, ModelPlan, TrendPlan
from proxsc_fast.gmm._settings import cosine_stretches, variance_settings
from proxsc_fast.gmm.layout import BridgeLayout, Equations, Layout
from proxsc_fast.messages import option
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import Nuisance
from proxsc_fast.spec.bases import Polynomial, Spline
from proxsc_fast.spec.bridges import evaluate_bridge
from proxsc_fast.spec.columns import Column, Expansion, FixedColumns, Source, gather
from proxsc_fast.spec.covariance import Cosine
from proxsc_fast.spec.terms import Terms

_ONES = 0
_MOMENT_SETS = {
    Equations.BOTH_BRIDGES: MomentSet.DOUBLY_ROBUST,
    Equations.TREATMENT_BRIDGE: MomentSet.DOUBLY_ROBUST,  # with an h of no terms
    Equations.OUTCOME_BRIDGE: MomentSet.OUTCOME_ONLY,
    Equations.REGRESSION: MomentSet.REGRESSION,
}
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


def _plan_bridge(
    bridge: BridgeLayout | None, pool: _Pool, versions: list[Arrays], start: Sequence[float] | None
) -> BridgePlan:
    if bridge is None:
        return BridgePlan(is_outcome=True)
    intercept = (_ONES,) * bridge.intercept
    callbacks = []
    if bridge.custom is not None:
        for arrays in versions:
            data = gather(bridge.regressors.columns, arrays)
            data.flags.writeable = False
            callbacks.append(partial(evaluate_bridge, bridge.custom, data))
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
        callbacks=tuple(callbacks),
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


def _for_fitting(model: ModelPlan, layout: Layout, n_periods: int) -> ModelPlan:
    """With the weight and the standard error of its options, over n_periods of influence."""
    options, stretches = layout.options, None
    if isinstance(options.covariance, Cosine):
        with suppress(SpecificationError):  # only a fit that converges is refused for this
            stretches = cosine_stretches(options.covariance, n_periods, layout.n_pre)
    if isinstance(options.weight, str):
        weight, root = _WEIGHTS[options.weight], None
    else:
        weight, root = Weight.GIVEN, _given_root(np.asarray(options.weight), layout)
    return replace(
        model,
        variance=variance_settings(options.covariance),
        stretches=stretches,
        weight=weight,
        root=root,
        max_iterations=options.max_iterations,
    )


def plan_fits(
    layouts: Sequence[Layout],
    arrays: Arrays,
    nuisance: Nuisance | None,
    starts: dict[str, Sequence[float]] | None = None,
) -> CorePlan:
    """For the whole fits, standard errors included. The arguments are those of `plan_models`."""
    plan = plan_models(layouts, arrays, nuisance, starts)
    models = []
    for model, layout in zip(plan.models, layouts, strict=True):
        n_periods = len(nuisance.basis) if nuisance and model.allows_for_trend else layout.n_periods
        models.append(_for_fitting(model, layout, n_periods))
    return replace(plan, models=tuple(models))


def plan_models(
    layouts: Sequence[Layout],
    arrays: Arrays,
    nuisance: Nuisance | None = None,
    starts: dict[str, Sequence[float]] | None = None,
) -> CorePlan:
    """One plan for the equations of layouts with the same effect and post-period weights.

    OLS goes alone. `starts` gives a bridge, "h" or "q", its own starting coefficients. The plan
    holds no data from `arrays` or `nuisance` unless a layout has a user's Bridge.
    """
    first, pool = layouts[0], _Pool()
    regression = first.is_regression
    numbered: dict[tuple[BridgeLayout | None, Layout | None], int] = {}
    models = []
    for layout in layouts:
        owner = layout if layout.options.is_weighted else None  # a weight moves its bridges
        h = _as_regression(layout) if regression else layout.h
        models.append(
            ModelPlan(
                _MOMENT_SETS[layout.equations],
                numbered.setdefault((h, owner), len(numbered)),
                numbered.setdefault((layout.q, owner), len(numbered)) if layout.q else None,
                contrast=layout.contrast.tolist() if regression else (),
                allows_for_trend=nuisance is not None and layout.options.allows_for_trend,
            )
        )
    trend, versions = None, [arrays]
    if nuisance is not None and any(model.allows_for_trend for model in models):
        local = all(map(is_local, layouts))
        trend = TrendPlan(nuisance.basis, local, local and not any(map(_expansions, layouts)))
        if any(layout.options.has_custom_bridge for layout in layouts):
            versions += trend.versions(nuisance)
    bridges = tuple(
        _plan_bridge(bridge, pool, versions, starts.get(bridge.side) if starts and bridge else None)
        for bridge, _ in numbered
    )
    overlap_columns = pool.add(first.donors.columns) if len(layouts) == 1 and first.q else ()
    sources = tuple(dict.fromkeys(source for source, _ in pool.numbers))
    return CorePlan(
        sources=sources,
        widths=tuple(_width(source, arrays) for source in sources),
        columns=tuple((sources.index(source), place) for source, place in pool.numbers),
        n_pre=first.n_periods if regression else first.n_pre,
        n_post=0 if regression else first.n_post,
        n_untreated=first.n_pre,
        centred=first.h is None or first.h.intercept,
        post_weight=None if regression else first.effect.weights,
        effect=None if regression else first.effect.shape,
        overlap_columns=overlap_columns,
        bridges=bridges,
        models=tuple(models),
        trend=trend,
    )
