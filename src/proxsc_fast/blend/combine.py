"""Blending: unit weights, then period weights, then the proximal correction.

Each choice is shared out by how its options did on the placebos. The placebos go through the same
steps together, each judged by the others, and leave the `Evidence` that judges treated units.
"""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend.evidence import LEAST, Evidence, Judge, shares
from proxsc_fast.blend.members import PLAIN_CONVEX
from proxsc_fast.blend.pool import ControlPool
from proxsc_fast.blend.proximal import correction
from proxsc_fast.blend.strays import taming

# How far the placebos' likelihood is trusted. Members differ by little, so they are hedged.
_MEMBER_TRUST = 0.5
_PERIOD_TRUST = 0.2
_MISFIT_POWER = 2.0
_DOUBT = 2.5  # the log odds against correcting a typical unit, before the placebos are seen


@dataclass(frozen=True, eq=False)
class Blended:
    """One row for each target, in the pool's unit."""

    estimates: Array
    gaps: Array
    weights: Array
    period_weights: Array
    scales: Array
    widenings: Array
    unlikeness: Array
    member_shares: Array
    period_shares: Array
    correction_shares: Array


def blend_targets(
    pool: ControlPool,
    targets: Array,
    skip: Positions,
    members: Array,
    slope_covariances: Array,
    evidence: Evidence | None,
) -> tuple[Blended, Evidence]:
    """Blend `members` (targets by members by controls). Without `evidence`, these are placebos."""
    judge = Judge(evidence, len(targets))
    n_pre, post = pool.timing.n_pre, pool.timing.post_weights
    # Each row turns a gap's path into an estimate: its mean after, less a weighted mean before.
    contrasts = np.hstack([-pool.period_weights, np.tile(post, (len(pool.period_weights), 1))])

    paths = members.reshape(-1, members.shape[2]) @ pool.series
    gaps = targets[:, None] - paths.reshape(*members.shape[:2], -1)
    motions = np.diff(targets[:, :n_pre]).std(1)
    scales = np.hypot(*_noises(pool, gaps.mean(1), members.mean(1)))
    scales = judge.floored("member_noise", scales, motions)[:, None]
    misfits = gaps[:, :, :n_pre].std(2) + LEAST * scales
    relative = np.log(misfits / scales)
    member_shares = shares(
        _MEMBER_TRUST * judge.loss("member_errors", gaps @ contrasts.mean(0) / scales)
        + _MISFIT_POWER * (relative - judge.mean("member_misfits", relative))
    )
    weights, gaps = (member_shares[:, None] @ members)[:, 0], (member_shares[:, None] @ gaps)[:, 0]

    own, borrowed = _noises(pool, gaps, weights)
    scales = judge.floored("period_noise", np.hypot(own, borrowed), motions)[:, None]
    period_shares = shares(_PERIOD_TRUST * judge.loss("period_errors", gaps @ contrasts.T / scales))
    contrast = period_shares @ contrasts
    period_weights = -contrast[:, :n_pre]

    corrected = weights + correction(pool.proxies, pool.before, gaps[:, :n_pre], weights, skip)
    corrected_misfit = (targets[:, :n_pre] - corrected @ pool.before).std(1) + LEAST * scales[:, 0]
    unlikeness = _unlikeness(judge, misfits[:, PLAIN_CONVEX], corrected_misfit)

    changes = contrast @ pool.series.T
    if judge.count:
        tame = taming(pool.regressions, changes, skip)
        weights, corrected = tame(weights), tame(corrected)
    predicted = np.column_stack([(weights * changes).sum(1), (corrected * changes).sum(1)])
    errors = (targets * contrast).sum(1, keepdims=True) - predicted
    share, widenings = _correction_shares(judge, errors / scales, unlikeness)
    weights = weights + share[:, None] * (corrected - weights)
    gaps = targets - weights @ pool.series
    gaps -= (gaps[:, :n_pre] * period_weights).sum(1, keepdims=True)
    estimates = gaps[:, n_pre:] @ post
    scales = _scales(judge, own, np.abs(weights) @ pool.proxies.noise)
    scales = judge.floored("final_noise", scales, motions)
    usual = judge.mean("error_square", (estimates / (scales * widenings)) ** 2) + LEAST**2
    if pool.covariates is not None and evidence is not None:
        # The covariates may matter to this unit alone, so no placebo shows its slopes' error.
        moves = contrast @ pool.covariates.unforeseen.T
        doubts = np.einsum("ti,tij,tj->t", moves, slope_covariances, moves)
        widenings = np.sqrt(widenings**2 + doubts / (usual * scales**2))

    blended = Blended(
        estimates=estimates,
        gaps=gaps,
        weights=weights,
        period_weights=period_weights,
        scales=scales,
        widenings=widenings,
        unlikeness=unlikeness,
        member_shares=member_shares,
        period_shares=period_shares,
        correction_shares=share,
    )
    return blended, judge.evidence()


def _noises(pool: ControlPool, gaps: Array, weights: Array) -> tuple[Array, Array]:
    """Each target's recent misfit, and the noise of the controls that it leans on."""
    recent = pool.timing.fading(3.0)
    before = gaps[:, : len(recent)]
    own = np.sqrt((before - (before @ recent)[:, None]) ** 2 @ recent)
    return own, np.abs(weights) @ pool.proxies.noise


def _scales(judge: Judge, own: Array, borrowed: Array) -> Array:
    """A soft maximum of the two noises, made equal for a typical control.

    A close fit before the date is partly luck, so it does not narrow the interval much. A poor one
    widens it in proportion.
    """
    excess = np.log(own / borrowed + LEAST)
    excess = excess - judge.mean("own_noise", excess)
    scales: Array = borrowed * np.exp(np.logaddexp(0, 4 * excess) / 4)
    return scales


def _unlikeness(judge: Judge, convex_misfit: Array, corrected_misfit: Array) -> Array:
    """How much worse an average of controls fits than free weights do, as a z-score."""
    strain = np.log(convex_misfit / corrected_misfit)
    usual = judge.mean("strain", strain)
    variance = judge.mean("strain_square", strain**2) - usual**2 + 0.01**2
    # A spread that is judged from few placebos is often too small.
    return np.maximum(strain - usual, 0) / np.sqrt(variance * (1 + 10 / max(judge.count, 1)))


def _correction_shares(judge: Judge, errors: Array, unlikeness: Array) -> tuple[Array, Array]:
    """The part of the correction to make, and how far doubt about it widens the interval.

    `errors` holds the scaled estimates without the correction and with it.
    """
    if not judge.count:
        return np.zeros(len(errors)), np.ones(len(errors))
    moves = (errors[:, 1] - errors[:, 0]) ** 2
    surprise = moves / (judge.mean("correction_square", moves) + LEAST**2)
    losses = judge.loss("correction_errors", errors)
    losses[:, 1] += _DOUBT - np.log1p(surprise) - 4 * np.log1p(unlikeness**2 / 2)
    share = shares(losses)[:, 1]
    return share, np.sqrt(1 + surprise * share * (1 - share) / 2)
