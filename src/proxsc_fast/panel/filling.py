"""Filling a series' gaps from other series and from its own neighbouring periods.

Each series is taken as a Gaussian process over the periods: a level, a combination of the others
with random weights, persistent noise and white noise. A gap gets its mean given the observed cells.
The sizes of the two noises are averaged over a grid, by each series' own likelihood.
"""

from itertools import product

import numpy as np

from proxsc_fast._threads import serial_blas
from proxsc_fast._types import Array, Mask

_NOISES = (0.003, 0.03, 0.3, 3.0)  # variances, over that of the part which the others explain
_SHAPES = ((0.7, 0.8), (0.9, 0.15), (0.98, 0.002))  # persistence, and the share that is white
_LEVEL = 100.0  # its prior variance, which is as good as flat
_PASSES = 2  # over the controls, each of which is filled from the others' latest values
_BLOCK = 250  # periods filled at once, beside as many from elsewhere; the cost is their cube
_MOST_VALUES = 2**22  # in one batch of small systems


def interpolated(values: Array, steps: Array) -> Array:
    """Straight lines across each column's gaps, and its nearest value beyond its ends."""
    whole = values.copy()
    for j in np.flatnonzero(np.isnan(values).any(axis=0)):
        seen = ~np.isnan(values[:, j])
        whole[:, j] = np.interp(steps, steps[seen], values[seen, j])
    return whole


def _standardised(values: Array) -> tuple[Array, Array]:
    spreads = values.std(axis=0)
    spreads[spreads == 0] = 1.0
    return (values - values.mean(axis=0)) / spreads, spreads


def _corrections(series: Array, absent: Mask, covariance: Array, own: float) -> tuple[Array, Array]:
    """What takes each column's absent cells to their conditional mean; and its log likelihood.

    `covariance` holds `own` times each column's outer product, which a change of rank one takes
    out again. So one inverse serves every column.
    """
    precision, counts = np.linalg.inv(covariance), absent.sum(axis=0)
    pulls = precision @ series
    squares = (pulls * series).sum(axis=0)
    gains = 1 / np.maximum(1 - own * squares, 1e-12)
    squares, volumes = squares * gains, np.linalg.slogdet(covariance)[1] - np.log(gains)
    changes = np.zeros_like(series)
    for count in np.unique(counts[counts > 0]).tolist():
        alike = np.flatnonzero(counts == count)
        for batch in np.array_split(alike, 1 + len(alike) * count**2 // _MOST_VALUES):
            rows, gain = np.nonzero(absent[:, batch].T)[1].reshape(-1, count), gains[batch, None]
            pull = pulls[rows, batch[:, None]]
            block = precision[rows[:, :, None], rows[:, None]]
            block += (own * gain * pull)[:, :, None] * pull[:, None]
            change = np.linalg.solve(block, (gain * pull)[:, :, None])[:, :, 0]
            changes[rows, batch[:, None]] = -change
            squares[batch] -= (change * gain * pull).sum(axis=1)
            volumes[batch] += np.linalg.slogdet(block)[1]
    freedom = len(series) - counts - 1
    return changes, -(volumes + freedom * np.log(np.maximum(squares, 1e-20))) / 2


def _refilled(whole: Array, absent: Mask, steps: Array, others: Array | None) -> Array:
    """Without `others`, the columns of `whole` serve each other."""
    gappy = absent.any(axis=0)
    series, spreads = _standardised(whole[:, gappy])
    factors = _standardised(whole if others is None else others)[0]
    shared = _LEVEL + factors @ factors.T / factors.shape[1]
    own, lags = (others is None) / factors.shape[1], np.abs(steps[:, None] - steps)
    mean, evidence = np.zeros_like(series), np.full(series.shape[1], -np.inf)
    for size, (persistence, white) in product(_NOISES, _SHAPES):
        noise = (1 - white) * persistence**lags + white * np.eye(len(steps))
        changes, likelihood = _corrections(series, absent[:, gappy], shared + size * noise, own)
        evidence = np.logaddexp(evidence, likelihood)
        mean += (changes - mean) * np.exp(likelihood - evidence)
    filled = whole.copy()
    filled[:, gappy] += mean * spreads
    return filled


def _in_blocks(whole: Array, absent: Mask, steps: Array, others: Array | None) -> Array:
    n, filled = len(steps), whole.copy()
    spread = np.arange(0, n, max(1, n // _BLOCK))
    for block in np.array_split(np.arange(n), 1 if len(spread) == n else n // _BLOCK):
        if absent[block].any():
            rows = np.union1d(spread, np.arange(max(block[0] - 10, 0), min(block[-1] + 11, n)))
            # A series with hardly an observed cell among these rows keeps what it has.
            open_ = absent[rows] & ((~absent[rows]).sum(axis=0) > 1)
            part = _refilled(
                whole[rows], open_, steps[rows], None if others is None else others[rows]
            )
            filled[block] = part[np.isin(rows, block)]
    return filled


def _in_range(filled: Array, values: Array, lowest: float) -> Array:
    """Where nothing observed is negative, nor is a filled cell; and likewise for zero."""
    if lowest < 0:
        return filled
    return np.asarray(np.maximum(filled, np.nanmin(values, axis=0) / 2 if lowest else 0.0))


def fill_from_each_other(values: Array, steps: Array) -> Array:
    """`values` is periods by series, with NaN in the gaps. No series may be all gaps."""
    if not (absent := np.isnan(values)).any():
        return values
    whole = interpolated(values, steps)
    # The first guess follows the series' common path, which the observed changes give.
    is_pair = ~(absent[1:] | absent[:-1])
    changes = np.where(is_pair, np.diff(_standardised(whole)[0], axis=0), 0).sum(axis=1)
    common = np.append(0, changes / np.maximum(is_pair.sum(axis=1), 1)).cumsum()[:, None]
    with serial_blas():
        for others in (common, *[None] * _PASSES * (values.shape[1] > 1)):
            whole = _in_blocks(whole, absent, steps, others)
    return _in_range(whole, values, np.nanmin(values))


def fill_from(series: Array, others: Array, steps: Array) -> Array:
    """One series with gaps, from `others` that have none."""
    if not (absent := np.isnan(values := series[:, None])).any():
        return series
    with serial_blas():
        whole = _in_blocks(interpolated(values, steps), absent, steps, others)
    return _in_range(whole, values, min(np.nanmin(values), others.min()))[:, 0]
