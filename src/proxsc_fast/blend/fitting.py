"""Fitting targets on a pool: the treated unit, or the controls as placebos."""

from typing import NamedTuple

import numpy as np

from proxsc_fast._threads import Progress, in_chunks
from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.combine import Blended, BlendTargets, blend_targets
from proxsc_fast.blend.covariates import Slopes, covariate_weights
from proxsc_fast.blend.cross_validation import PlaceboMeans
from proxsc_fast.blend.donors import centred
from proxsc_fast.blend.members import in_views, member_weights
from proxsc_fast.blend.pool import ControlPool
from proxsc_fast.blend.rare_events import TargetFit
from proxsc_fast.inference.placebos import PlaceboRecord

_CHUNK_COST = 5e6  # multiplications in each view: some milliseconds


class FittedUnit(NamedTuple):
    """In the outcome's units. There is a weight for every column of the controls."""

    gaps: Array
    scale: float
    weights: Array
    slopes: Array
    blended: Blended


def fit_treated(pool: ControlPool, y: Array, means: PlaceboMeans) -> FittedUnit:
    """The blend for one series that is not in the pool."""
    n_pre = pool.timing.n_pre
    level = (y[None, :n_pre].mean(1) - pool.origin) / pool.unit
    target = _targets(pool, centred(y[None], n_pre) / pool.unit, level, np.full(1, -1, np.intp))
    blended, _ = blend_targets(pool, target, _members(pool, target, slice(None)), means)
    weights = pool.donors.weights_by_column(blended.weights[0])
    fit = TargetFit(blended.gaps[0], weights, blended.period_weights[0], float(blended.scales[0]))
    if pool.rare_events is not None:
        fit = pool.rare_events.adjust(y / pool.unit, fit)
    slopes = pool.unit * target.slopes.means[0]
    return FittedUnit(pool.unit * fit.gaps, pool.unit * fit.scale, fit.weights, slopes, blended)


def fit_placebos(
    pool: ControlPool, threads: int | None, progress: Progress | None
) -> tuple[PlaceboRecord, PlaceboMeans]:
    """Call each control treated, and fit it on the others."""
    donors, places = pool.donors, pool.donors.placebos
    rows = donors.rows[places]
    # With rare events, placebos that have one history share a fit, and constant ones need none.
    skip = np.union1d(rows[rows >= 0], np.arange(0 if rows.min() >= 0 else tuning.FEWEST_CONTROLS))
    blended, means = _blend_controls(pool, skip, threads, progress)
    fits = np.searchsorted(skip, rows)
    outcomes, gaps, scales = pool.controls[places], blended.gaps[fits], blended.scales[fits]
    if pool.rare_events is not None:
        usual_periods = blended.period_weights.mean(0)
        for i, (y, row, k) in enumerate(zip(outcomes / pool.unit, rows, fits, strict=True)):
            if row < 0:
                fit = TargetFit(y - y[0], np.zeros(len(donors.rows)), usual_periods, 0.0)
            else:
                own_gaps = gaps[i] + y - donors.values[row] / pool.unit
                weights = donors.weights_by_column(blended.weights[k])
                fit = TargetFit(own_gaps, weights, blended.period_weights[k], scales[i])
            gaps[i], _, _, scales[i] = pool.rare_events.adjust(y, fit, places[i])
    synthetic = outcomes - pool.unit * gaps
    return PlaceboRecord(places, outcomes.T, synthetic.T, pool.unit * scales), means


def _blend_controls(
    pool: ControlPool, skip: Positions, threads: int | None, progress: Progress | None
) -> tuple[Blended, PlaceboMeans]:
    targets = _targets(pool, pool.series[skip], pool.levels[skip], skip)
    n, n_pre = pool.before.shape
    near = min(n, tuning.NEAREST)
    size = max(1, int(_CHUNK_COST / (n_pre * (n + near**2) + near**3)))
    parts = in_chunks(
        lambda some: _members(pool, targets, some), len(skip), size, threads, progress
    )
    return blend_targets(pool, targets, np.concatenate(parts), None)


def _members(pool: ControlPool, targets: BlendTargets, some: slice) -> Array:
    before = targets.series[some, : pool.timing.n_pre]
    viewed = in_views(before, targets.levels[some], pool.zero, pool.timing, pool.viewed)
    return member_weights(pool.viewed, viewed, targets.skip[some])


def _targets(pool: ControlPool, series: Array, levels: Array, skip: Positions) -> BlendTargets:
    if pool.covariates is None:
        slopes = Slopes(np.zeros((len(series), 0)), np.zeros((len(series), 0, 0)))
        return BlendTargets(series, levels, skip, slopes)
    slopes = covariate_weights(pool.covariates, series[:, : pool.timing.n_pre], skip)
    return BlendTargets(series - slopes.means @ pool.covariates.series, levels, skip, slopes)
