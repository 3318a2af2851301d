"""Units that are a copy of another, or follow the sum of all the others."""

import re
from collections.abc import Sequence

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.reading.screens.mixtures import positive_fit
from proxsc_fast.reading.screens.rounded import SLACK, Relation, Rounded, mean_square

_AGGREGATE_NAME = re.compile(
    r"(?<![^\W_])((?P<plain>totals?|totaal|totale|overall|aggregate|average|avg|mean|nationwide"
    r"|gesamt|insgesamt|summe)|sum|all|national|world|oecd|eu\d*|united.states|usa?)($|[\W_])",
    re.IGNORECASE,
)
_FEWEST_VALUES = 4
_FEWEST_FOR_LIKENESS, _FEWEST_FOR_NEAR = 5, 15
_STANDING_OUT = 0.02  # the best candidate's misfit over the next one's


def copies(series: Rounded, treated: Sequence[int]) -> list[Relation]:
    """Pairs that are equal, or equal but for their units of measurement."""
    changes = series.changes[:: 1 + len(series.changes) // 64]
    shapes = changes / np.sqrt(mean_square(changes) * len(changes) + 1e-300)
    # Copies have nearly the same projection on any direction, so sorting brings them together.
    order = np.argsort(np.abs(np.cos(np.arange(len(shapes)) ** 2) @ shapes))
    likeness = np.abs(shapes[:, treated].T @ shapes)
    likeness[np.arange(len(treated)), treated] = 0
    first = np.concatenate([order[:-1], order[:-2], order[:-3], np.asarray(treated, dtype=np.intp)])
    second = np.concatenate([order[1:], order[2:], order[3:], likeness.argmax(axis=1)])
    is_close = np.abs(np.einsum("tj,tj->j", shapes[:, first], shapes[:, second])) > 0.98
    found: dict[int, Relation] = {}
    for pair in sorted(map(sorted, zip(first[is_close], second[is_close], strict=True)))[:2000]:
        original, copy = sorted(map(int, pair), key=lambda column: column not in treated)
        if copy != original and copy not in found and (kind := _copy_kind(series, copy, original)):
            found[copy] = Relation(copy, kind, [original])
    return list(found.values())


def near_copies(series: Rounded, treated: Sequence[int]) -> list[Relation]:
    """Controls that share a treated unit's own noise, as another source's figures for it would."""
    changes, found = series.changes, {}
    if len(changes) < _FEWEST_FOR_NEAR or changes.shape[1] < _FEWEST_FOR_LIKENESS:
        return []
    for one in treated:
        shared = (changes[:, one] @ changes / (2 * len(changes))) ** 2
        unshared = 1 - shared / (series.motion[one] * series.motion + 1e-300)
        unshared[one] = np.inf
        best, next_best = unshared.argsort()[:2].tolist()
        if unshared[best] < _STANDING_OUT * unshared[next_best] and best not in treated:
            found[best] = Relation(best, "nearly a copy of", [one])
    return list(found.values())


def _copy_kind(series: Rounded, copy: int, original: int) -> str | None:
    x, y = series.values[:, original], series.values[:, copy]
    if len(np.unique(y)) < _FEWEST_VALUES:
        return None
    if series.equals(copy, [original], np.ones(1), 0.1):
        return "a copy of"
    x, y = x - x.mean(), y - y.mean()
    slope = (x @ y) / (x @ x)
    misfit, noise = mean_square(y - slope * x), series.noise[[copy, original]] @ [1, slope**2]
    is_copy = misfit <= SLACK * noise and misfit < 0.03**2 * series.motion[copy]
    return "a rescaled copy of" if is_copy else None


def grand_totals(series: Rounded, rest: Array) -> list[Relation]:
    """Columns in proportion to the sum of all, to rounding. `rest` adds the incomplete units.

    A total and a mean both are, also beside each other and beside a full set of subtotals.
    """
    values = series.values
    total = values.sum(axis=1) + rest
    shares = total @ values / (total @ total + 1e-300)
    misfit = mean_square(values - np.outer(total, shares))
    noise = (1 - 2 * shares) * series.noise + shares**2 * series.noise.sum()
    is_exact = (misfit <= SLACK * noise) & (misfit < 0.25**2 * series.motion) & (shares > 0)
    if not is_exact.any():
        return []
    # Where rounding is coarse, ordinary units fit as well, and none stands out.
    relative = misfit / (series.motion + 1e-300)
    is_exact &= relative < 0.1 * np.sort(relative)[len(relative) // 2]
    parts = np.flatnonzero(~is_exact).tolist()
    found = []
    for whole in np.flatnonzero(is_exact).tolist():
        ratio = shares[whole] / (1 - shares[is_exact].sum())
        kinds = {"the sum of": 1.0, "the mean of": 1 / len(parts)}
        near = (kind for kind, expected in kinds.items() if abs(ratio / expected - 1) < 0.005)
        found.append(Relation(whole, next(near, "in proportion to the sum of"), parts))
    return found


def near_totals(series: Rounded, names: Sequence[str]) -> list[Relation]:
    """Aggregates that are not exact: they cover further units, or have changing weights."""
    values, changes = series.values, series.changes
    if min(values.shape) < _FEWEST_FOR_LIKENESS:
        return []
    common = changes.sum(axis=1)
    own, shared = 2 * series.motion, common @ changes / len(changes)
    of_others = mean_square(common) - 2 * shared + own
    # The correlation of each column's changes with those of the others' sum.
    likeness = (shared - own) / np.sqrt(np.abs(own * of_others) + 1e-300)
    best, next_best = np.argsort(-likeness)[:2].tolist()
    hinted = [i for i, name in enumerate(names) if _AGGREGATE_NAME.search(name)]
    giant = _giant(values)
    found = []
    for column in {best, *giant, *hinted}:
        if hint := _AGGREGATE_NAME.search(names[column]):
            is_alike = column == best and likeness[column] > 0.8
            if hint["plain"]:
                is_alike = likeness[column] > max(0.5, np.quantile(likeness, 0.75))
            is_total = is_alike or (column in giant and likeness[column] > 0.5)
        else:
            stands_out = 1 - likeness[column] < _STANDING_OUT * (1 - likeness[next_best])
            is_sum = (
                column in giant
                and values[:, column].sum() < 0.7 * values.sum()
                and (likeness[column] > 0.85 or _is_made_of_others(changes, column))
            )
            is_total = len(values) >= _FEWEST_FOR_NEAR and (stands_out or is_sum)
        if is_total:
            found.append(Relation.near_all(column, len(names)))
    return found


def _giant(values: Array) -> list[int]:
    """The column, if any, that is nearly always over half as large as all the others together."""
    levels = values.sum(axis=0).tolist()
    if not 3 * (most := max(levels)) > sum(levels) > most:
        return []
    column = levels.index(most)
    return [column] if np.mean(3 * values[:, column] > values.sum(axis=1)) > 0.9 else []


def _is_made_of_others(changes: Array, column: int) -> bool:
    """Whether they explain nine tenths of its changes. A total may leave out the most variable."""
    changes = changes[:: 1 + len(changes) // 500]
    (weights, misfit), own = positive_fit(changes, column), changes[:, column]
    freedom = len(own) - 2 * np.count_nonzero(weights)  # twice, since they were also chosen
    return bool(misfit**2 < 0.1 * freedom * mean_square(own))
