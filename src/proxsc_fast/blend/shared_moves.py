"""Step 2: a move that all units share at the date, be it a step, a percentage or both.

A history without such moves cannot show whether given weights cancel them. A step cancels where the
weights sum to one, and a percentage where the weighted controls have the target's level. Either can
be brought about by the change of weights that adds the least variance, as in universal kriging.
"""

from typing import NamedTuple

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.blend import tuning
from proxsc_fast.blend.cross_validation import LEAST
from proxsc_fast.blend.precision import Precision

LABELS = ("none", "a step", "a percentage", "both")
# Kinds by directions: a step, a percentage, and what a step does not explain of a percentage.
_KINDS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 0, 1]], float)


class SharedMoves(NamedTuple):
    """Arrays run over targets, then directions. Without percentages, the step is the only one."""

    kinds: Array  # kinds by directions: whether the kind cancels that direction
    log_odds: Array  # targets x kinds
    mixing: Array  # turns the two exposures into those of the directions
    repairs: Array  # the change of the controls' weights that makes up one unit of imbalance
    sizes: Array  # of the move, by generalised least squares on the controls' changes
    explained: Array  # rows whose outer products take the move out of the precision


def shared_moves(precision: Precision, exposures: Array, changes: Array) -> SharedMoves:
    """`exposures` is how far each control goes in a step, and in a percentage, of size one."""
    rows, n_targets = np.vstack([exposures, changes]), len(precision.usable)
    products = precision.times(np.broadcast_to(rows, (n_targets, *rows.shape)))
    pulls, total = products[:, :-1], products[:, -1] @ changes
    gram = pulls @ exposures.T
    has_both = len(exposures) > 1
    mixing = np.tile([[1.0, 0], [0, 1], [0, 1]] if has_both else [[1.0]], (n_targets, 1, 1))
    if has_both:
        mixing[:, 2, 0] = -gram[:, 0, 1] / gram[:, 0, 0]
    pulls = mixing @ pulls
    information = np.maximum((mixing @ gram * mixing).sum(2), np.finfo(float).tiny)
    if has_both:
        information[:, 2] += tuning.LEAST_INFORMATION * information[:, 1]
    sizes = pulls @ changes / information
    kinds = _KINDS if has_both else _KINDS[:2, :1]
    left = np.maximum(total[:, None] - (sizes**2 * information) @ kinds.T, 0)
    return SharedMoves(
        kinds,
        _log_odds(left + LEAST**2 * (1 + total[:, None]), int(precision.usable[0].sum())),
        mixing,
        pulls / information[:, :, None],
        sizes,
        pulls / np.sqrt(information)[:, :, None],
    )


def _log_odds(left: Array, n_controls: int) -> Array:
    """From the sum of squares that each kind leaves. Both must do better than the better one."""

    def gain(without: Array, within: Array, freedom: int) -> Array:
        f_statistic = max(freedom, 0) * np.maximum(without / within - 1, 0)
        evidence: Array = tuning.F_POWER * np.log1p(f_statistic)
        return evidence - tuning.LOG_ODDS_AGAINST_MOVE

    odds = np.zeros_like(left)
    odds[:, 1:3] = gain(left[:, :1], left[:, 1:3], n_controls - 1)
    if left.shape[1] == len(LABELS):
        odds[:, 3] = odds[:, 1:3].max(1) + gain(left[:, 1:3].min(1), left[:, 3], n_controls - 2)
    return odds
