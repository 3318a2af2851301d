"""The members' unit weights: a ridge and a convex fit in each of several views of the history."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend.periods import Timing
from proxsc_fast.blend.tuning import LEAST_DISTANCE, NEAREST, VIEWS
from proxsc_fast.errors import DataError

FITS = ("ridge", "convex")
CHANGES = -1  # the view of changes between periods
PLAIN_CONVEX = 3  # the member with convex weights in the second view

_SIZING = np.array([view.sizing for view in VIEWS])
_PERSISTENCE = np.array([view.persistence for view in VIEWS])
_FADING = np.array([view.fading for view in VIEWS])
_LEVELS = np.array([view.levels for view in VIEWS])
_INDEX = np.array([view.as_index for view in VIEWS])
_PENALTIES = np.array([[view.ridge, view.convex, LEAST_DISTANCE] for view in VIEWS])


@dataclass(frozen=True, eq=False)
class Viewed:
    """Series as each view sees them."""

    series: Array  # views x units x periods, over `sizes`
    sizes: Array  # views x units
    spreads: Array  # views x units: the standard deviations


def whiten(series: Array, persistence: Array, weights: Array) -> Array:
    """Generalised least squares' transform for AR(1) noise, with the intercept taken out.

    `series` is units by periods. The result has one such array for each persistence and each row
    of period weights.
    """
    rho = persistence[:, None, None]
    levels = np.vstack([series, np.ones(series.shape[1])])
    white = np.concatenate(
        [np.sqrt(1 - rho**2) * levels[:, :1], levels[:, 1:] - rho * levels[:, :-1]], axis=2
    )
    white *= np.sqrt(weights)[:, None]
    one = white[:, -1:] / np.sqrt((white[:, -1:] ** 2).sum(2, keepdims=True))
    centred: Array = white[:, :-1] - (white[:, :-1] @ one.transpose(0, 2, 1)) * one
    return centred


def in_views(
    series: Array, levels: Array, zero: float | None, timing: Timing, pool: Viewed | None = None
) -> Viewed:
    """Transform units by periods before the date, whose means are `levels`.

    `zero` is the level that the outcome calls zero, or None if a percentage means nothing. A flat
    series takes the pool's least size.
    """
    weights = timing.fading(_FADING)
    white = whiten(series, _PERSISTENCE, weights)
    spreads = np.sqrt(np.einsum("vut,vut->vu", white, white))
    sizes = spreads ** _SIZING[:, None]
    if zero is not None:
        sizes[_INDEX] = weights[_INDEX] @ np.abs(series + (levels - zero)[:, None]).T
    if pool is not None:
        least = pool.sizes.min(1, keepdims=True)
        is_flat = (spreads == 0) & (sizes < least)
        sizes = np.where(is_flat, least, sizes)
    white[_LEVELS] += levels[:, None] * np.sqrt(weights[_LEVELS, None])
    return Viewed(white / sizes[:, :, None], sizes, spreads)


def member_weights(pool: Viewed, targets: Viewed, skip: Positions) -> Array:
    """Targets by members by controls, in the outcome's units. Members run over `FITS` first."""
    from proxsc_fast.blend._weights import fit_weights  # loads SciPy

    n_views, n_controls = pool.sizes.shape
    weights = np.zeros((len(skip), n_views, len(FITS), n_controls))
    skip = skip.astype(np.intp, copy=False)  # on Windows NumPy 1 makes 32-bit integers
    if not fit_weights(pool.series, targets.series, skip, _PENALTIES, NEAREST, weights):
        raise DataError(
            "The unit weights could not be computed. Look for extreme values in the outcome, "
            "such as codes for missing data."
        )
    weights *= (targets.sizes.T[:, :, None] / pool.sizes)[:, :, None]
    return weights.reshape(len(skip), -1, n_controls)
