"""Blending, in the steps of docs/blend-method.md.

Each choice is shared out by how its options did on the placebos. The placebos go through the same
steps together, each with shares from the others, and leave the means that serve treated units.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.cross_validation import LEAST, LeaveOneOut, PlaceboMeans, shares
from proxsc_fast.blend.members import PLAIN_CONVEX
from proxsc_fast.blend.outliers import huber_rule
from proxsc_fast.blend.pool import ControlPool
from proxsc_fast.blend.proximal import correction


@dataclass(frozen=True, eq=False)
class Blended:
    """One row for each target, in the pool's unit."""

    estimates: Array
    gaps: Array
    weights: Array
    period_weights: Array
    scales: Array
    unlikeness: Array
    member_shares: Array
    period_shares: Array
    correction_shares: Array


class _UnitWeights(NamedTuple):
    shares: Array
    weights: Array
    gaps: Array
    convex_misfit: Array


def blend_targets(
    pool: ControlPool,
    targets: Array,
    skip: Positions,
    members: Array,
    slope_covariances: Array,
    means: PlaceboMeans | None,
) -> tuple[Blended, PlaceboMeans]:
    """Blend `members` (targets by members by controls). Without `means`, these are placebos."""
    others, n_pre = LeaveOneOut(means, len(targets)), pool.timing.n_pre
    motions = np.diff(targets[:, :n_pre]).std(1)

    units = _unit_weights(pool, others, targets, members, motions)
    own, borrowed = _noises(pool, units.gaps, units.weights)
    noises = others.floored("period_noise", np.hypot(own, borrowed), motions)[:, None]
    period_shares, contrast = _period_weights(pool, others, units.gaps / noises)
    corrected, unlikeness = _proximal_correction(pool, others, targets, skip, units, noises)

    plain, changes = units.weights, contrast @ pool.series.T
    if others.count:
        bounded = huber_rule(pool.regressions, changes, skip)
        plain, corrected = bounded(plain), bounded(corrected)
    predicted = np.column_stack([(plain * changes).sum(1), (corrected * changes).sum(1)])
    errors = (targets * contrast).sum(1, keepdims=True) - predicted
    share, widenings = _correction_shares(others, errors / noises, unlikeness)
    weights = plain + share[:, None] * (corrected - plain)

    gaps = targets - weights @ pool.series
    gaps += (gaps[:, :n_pre] * contrast[:, :n_pre]).sum(1, keepdims=True)
    estimates = gaps[:, n_pre:] @ pool.timing.post_weights
    scales = widenings * _scales(pool, others, own, weights, motions)
    usual = others.mean("error_square", (estimates / scales) ** 2) + LEAST**2
    if means is not None:
        scales = np.sqrt(scales**2 + _slopes_variance(pool, contrast, slope_covariances) / usual)

    blended = Blended(
        estimates=estimates,
        gaps=gaps,
        weights=weights,
        period_weights=-contrast[:, :n_pre],
        scales=scales,
        unlikeness=unlikeness,
        member_shares=units.shares,
        period_shares=period_shares,
        correction_shares=share,
    )
    return blended, others.placebo_means()


def _unit_weights(
    pool: ControlPool, others: LeaveOneOut, targets: Array, members: Array, motions: Array
) -> _UnitWeights:
    """Step 1: members share by their placebo errors, and by their misfit for this target."""
    paths = members.reshape(-1, members.shape[2]) @ pool.series
    gaps = targets[:, None] - paths.reshape(*members.shape[:2], -1)
    noises = np.hypot(*_noises(pool, gaps.mean(1), members.mean(1)))
    noises = others.floored("member_noise", noises, motions)[:, None]
    misfits = gaps[:, :, : pool.timing.n_pre].std(2) + LEAST * noises
    relative = np.log(misfits / noises)
    parts = shares(
        tuning.MEMBER_TRUST * others.loss("member_errors", gaps @ pool.contrasts.mean(0) / noises)
        + tuning.MISFIT_POWER * (relative - others.mean("member_misfits", relative))
    )
    weights, gaps = (parts[:, None] @ members)[:, 0], (parts[:, None] @ gaps)[:, 0]
    return _UnitWeights(parts, weights, gaps, misfits[:, PLAIN_CONVEX])


