"""Fitting targets on a pool: the treated unit, or the controls as placebos."""

import numpy as np

from proxsc_fast._threads import Progress, in_chunks
from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.combine import Blended, blend_targets
from proxsc_fast.blend.covariates import Slopes, covariate_weights
from proxsc_fast.blend.cross_validation import PlaceboMeans
from proxsc_fast.blend.members import in_views, member_weights
from proxsc_fast.blend.pool import ControlPool, centred
from proxsc_fast.inference.placebos import PlaceboRecord

_CHUNK_COST = 5e6  # multiplications in each view: some milliseconds


def fit_treated(pool: ControlPool, y: Array, means: PlaceboMeans) -> tuple[Blended, Array]:
    """The blend for one series that is not in the pool, and its weights on the covariates."""
    skip = np.full(1, -1, np.intp)
    target, slopes = _less_covariates(pool, centred(y[None], pool.timing.n_pre) / pool.unit, skip)
    level = (y[None, : pool.timing.n_pre].mean(1) - pool.origin) / pool.unit
    members = _members(pool, target, level, skip)
    blended, _ = blend_targets(pool, target, skip, members, slopes.covariances, means)
    return blended, slopes.means[0] * pool.unit


def fit_placebos(
    pool: ControlPool, controls: Array, threads: int | None, progress: Progress | None
) -> tuple[PlaceboRecord, PlaceboMeans]:
    """Call each control treated, and fit it on the others."""
    skip = _placebo_rows(pool)
    targets, slopes = _less_covariates(pool, pool.series[skip], skip)
    n, n_pre = pool.before.shape
    near = min(n, tuning.NEAREST)
    size = max(1, int(_CHUNK_COST / (n_pre * (n + near**2) + near**3)))
    parts = in_chunks(
        lambda chunk: _members(pool, targets[chunk], pool.levels[skip[chunk]], skip[chunk]),
        len(skip),
        size,
        threads,
        progress,
    )
    members = np.concatenate(parts)
    blended, means = blend_targets(pool, targets, skip, members, slopes.covariances, None)
    order = np.argsort(pool.columns[skip])
    places = pool.columns[skip][order]
    outcomes = controls[places].T
    synthetic = outcomes - pool.unit * blended.gaps[order].T
    scales = pool.unit * blended.scales[order]
    return PlaceboRecord(places, outcomes, synthetic, scales), means


def _placebo_rows(pool: ControlPool) -> Positions:
    """All the controls, or an even spread of them from the least to the most variable."""
    n = len(pool.series)
    if n <= tuning.MOST_PLACEBOS:
        return np.arange(n)
    # Later periods count for more, which parts series that hold the same values in another order.
    spreads = pool.series**2 @ np.sqrt(np.arange(1, pool.series.shape[1] + 1))
    return np.argsort(spreads)[np.linspace(0, n - 1, tuning.MOST_PLACEBOS).round().astype(np.intp)]


def _members(pool: ControlPool, targets: Array, levels: Array, skip: Positions) -> Array:
    viewed = in_views(targets[:, : pool.timing.n_pre], levels, pool.timing, pool.viewed)
    return member_weights(pool.viewed, viewed, skip)


def _less_covariates(pool: ControlPool, targets: Array, skip: Positions) -> tuple[Array, Slopes]:
    if pool.covariates is None:
        return targets, Slopes(np.zeros((len(targets), 0)), np.zeros((len(targets), 0, 0)))
    slopes = covariate_weights(pool.covariates, targets[:, : pool.timing.n_pre], skip)
    return targets - slopes.means @ pool.covariates.series, slopes
