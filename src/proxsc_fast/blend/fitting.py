"""Fitting targets on a pool: the treated unit, or the controls as placebos."""

from typing import NamedTuple

import numpy as np

from proxsc_fast._threads import Progress, in_chunks
from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.pool import ControlPool
from proxsc_fast.blend.rare_events import TargetFit
from proxsc_fast.errors import DataError
from proxsc_fast.inference.placebos import PlaceboRecord

_CHUNK_COST = 5e6  # multiplications in each view: some milliseconds


class Blended(NamedTuple):
    """In the pool's unit. All but the last have a row for each target."""

    gaps: Array
    weights: Array
    slopes: Array
    period_weights: Array
    scales: Array
    unlikeness: Array
    member_shares: Array
    move_shares: Array
    period_shares: Array
    correction_shares: Array
    usual: Array


class PlaceboMeans(NamedTuple):
    """All that a treated unit's fit needs of the placebos."""

    n_placebos: int
    usual: Array


class FittedUnit(NamedTuple):
    """In the outcome's units. There is a weight for every column of the controls."""

    gaps: Array
    scale: float
    weights: Array
    slopes: Array
    blended: Blended


def are_exact(errors: Array) -> Mask:
    """Whether the placebos, along the last axis, have scaled errors that are only rounding."""
    return np.asarray(np.median(np.abs(errors), axis=-1) < 1e-6)


def fit_treated(pool: ControlPool, y: Array, means: PlaceboMeans | None) -> FittedUnit:
    """The blend for one series that is not in the pool."""
    members, (n_placebos, usual) = pool.kernel.members(outcome=y), means or (0, None)
    blended = _checked(pool.kernel.blend(members, n_placebos, usual, outcome=y))
    weights = pool.donors.weights_by_column(blended.weights[0])
    fit = TargetFit(blended.gaps[0], weights, blended.period_weights[0], float(blended.scales[0]))
    if pool.rare_events is not None:
        fit = pool.rare_events.adjust(y / pool.unit, fit)
    slopes = pool.unit * blended.slopes[0]
    return FittedUnit(pool.unit * fit.gaps, pool.unit * fit.scale, fit.weights, slopes, blended)


def fit_placebos(
    pool: ControlPool, threads: int | None, progress: Progress | None
) -> tuple[PlaceboRecord, PlaceboMeans]:
    """Call each control treated, and fit it on the others."""
    donors, places = pool.donors, pool.donors.placebos
    rows = donors.rows[places]
    # With rare events, placebos that have one history share a fit, and constant ones need none.
    skip = np.union1d(rows[rows >= 0], np.arange(0 if rows.min() >= 0 else tuning.FEWEST_CONTROLS))
    blended = _blend_controls(pool, skip, threads, progress)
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
    record = PlaceboRecord(places, outcomes.T, synthetic.T, pool.unit * scales)
    return record, PlaceboMeans(len(skip), blended.usual)


def _blend_controls(
    pool: ControlPool, skip: Positions, threads: int | None, progress: Progress | None
) -> Blended:
    n, n_pre = pool.n_donors, pool.timing.n_pre
    near = min(n, tuning.NEAREST)
    size = max(1, int(_CHUNK_COST / (n_pre * (n + near**2) + near**3)))
    members = np.concatenate(
        in_chunks(
            lambda some: pool.kernel.members(placebos=skip[some]),
            len(skip),
            size,
            threads,
            progress,
        )
    )
    return _checked(pool.kernel.blend(members, len(skip), placebos=skip))


def _checked(fields: dict[str, Array]) -> Blended:
    if not np.isfinite(fields["weights"]).all():
        raise DataError(
            "The unit weights could not be computed. Look for extreme values in the outcome, "
            "such as codes for missing data."
        )
    return Blended(**fields)
