"""The slopes of covariates that every unit has, from the untreated cells."""

from collections.abc import Mapping

import numpy as np

from proxsc_fast._threads import serial_blas
from proxsc_fast._types import Array, Mask
from proxsc_fast.errors import DataError
from proxsc_fast.messages import option

_ROUNDS = 30
_ABOVE_NOISE = 2.86  # times the median singular value (Gavish and Donoho 2014)
_MOST_FACTORS = 5


def _two_way(layers: Array, seen: Mask) -> Array:
    """Less the means of periods and of units, and zero where not `seen`."""
    layers = np.where(seen, layers, 0)
    for axis in (-1, -2) * (1 if seen.all() else _ROUNDS):
        counts = np.maximum(seen.sum(axis=axis, keepdims=True), 1)
        layers = layers - seen * layers.sum(axis=axis, keepdims=True) / counts
    return layers


def untreated_slopes(outcome: Array, covariates: Mapping[str, Array]) -> dict[str, float]:
    """All are periods by units. `outcome` is NaN where it is treated or not observed.

    The regression is of changes on changes, so that series which only drift alike do not match. It
    allows for each unit's drift, each period's move, and common factors on which the units load
    differently (Bai 2009).
    """
    changes = np.diff([outcome, *covariates.values()], axis=1)
    seen = np.asarray(np.isfinite(changes).all(axis=0))
    y, *layers = _two_way(changes, seen)
    x = np.array([layer.ravel() for layer in layers]).T
    sizes = np.linalg.norm(np.where(seen, changes[1:], 0), axis=(1, 2))
    left = np.abs(np.linalg.qr(x).R.diagonal())
    for name, own, whole in zip(covariates, left, sizes, strict=False):
        if not own > 1e-6 * whole:
            raise DataError(
                f"{option('adjust_for')}: {name!r} has no slope to estimate. In the untreated "
                "cells it never changes, changes alike for all units, or follows from the others. "
                "The synthetic control allows for that already, so leave it out."
            )
    inverse, common = np.linalg.pinv(x), np.zeros_like(y)
    with serial_blas():
        for _ in range(_ROUNDS):
            slopes = inverse @ (y - common).ravel()
            rest = np.where(seen, y - (x @ slopes).reshape(y.shape), common)
            periods, sizes, units = np.linalg.svd(rest, full_matrices=False)
            k = min(_MOST_FACTORS, np.count_nonzero(sizes > _ABOVE_NOISE * np.median(sizes)))
            common = periods[:, :k] * sizes[:k] @ units[:k]
    return dict(zip(covariates, slopes.tolist(), strict=True))