def _period_weights(pool: ControlPool, others: LeaveOneOut, gaps: Array) -> tuple[Array, Array]:
    """Step 2: the candidates' shares, and each target's blend of their contrasts."""
    parts = shares(tuning.PERIOD_TRUST * others.loss("period_errors", gaps @ pool.contrasts.T))
    return parts, parts @ pool.contrasts


def _proximal_correction(
    pool: ControlPool,
    others: LeaveOneOut,
    targets: Array,
    skip: Positions,
    units: _UnitWeights,
    noises: Array,
) -> tuple[Array, Array]:
    """Step 3: the corrected weights, and how much worse convex ones fit, as a z-score."""
    n_pre = pool.timing.n_pre
    change = correction(pool.proxies, pool.before, units.gaps[:, :n_pre], units.weights, skip)
    corrected = units.weights + change
    misfit = (targets[:, :n_pre] - corrected @ pool.before).std(1) + LEAST * noises[:, 0]
    ratio = np.log(units.convex_misfit / misfit)
    usual = others.mean("misfit_ratio", ratio)
    variance = others.mean("misfit_ratio_square", ratio**2) - usual**2 + tuning.LEAST_SPREAD**2
    variance *= 1 + tuning.FEW_PLACEBOS / max(others.count, 1)
    return corrected, np.maximum(ratio - usual, 0) / np.sqrt(variance)


def _correction_shares(
    others: LeaveOneOut, errors: Array, unlikeness: Array
) -> tuple[Array, Array]:
    """The part of the correction to make, and how far doubt about it widens the interval.

    `errors` holds the scaled estimates without the correction and with it.
    """
    if not others.count:
        return np.zeros(len(errors)), np.ones(len(errors))
    moves = (errors[:, 1] - errors[:, 0]) ** 2
    surprise = moves / (others.mean("correction_square", moves) + LEAST**2)
    losses = others.loss("correction_errors", errors)
    losses[:, 1] += tuning.LOG_ODDS_AGAINST - np.log1p(surprise)
    losses[:, 1] -= tuning.UNLIKENESS_POWER * np.log1p(unlikeness**2 / tuning.UNLIKENESS_DEGREES)
    share = shares(losses)[:, 1]
    return share, np.sqrt(1 + tuning.DOUBT_WIDENING * surprise * share * (1 - share))


def _noises(pool: ControlPool, gaps: Array, weights: Array) -> tuple[Array, Array]:
    """Each target's recent misfit, and the noise of the controls that it leans on."""
    recent = pool.timing.fading(tuning.RECENT_FADING)
    before = gaps[:, : len(recent)]
    own = np.sqrt((before - (before @ recent)[:, None]) ** 2 @ recent)
    return own, np.abs(weights) @ pool.proxies.noise


def _scales(
    pool: ControlPool, others: LeaveOneOut, own: Array, weights: Array, motions: Array
) -> Array:
    """Step 5: a soft maximum of the two noises, made equal for a typical control.

    A close fit before the date is partly luck, so it does not narrow the interval much. A poor one
    widens it in proportion.
    """
    borrowed = np.abs(weights) @ pool.proxies.noise
    excess = np.log(own / borrowed + LEAST)
    excess = excess - others.mean("own_noise", excess)
    scales = borrowed * np.exp(np.logaddexp(0, tuning.SOFT_MAXIMUM * excess) / tuning.SOFT_MAXIMUM)
    return others.floored("final_noise", scales, motions)


def _slopes_variance(pool: ControlPool, contrast: Array, covariances: Array) -> Array | float:
    """The covariates may matter to this unit alone, so no placebo shows its slopes' error."""
    if pool.covariates is None:
        return 0.0
    moves = contrast @ pool.covariates.unforeseen.T
    variances: Array = np.einsum("ti,tij,tj->t", moves, covariances, moves)
    return variances
