"""Units that repeat another."""

from collections.abc import Sequence

import numpy as np

from proxsc_fast.reading.screens.rounded import FEWEST_PERIODS, Relation, Rounded, mean_square

_MOST_COMPARISONS, _MOST_PAIRS = 2_000_000, 1000
_FEWEST_UNITS, _FEWEST_FOR_NEAR = 5, 15
_STANDING_OUT = 0.02  # the best candidate's misfit over the next one's


def copies(series: Rounded, treated: Sequence[int]) -> list[Relation]:
    """Pairs that are equal, or equal but for their units of measurement."""
    changes = series.changes[:: 1 + len(series.changes) // 128]
    shapes = changes / np.sqrt(mean_square(changes) * len(changes) + 1e-300)
    # Copies have nearly the same projection on any direction, so sorting brings them together.
    order = np.argsort(np.abs(np.cos(np.arange(len(shapes)) ** 2) @ shapes))
    some = [*treated, *series.others(*treated)][: _MOST_COMPARISONS // len(order)]
    likeness = np.abs(shapes[:, some].T @ shapes)
    likeness[np.arange(len(some)), some] = 0
    first = np.concatenate([some, order[:-1], order[:-2]]).astype(np.intp)
    second = np.concatenate([likeness.argmax(axis=1), order[1:], order[2:]])
    closeness = np.abs(np.einsum("tj,tj->j", shapes[:, first], shapes[:, second]))
    is_complete = np.asarray(series.seen.all(axis=0))
    is_close = closeness > np.where(is_complete[first] & is_complete[second], 0.98, 0.5)
    # Sparse counts have many equal pairs, which must not crowd out the others.
    is_close &= series.is_telling[first]
    found: dict[int, Relation] = {}
    pairs = np.column_stack([first, second])[is_close]
    ranks = np.argsort(np.where(np.isin(pairs, treated).any(axis=1), -2, -closeness[is_close]))
    for pair in sorted(set(map(tuple, np.sort(pairs[ranks[:_MOST_PAIRS]]).tolist()))):
        original, copy = sorted(pair, key=lambda column: column not in treated)
        if copy != original and copy not in found and (kind := _copy_kind(series, copy, original)):
            found[copy] = Relation(copy, kind, [original])
    return list(found.values())


def _copy_kind(series: Rounded, copy: int, original: int) -> str | None:
    rows = series.seen[:, copy] & series.seen[:, original]
    x, y = series.values[rows, original], series.values[rows, copy]
    if len(x) < FEWEST_PERIODS:
        return None
    slope = (x - x.mean()) @ y / ((x - x.mean()) @ x)
    shift = y.mean() - slope * x.mean()
    if not mean_square(y - shift - slope * x) < 0.03**2 * series.motion[copy]:
        return None
    if series.equals(copy, [original], 1):
        return "a copy of"
    return "a rescaled copy of" if series.equals(copy, [original], slope, shift) else None


def near_copies(series: Rounded, treated: Sequence[int]) -> list[Relation]:
    """Controls that share a treated unit's own noise, as another source's figures for it would."""
    changes, found = series.changes, {}
    if changes.shape[1] < _FEWEST_UNITS:
        return []
    for one in [j for j in treated if series.moves[j] >= _FEWEST_FOR_NEAR][:50]:
        shared = (changes[:, one] @ changes / (2 * len(changes))) ** 2
        unshared = 1 - shared / (series.motion[one] * series.motion + 1e-300)
        unshared[one] = np.inf
        best, next_best = np.argpartition(unshared, 1)[:2].tolist()
        if unshared[best] < _STANDING_OUT * unshared[next_best] and best not in treated:
            found[best] = Relation(best, "nearly a copy of", [one])
    return list(found.values())
