"""A method that is defined by weights, on a stack of panels, with nearly all the work GIL-free."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.weight_based.estimator import WeightEstimator
from proxsc_fast.estimators.weight_based.targets import (
    FEWEST_PLACEBOS,
    MOST_PLACEBOS,
    Targets,
    are_plainly_distinct,
    usable_scales,
)
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import preprocess_stack, room_for
from proxsc_fast.spec.problem import Problem

_CELLS_AT_ONCE = 1 << 17


class StackFits(NamedTuple):
    """For the panels in `rows`. `errors` is placebos by panels, on the treated units' scales."""

    rows: Positions
    att: Array
    errors: Array
    objective: Array
    effective_periods: Array


def _fit_part(estimator: WeightEstimator, example: Problem, part: Arrays, first: int) -> StackFits:
    options, n_pre, shares = example.specification, example.n_pre, example.shares
    if options.preprocesses:
        steps = example.labels.steps
        part = preprocess_stack(part, steps, options.detrend, options.scale, room_for(part))[0]
    series = np.concatenate([part.y[:, :, None], part.w, part.z], axis=2)
    largest = np.maximum(series.max(axis=(1, 2)), -series.min(axis=(1, 2)))
    is_ordinary = np.isfinite(largest)
    if not estimator.pools_controls:
        series = series[:, :, : 1 + part.w.shape[2]]
    has_placebos = estimator.calibrates_itself and series.shape[2] > FEWEST_PLACEBOS
    if has_placebos:
        is_ordinary &= are_plainly_distinct(series[:, :, 1:], largest)
    rows = np.flatnonzero(is_ordinary)
    series = series if is_ordinary.all() else series[rows]
    targets = Targets(series, n_pre, shares, np.empty((len(rows), 0), np.intp))
    targets = targets.with_placebos() if has_placebos else targets
    weights = estimator.weigh_each(targets)
    gaps = targets.gaps(weights)
    y_scale = np.broadcast_to(np.ravel(part.y_scale), len(part.y))[rows]
    effects, before = shares @ gaps[:, n_pre:] * y_scale[:, None], gaps[:, :n_pre]
    if has_placebos:
        scales = usable_scales(before.std(axis=1))
        effects *= scales[:, :1] / scales
    effective = np.full(effects.shape, np.nan)
    if weights.periods is not None:
        effective[:] = 1 / np.einsum("...t,...t", weights.periods, weights.periods)
    objective = np.mean(before[:, :, 0] ** 2, axis=1)
    return StackFits(first + rows, effects[:, 0], effects[:, 1:].T, objective, effective[:, 0])


def fit_stack(estimator: WeightEstimator, example: Problem, stack: Arrays) -> Iterator[StackFits]:
    """Some panels at a time. Those that need an error or a special case are left to single fits."""
    n_periods, n_units = stack.y.shape[1], 1 + stack.w.shape[2] + stack.z.shape[2]
    step = max(1, _CELLS_AT_ONCE // (n_units * max(n_periods, min(n_units, MOST_PLACEBOS))))
    for first in range(0, len(stack.y), step):
        try:
            with np.errstate(all="ignore"):
                fits = _fit_part(estimator, example, stack.panel(slice(first, first + step)), first)
        except ProxscError:
            continue
        yield fits
