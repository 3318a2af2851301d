"""Units that follow the sum of all the others. This needs few periods, however many the units."""

from collections.abc import Sequence

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.reading.screens.positive_fit import MOST_PARTS, positive_fit
from proxsc_fast.reading.screens.rounded import SLACK, Relation, Rounded, mean_square

_FEWEST_UNITS, _FEWEST_FOR_NEAR, _MOST_TOTALS = 5, 15, 3
_STANDING_OUT = 0.02  # the best candidate's misfit over the next one's


def totals(series: Rounded) -> list[Relation]:
    """Columns that alone or together are in proportion to the sum of all, to rounding."""
    row_means = series.values.sum(axis=1, where=series.seen) / np.maximum(
        series.seen.sum(axis=1), 1
    )
    for values, doubt in series.views(slice(None), row_means):
        variance = series.noise.sum() + doubt.sum(axis=1)
        if found := _grand_totals(series, values, variance) or _layers(series, values, variance):
            return found
    return []


def _grand_totals(series: Rounded, values: Array, variance: Array) -> list[Relation]:
    """A total and a mean both qualify, also beside each other and beside full sets of subtotals."""
    total, weights = values.sum(axis=1), series.seen / variance[:, None]
    shares = total @ (weights * values) / (total**2 @ weights)
    misfit = (weights * (values - np.outer(total, shares)) ** 2).sum(axis=0) / weights.sum(axis=0)
    noise = (1 - 2 * shares) * series.noise + shares**2 / np.mean(1 / variance)
    relative = np.where(series.is_telling & (shares > 0), misfit / series.motion, np.inf)
    # Where rounding is coarse or gaps are many, ordinary units fit as well, and none stands out.
    rival = np.sort(relative)[min(len(relative) // 2, _MOST_TOTALS)]
    is_exact = (misfit <= SLACK * noise) & (relative < 0.25**2)
    is_exact &= relative < rival * np.where(np.abs(shares - 0.5) < 0.002, 0.5, _STANDING_OUT)
    parts = np.flatnonzero(~is_exact).tolist()
    found = []
    for whole in np.flatnonzero(is_exact).tolist():
        ratio = shares[whole] / (1 - shares[is_exact].sum())
        kinds = {"the sum of": 1.0, "the mean of": 1 / len(parts)}
        near = (kind for kind, expected in kinds.items() if abs(ratio / expected - 1) < 0.005)
        found.append(Relation(whole, next(near, "in proportion to the sum of"), parts))
    return found


def _layers(series: Rounded, values: Array, variance: Array) -> list[Relation]:
    """The largest columns, if they add up to the rest once or twice over, as regions do."""
    sizes = np.abs(series.values.mean(axis=0))
    order = np.argsort(-sizes)[: len(sizes) // 3]
    sums, rows = values[:, order].cumsum(axis=1), np.minimum.accumulate(series.seen[:, order], 1)
    for times in (1, 2):
        squares = (
            (sums - times * (values.sum(axis=1)[:, None] - sums)) ** 2 * rows / rows.sum(axis=0)
        )
        is_exact = (1 / variance) @ squares <= SLACK * times**2
        is_exact &= squares.sum(axis=0) < (0.05 * sizes[order]) ** 2
        is_exact &= rows.sum(axis=0) >= _FEWEST_UNITS
        if is_exact[1:].any():
            wholes = order[: is_exact[1:].argmax() + 2].tolist()
            parts = series.others(*wholes)
            return [Relation(whole, "one of the subtotals of", parts) for whole in wholes]
    return []


def near_totals(series: Rounded, hinted: Sequence[int]) -> list[Relation]:
    """Aggregates that are not exact: they cover further units, or have changing weights."""
    values, changes = series.values, series.changes
    if min(values.shape) < _FEWEST_UNITS:
        return []
    common = changes.sum(axis=1)
    own, shared = 2 * series.motion, common @ changes / len(changes)
    of_others = mean_square(common) - 2 * shared + own
    # The correlation of each column's changes with those of the others' sum.
    likeness = (shared - own) / np.sqrt(np.abs(own * of_others) + 1e-300)
    best, next_best = np.argsort(-likeness)[:2].tolist()
    largest = int(values.sum(axis=0).argmax())
    shares = values[:, largest] / values.sum(axis=1)
    is_giant = np.mean((shares > 1 / 3) & (shares < 1)) > 0.9
    found = {best} if best in hinted and likeness[best] > 0.8 else set()
    if is_giant and largest in hinted and likeness[largest] > 0.5:
        found.add(largest)
    if len(values) >= _FEWEST_FOR_NEAR:
        if 1 - likeness[best] < _STANDING_OUT * (1 - likeness[next_best]):
            found.add(best)
        if is_giant and np.median(shares) < 0.7:
            # A total may leave out the most variable unit.
            parts = [j for j in np.argsort(-series.motion)[:MOST_PARTS].tolist() if j != largest]
            if likeness[largest] > 0.85 or positive_fit(series, largest, parts).unexplained < 0.1:
                found.add(largest)
    return [Relation(j, "close to a total or an average of", series.others(j)) for j in found]
