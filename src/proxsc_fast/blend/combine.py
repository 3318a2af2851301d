"""Blending, in the steps of docs/blend-method.md.

Each choice is shared out by how its options did on the placebos. The placebos go through the same
steps together, each with shares from the others, and leave the means that serve treated units.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.covariates import Slopes
from proxsc_fast.blend.cross_validation import LEAST, LeaveOneOut, PlaceboMeans, shares
from proxsc_fast.blend.members import PLAIN_CONVEX
from proxsc_fast.blend.outliers import huber_weights
from proxsc_fast.blend.pool import ControlPool
from proxsc_fast.blend.precision import Precision
from proxsc_fast.blend.proximal import correction, leverage
from proxsc_fast.blend.shared_moves import shared_moves


class BlendTargets(NamedTuple):
    """The units to be fitted, in the pool's unit."""

    series: Array  # with mean zero before the date, and less the covariates' part
    levels: Array  # as the pool's
    skip: Positions  # each one's own row of the pool, or -1 for all
    slopes: Slopes


@dataclass(frozen=True, eq=False)
class Blended:
    """One row for each target, in the pool's unit."""

    gaps: Array
    weights: Array
    period_weights: Array
    scales: Array
    unlikeness: Array
    member_shares: Array
    move_shares: Array
    period_shares: Array
    correction_shares: Array


class _UnitWeights(NamedTuple):
    shares: Array
    weights: Array
    estimates: Array  # each member's, under the mean of the candidate period weights
    noises: Array
    convex_misfit: Array


class _Balanced(NamedTuple):
    shares: Array
    weights: Array
    variance: Array  # of the estimate, between the members and the kinds of move
    precision: Precision  # without the moves, as far as their shares go


class _Corrected(NamedTuple):
    weights: Array
    variance: Array  # of the estimate, from the noise in these weights
    unlikeness: Array


def blend_targets(
    pool: ControlPool, targets: BlendTargets, members: Array, means: PlaceboMeans | None
) -> tuple[Blended, PlaceboMeans]:
    """Blend `members` (targets by members by controls). Without `means`, these are placebos."""
    series, n_pre = targets.series, pool.timing.n_pre
    others = LeaveOneOut(means, np.diff(series[:, :n_pre]).std(1))

    units = _unit_weights(pool, others, series, members)
    balanced = _shared_moves(pool, others, targets, members, units)
    gaps = series - balanced.weights @ pool.series
    noises = others.floored("period_noise", np.hypot(*_noises(pool, gaps, balanced.weights)))
    period_shares, contrast = _period_weights(pool, others, gaps / noises[:, None])
    changes = contrast @ pool.series.T
    corrected = _proximal_correction(
        pool, others, targets, balanced.weights, changes, units.convex_misfit, noises
    )
    both = np.stack([balanced.weights, corrected.weights], axis=1)
    if others.count and pool.rare_events is None:  # there every event would pass for an outlier
        both = huber_weights(balanced.precision, changes, both)

    estimates = (series * contrast).sum(1, keepdims=True) - (both * changes[:, None]).sum(2)
    parts = _correction_shares(others, estimates / noises[:, None], corrected.unlikeness)
    weights = _mean(parts, both)
    gaps = series - weights @ pool.series
    gaps += (gaps[:, :n_pre] * contrast[:, :n_pre]).sum(1, keepdims=True)
    variance = _variance(parts, estimates)
    variance += parts[:, 0] * balanced.variance + parts[:, 1] * corrected.variance
    if means is not None:
        variance += _slopes_variance(pool, contrast, targets.slopes)

    blended = Blended(
        gaps=gaps,
        weights=weights,
        period_weights=-contrast[:, :n_pre],
        scales=_scales(pool, others, gaps, weights, variance),
        unlikeness=corrected.unlikeness,
        member_shares=units.shares,
        move_shares=balanced.shares,
        period_shares=period_shares,
        correction_shares=parts[:, 1],
    )
    return blended, others.placebo_means()


def _unit_weights(
    pool: ControlPool, others: LeaveOneOut, series: Array, members: Array
) -> _UnitWeights:
    """Step 1: members share by their placebo errors, and by their misfit for this target."""
    paths = members.reshape(-1, members.shape[2]) @ pool.series
    gaps = series[:, None] - paths.reshape(*members.shape[:2], -1)
    noises = np.hypot(*_noises(pool, gaps.mean(1), members.mean(1)))
    noises = others.floored("member_noise", noises)[:, None]
    misfits = gaps[:, :, : pool.timing.n_pre].std(2) + LEAST * noises
    relative = np.log(misfits / noises)
    estimates = gaps @ pool.contrasts.mean(0)
    parts = shares(
        tuning.MEMBER_TRUST * others.loss("member_errors", estimates / noises)
        + tuning.MISFIT_POWER * (relative - others.mean("member_misfits", relative))
    )
    return _UnitWeights(parts, _mean(parts, members), estimates, noises, misfits[:, PLAIN_CONVEX])


