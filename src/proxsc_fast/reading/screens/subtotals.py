"""Units that are the sum or the mean of some of the others."""

from collections.abc import Iterator, Sequence

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.reading.screens.rounded import SLACK, Relation, Rounded, exact_relation

# These bound the work on large panels.
_MOST_UNITS, _MOST_STEPS, _MOST_TARGETS, _MOST_SUSPECTS = 600, 80, 5, 20
_SPARE_PERIODS = 5
_MOST_UNEXPLAINED = 0.005


def subtotals(series: Rounded, treated: Sequence[int]) -> list[Relation]:
    """All such sums if periods outnumber units; else those that a search from `treated` finds."""
    n_periods, n_units = series.values.shape
    can_solve = n_units <= min(n_periods - _SPARE_PERIODS, _MOST_UNITS)
    values = series.values[:: max(1, n_periods // (2 * min(n_units, _MOST_UNITS) + 200))]
    centred = values - values.mean(axis=0)
    if can_solve:
        suspects = _dependent(centred, series)
    else:
        suspects = (_pursue(centred, series.noise, one) for one in treated[:_MOST_TARGETS])
    found = (_as_relation(centred, series, columns) for columns in suspects if len(columns) > 2)
    return [relation for relation in found if relation]


def _dependent(centred: Array, series: Rounded) -> Iterator[list[int]]:
    """Each column that the smaller ones explain to rounding, followed by those."""
    order = np.argsort(series.motion)
    gram = (centred.T @ centred)[order][:, order]
    noise = len(centred) * series.noise[order]
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(gram + np.diag(noise)))
    except np.linalg.LinAlgError:
        return
    # The share of rounding in what is left of a column after regression on those before it.
    is_explained = inverse**2 @ noise > 1 / (1 + SLACK)
    for place in np.flatnonzero(is_explained)[::-1][:_MOST_SUSPECTS].tolist():
        yield [int(order[place]), *order[:place][~is_explained[:place]].tolist()]


def _pursue(centred: Array, noise: Array, target: int) -> list[int]:
    """A column and those that explain it to rounding, found by forward selection; or nothing."""
    n_periods, n_units = centred.shape
    n_steps = min(2 * n_periods // 3, n_units - 1, _MOST_STEPS)
    basis = np.zeros((n_steps, n_periods))
    lengths = np.einsum("tj,tj->j", centred, centred)
    floor, left = 1e-12 * lengths + 1e-300, float(lengths[target])
    products = centred[:, target] @ centred
    is_free = np.arange(n_units) != target
    chosen, history = [target], [left]
    for step in range(n_steps):
        is_free &= lengths > floor
        column = int(np.argmax(is_free * products**2 / np.maximum(lengths, floor)))
        if not is_free[column] or left <= floor[target]:
            break
        direction = centred[:, column] - (basis @ centred[:, column]) @ basis
        basis[step] = direction / np.sqrt(direction @ direction)
        along = basis[step] @ centred
        lengths -= along**2
        products -= along * along[target]
        left -= along[target] ** 2
        is_free[column] = False
        chosen.append(column)
        history.append(left)
    # In a mean of k units, the rounding of the mean counts k times over.
    bounds = SLACK * n_periods * noise[chosen].max() * np.arange(2, len(chosen) + 2) ** 2
    drops = np.array(history[1:]) / history[:-1]
    if not drops.size or history[-1] > bounds[-1]:
        return []
    # Once the last true member is in, further steps only fit the rounding.
    last = np.flatnonzero(drops < min(0.5, 2 * max(drops.min(), 0.1)))
    return chosen[: last[-1] + 2] if last.size else chosen


def _as_relation(centred: Array, series: Rounded, columns: list[int]) -> Relation | None:
    """Regress the first column on the others, and see whether the weights spell a sum or mean."""
    target, others = columns[0], np.array(columns[1:])
    for least_t in (2.0, 5.0, 0.0):
        x = centred[:, others]
        try:
            inverse = np.linalg.inv(x.T @ x)
        except np.linalg.LinAlgError:
            return None
        slopes = inverse @ (centred[:, target] @ x)
        residual = centred[:, target] - x @ slopes
        variance = residual @ residual / max(1, len(x) - len(others) - 1)
        variance = max(variance, 1e-12 * series.motion[target])
        matters = slopes**2 >= least_t**2 * variance * np.diag(inverse)
        others, slopes = others[matters], slopes[matters]
        if len(others) < 2:
            return None
    members, weights = np.append(others, target), np.append(slopes, -1.0)
    weights *= 1 if (weights < 0).sum() == 1 else -1
    if (weights < 0).sum() != 1:
        return None
    return exact_relation(series, int(members[weights.argmin()]), members[weights > 0].tolist())


def regressions(series: Rounded) -> Array | None:
    """The inverse of the changes' cross-products, if periods far enough outnumber units.

    Its rows hold the regression of each column on all the others.
    """
    n_changes, n_units = series.changes.shape
    if not 3 <= n_units <= min(n_changes - 2 * _SPARE_PERIODS, _MOST_UNITS):
        return None
    gram = series.changes.T @ series.changes
    gram.flat[:: n_units + 1] += 1e-3 * n_changes * series.noise
    try:
        return np.asarray(np.linalg.inv(gram), dtype=np.float64)
    except np.linalg.LinAlgError:
        return None


def weighted_means(series: Rounded, precision: Array) -> list[Relation]:
    """Columns whose changes are almost wholly a mean of the others' with unequal weights.

    Such is a national rate among regional ones. Its weights drift, so the fit is not exact.
    """
    n_changes, n_units = series.changes.shape
    own = precision.diagonal()
    explained = own * series.motion * 2 * (n_changes - n_units) > 1 / _MOST_UNEXPLAINED
    found = []
    for whole in np.flatnonzero(explained).tolist():
        weights = -precision[whole] / own[whole]
        weights[whole] = 0
        is_mean = abs(weights.sum() - 1) < 0.05 and weights[weights < 0].sum() > -0.15
        if is_mean and weights.max() < 0.9:
            # A smaller weight may be noise.
            parts = np.flatnonzero(weights > max(1e-3, -weights.min())).tolist()
            found.append(Relation(whole, "close to a weighted mean of", parts))
    # Where the units all move as one, each is a mean of the rest.
    return found if len(found) <= n_units / 4 else []
