"""A method that is defined by weights, on a stack of panels, with nearly all the work GIL-free."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.errors import ProxscError
from proxsc_fast.estimators.interface import Estimator
from proxsc_fast.estimators.weight_based.targets import MOST_PLACEBOS
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import preprocess_stack, room_for
from proxsc_fast.spec.problem import Problem

_CELLS_AT_ONCE = 1 << 17


class PanelPaths(NamedTuple):
    """For the panels in `rows`. The fits are of the treated unit, then of its placebos."""

    rows: Positions
    gaps: Array  # panels by periods by fits
    scales: Array  # panels by fits
    period_weights: Array | None  # the treated units'


class StackEstimator(Estimator):
    @abstractmethod
    def fit_panels(self, example: Problem, series: Array, covariates: Array) -> PanelPaths:
        """Both are finite, and panels by periods by series. The first has the treated unit first.

        A panel that needs an error or a special case is left out.
        """


class StackFits(NamedTuple):
    """For the panels in `rows`. `errors` is placebos by panels, on the treated units' scales."""

    rows: Positions
    att: Array
    errors: Array
    objective: Array
    effective_periods: Array


def _fit_part(estimator: StackEstimator, example: Problem, part: Arrays, first: int) -> StackFits:
    options, n_pre, shares = example.specification, example.n_pre, example.shares
    if options.preprocesses:
        steps = example.labels.steps
        part = preprocess_stack(part, steps, options.detrend, options.scale, room_for(part))[0]
    series = np.concatenate([part.y[:, :, None], part.w, part.z], axis=2)
    is_finite = np.isfinite(series).all(axis=(1, 2)) & np.isfinite(part.x).all(axis=(1, 2))
    finite = np.flatnonzero(is_finite)
    series = series if is_finite.all() else series[finite]
    kept, gaps, scales, periods = estimator.fit_panels(example, series, part.x[finite])
    rows = finite[kept]
    y_scale = np.broadcast_to(np.ravel(part.y_scale), len(part.y))[rows]
    effects = shares @ gaps[:, n_pre:] * y_scale[:, None] * (scales[:, :1] / scales)
    effective = np.full(len(rows), np.nan)
    if periods is not None:
        effective[:] = 1 / np.einsum("...t,...t", periods, periods)
    objective = np.mean(gaps[:, :n_pre, 0] ** 2, axis=1)
    return StackFits(first + rows, effects[:, 0], effects[:, 1:].T, objective, effective)


def fit_stack(estimator: StackEstimator, example: Problem, stack: Arrays) -> Iterator[StackFits]:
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