def _shared_moves(
    pool: ControlPool,
    others: LeaveOneOut,
    targets: BlendTargets,
    members: Array,
    units: _UnitWeights,
) -> _Balanced:
    """Step 2: the weights stay as they are, or cancel a step, a percentage or both."""
    precision = Precision.of(pool.regressions, targets.skip)
    exposures = pool.exposures(pool.series, pool.levels)
    moves = shared_moves(precision, exposures, pool.series @ pool.contrasts.mean(0))
    own = pool.exposures(targets.series, targets.levels).T
    imbalances = (own[:, None] - members @ exposures.T) @ moves.mixing.transpose(0, 2, 1)
    shifts = (imbalances * moves.sizes[:, None]) @ moves.kinds.T  # targets x members x kinds
    estimates = units.estimates[:, :, None] - shifts

    errors = _mean(units.shares, estimates) / units.noises
    parts = shares(tuning.MEMBER_TRUST * others.loss("move_errors", errors) - moves.log_odds)
    cancelled = parts @ moves.kinds
    repair = _mean(cancelled * _mean(units.shares, imbalances), moves.repairs)
    joint = units.shares[:, :, None] * parts[:, None]
    return _Balanced(
        parts,
        units.weights + repair,
        _variance(joint.reshape(len(joint), -1), estimates.reshape(len(joint), -1)),
        precision.less(np.sqrt(cancelled[:, :, None]) * moves.explained),
    )


def _period_weights(pool: ControlPool, others: LeaveOneOut, gaps: Array) -> tuple[Array, Array]:
    """Step 3: the candidates' shares, and each target's blend of their contrasts."""
    parts = shares(tuning.PERIOD_TRUST * others.loss("period_errors", gaps @ pool.contrasts.T))
    return parts, parts @ pool.contrasts


def _proximal_correction(
    pool: ControlPool,
    others: LeaveOneOut,
    targets: BlendTargets,
    weights: Array,
    changes: Array,
    convex_misfit: Array,
    noises: Array,
) -> _Corrected:
    """Step 4. The unlikeness is how much worse convex weights fit than these, as a z-score."""
    before = targets.series[:, : pool.timing.n_pre]
    gaps = before - weights @ pool.before
    corrected = weights + correction(pool.proxies, pool.before, gaps, weights, targets.skip)
    misfit = (before - corrected @ pool.before).std(1) + LEAST * noises
    ratio = np.log(convex_misfit / misfit)
    usual = others.mean("misfit_ratio", ratio)
    spread = others.mean("misfit_ratio_square", ratio**2) - usual**2 + tuning.LEAST_SPREAD**2
    spread *= 1 + tuning.FEW_PLACEBOS / max(others.count, 1)
    return _Corrected(
        corrected,
        misfit**2 * leverage(pool.proxies, pool.before, changes, targets.skip),
        np.maximum(ratio - usual, 0) / np.sqrt(spread),
    )


def _correction_shares(others: LeaveOneOut, errors: Array, unlikeness: Array) -> Array:
    """Step 6. `errors` and the shares are those without the correction, and with it."""
    if not others.count:
        return np.tile([1.0, 0.0], (len(errors), 1))
    moves = (errors[:, 1] - errors[:, 0]) ** 2
    surprise = moves / (others.mean("correction_square", moves) + LEAST**2)
    losses = others.loss("correction_errors", errors)
    losses[:, 1] += tuning.LOG_ODDS_AGAINST_CORRECTION - np.log1p(surprise)
    losses[:, 1] -= tuning.UNLIKENESS_POWER * np.log1p(unlikeness**2 / tuning.UNLIKENESS_DEGREES)
    return shares(losses)


def _scales(
    pool: ControlPool, others: LeaveOneOut, gaps: Array, weights: Array, variance: Array
) -> Array:
    """Step 7: a soft maximum of the two noises, and the `variance` that extrapolation adds.

    A close fit before the date is partly luck, so it does not narrow the interval much. A poor one
    widens it in proportion.
    """
    own, borrowed = _noises(pool, gaps, weights)
    excess = np.log(own / borrowed + LEAST)
    excess -= others.mean("own_noise", excess)
    noises = borrowed * np.exp(np.logaddexp(0, tuning.SOFT_MAXIMUM * excess) / tuning.SOFT_MAXIMUM)
    noises = others.floored("final_noise", noises)
    errors = gaps[:, pool.timing.n_pre :] @ pool.timing.post_weights / noises
    # The errors' standard deviation, were they normal, puts the variance in units of the noise.
    usual = np.sqrt(np.pi / 2) * others.mean("final_errors", np.abs(errors)) + LEAST
    scales: Array = np.sqrt(noises**2 + variance / usual**2)
    return scales


def _noises(pool: ControlPool, gaps: Array, weights: Array) -> tuple[Array, Array]:
    """Each target's recent misfit, and the noise of the controls that it leans on."""
    recent = pool.timing.fading(tuning.RECENT_FADING)
    before = gaps[:, : len(recent)]
    own = np.sqrt((before - (before @ recent)[:, None]) ** 2 @ recent)
    return own, np.abs(weights) @ pool.proxies.noise


def _slopes_variance(pool: ControlPool, contrast: Array, slopes: Slopes) -> Array | float:
    """The covariates may matter to this unit alone, so no placebo shows its slopes' error."""
    if pool.covariates is None:
        return 0.0
    moves = contrast @ pool.covariates.unforeseen.T
    variances: Array = np.einsum("ti,tij,tj->t", moves, slopes.covariances, moves)
    return variances


def _mean(parts: Array, rows: Array) -> Array:
    """For each target, its rows weighted by its `parts`."""
    return (parts[:, None] @ rows)[:, 0]


def _variance(parts: Array, values: Array) -> Array:
    deviations = values - (parts * values).sum(1, keepdims=True)
    variances: Array = (parts * deviations**2).sum(1)
    return variances
