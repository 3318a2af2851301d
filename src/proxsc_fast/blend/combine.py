"""Blending: unit weights, then period weights, then the proximal correction.

Each choice is shared out by how its options did on the placebos. The placebos go through the same
steps together, each judged by the others, and leave the `Evidence` that judges treated units.
"""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.blend.pool import Pool
from proxsc_fast.blend.proximal import correction
from proxsc_fast.blend.records import Indices

# A share falls as a power of the mean placebo error: one of these, times the number of placebos.
_MEMBER_POWER = 0.5
_PERIOD_POWER = 0.2
_CORRECTION_POWER = 1.0
_MOST_COUNTED = 60  # placebos are not independent, so more of them do not make us surer
_MISFIT_POWER = 2.0
_LEAST = 1e-4  # scaled errors below this are rounding, and decide nothing
_DONOR = 0.6
_WID = 8.0
_PRIOR = -1.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """Means over the placebos, with errors over their units' scales. The defaults know nothing."""

    count: int = 0
    member_errors: Array | float = 1.0
    member_misfits: Array | float = 0.0  # logarithms
    period_errors: Array | float = 1.0
    correction_errors: Array | float = 1.0  # without the correction, and with it
    correction_square: Array | float = 1.0
    misfit_square: Array | float = 1.0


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


class _Judge:
    """Gives each target the placebos' mean of a quantity: stored, or over the other targets."""

    def __init__(self, evidence: Evidence | None, n_targets: int) -> None:
        self._evidence = evidence
        self._others = 1 - np.eye(n_targets)
        self.count = min(n_targets - 1 if evidence is None else evidence.count, _MOST_COUNTED)
        self.means: dict[str, Array] = {}

    def mean(self, name: str, values: Array) -> Array:
        if self._evidence is not None:
            return np.full_like(values, getattr(self._evidence, name))
        self.means[name] = values.mean(0)
        return self._others @ values / (len(values) - 1)

    def loss(self, name: str, errors: Array) -> Array:
        return self.count * np.log(self.mean(name, np.abs(errors)) + _LEAST)


def blend_targets(
    pool: Pool, targets: Array, skip: Indices, members: Array, evidence: Evidence | None
) -> tuple[Blended, Evidence]:
    """Blend `members` (targets by members by controls). Without `evidence`, these are placebos."""
    judge, n_pre = _Judge(evidence, len(targets)), pool.timing.n_pre
    post = pool.timing.post_weights
    # Each row turns a gap's path into an estimate: its mean after, less a weighted mean before.
    contrasts = np.hstack([-pool.period_weights, np.tile(post, (len(pool.period_weights), 1))])

    gaps = targets[:, None] - (members.reshape(-1, members.shape[2]) @ pool.series).reshape(
        *members.shape[:2], -1
    )
    scales, _ = _scales(pool, targets, gaps.mean(1), members.mean(1))
    misfits = np.log(gaps[:, :, :n_pre].std(2) / scales[:, None] + _LEAST)
    member_shares = _shares(
        _MEMBER_POWER * judge.loss("member_errors", gaps @ contrasts.mean(0) / scales[:, None])
        + _MISFIT_POWER * (misfits - judge.mean("member_misfits", misfits))
    )
    weights, gaps = (member_shares[:, None] @ members)[:, 0], (member_shares[:, None] @ gaps)[:, 0]

    scales, misfit = _scales(pool, targets, gaps, weights)
    errors = gaps @ contrasts.T / scales[:, None]
    period_shares = _shares(_PERIOD_POWER * judge.loss("period_errors", errors))
    contrast = period_shares @ contrasts

    change = correction(pool.proxies, pool.before, gaps[:, :n_pre], weights, skip)
    path = change @ pool.series
    error, move = (gaps * contrast).sum(1) / scales, (path * contrast).sum(1) / scales
    loss = judge.loss("correction_errors", np.column_stack([error, error - move]))
    surprise = move**2 / (judge.mean("correction_square", move**2) + _LEAST**2)
    loss *= _CORRECTION_POWER
    loss[:, 1] -= np.log1p(surprise) + _PRIOR
    share = _shares(loss)[:, 1]
    if not judge.count:
        share, surprise = np.zeros_like(share), np.zeros_like(share)
    weights, gaps = weights + share[:, None] * change, gaps - share[:, None] * path

    period_weights = -contrast[:, :n_pre]
    gaps -= (gaps[:, :n_pre] * period_weights).sum(1, keepdims=True)
    oddness = misfit**2 / (judge.mean("misfit_square", misfit**2) + _LEAST**2)
    blended = Blended(
        estimates=gaps[:, n_pre:] @ post,
        gaps=gaps,
        weights=weights,
        period_weights=period_weights,
        scales=scales,
        widenings=np.sqrt(1 + surprise / _WID),
        unlikeness=np.sqrt(np.maximum(surprise, oddness)),
        member_shares=member_shares,
        period_shares=period_shares,
        correction_shares=share,
    )
    return blended, evidence or Evidence(len(targets), **judge.means)


def _shares(losses: Array) -> Array:
    odds = np.exp(losses.min(1, keepdims=True) - losses)
    shares: Array = odds / odds.sum(1, keepdims=True)
    return shares


def _scales(pool: Pool, targets: Array, gaps: Array, weights: Array) -> tuple[Array, Array]:
    """Each target's scale, and its own misfit over the noise of the controls that it leans on.

    A close fit before the date is partly luck, so that noise counts towards the scale too.
    """
    recent = pool.timing.fading(3.0)
    before = gaps[:, : len(recent)]
    own = np.sqrt((before - (before @ recent)[:, None]) ** 2 @ recent)
    borrowed = np.abs(weights) @ pool.proxies.noise
    return np.hypot(own, _DONOR * borrowed), own / borrowed
