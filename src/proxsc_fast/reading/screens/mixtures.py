"""Units that are the sum or the mean of some of the others, exactly or nearly."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast.reading.screens.positive_fit import MOST_PARTS, MOST_ROWS, Mixture, positive_fit
from proxsc_fast.reading.screens.rounded import Relation, Rounded, mean_square

_FEW, _MOST_SUSPECTS = 5, 150
_FEWEST_FOR_MEAN, _FEWEST_FOR_SUM = 15, 30
_RIDGE = 0.03


def mixtures(
    series: Rounded, treated: Sequence[int], hinted: Sequence[int], is_suspect: bool
) -> list[Relation]:
    """A few suspects are tried, and many if one of those is made of others.

    `is_suspect` says that the panel has shown an aggregate already.
    """
    search = _Search(series, is_suspect)
    by_size = sorted(search.ranking, key=lambda column: -search.sizes[column])
    first = [*search.ranking[:_FEW], *hinted[:_FEW], *by_size[:2]]
    first += [column for one in treated[:2] for column in search.closest(one)[:2]]
    if not series.seen.all():
        # A mean that passes over gaps has none itself, and jumps as its parts come and go.
        is_complete = np.asarray(series.seen.all(axis=0))
        first += [column for column in search.ranking if is_complete[column]][-2:]
    if not any(map(search.relation, first)):
        return []
    suspects = {*first, *by_size[:_MOST_SUSPECTS], *search.ranking[: _MOST_SUSPECTS // 3]}
    return [found for found in map(search.relation, sorted(suspects)) if found]


class _Search:
    """`ranking` has first the columns that a ridge regression on the others misses least."""

    def __init__(self, series: Rounded, is_suspect: bool) -> None:
        changes = series.changes[:: 1 + len(series.changes) // MOST_ROWS]
        shapes = changes / np.sqrt(len(changes) * mean_square(changes) + 1e-300)
        n_rows, n_units = shapes.shape
        if n_rows < n_units:
            solved = np.linalg.solve(shapes @ shapes.T + _RIDGE * np.eye(n_rows), shapes)
        else:
            solved = shapes @ np.linalg.inv(shapes.T @ shapes + _RIDGE * np.eye(n_units))
        order = np.argsort(
            mean_square(np.asarray(solved, float)) / (1 - (solved * shapes).sum(axis=0)) ** 2
        )
        self.ranking: list[int] = order[series.is_telling[order]].tolist()
        self.series, self.shapes, self.solved = series, shapes, solved
        self.sizes = np.abs(series.values).mean(axis=0)
        # In a shorter or wider panel, a large unit can be a sum of small ones by chance.
        self.tries_large_sums = is_suspect and len(series.values) >= max(50, n_units / 5)
        self.fit = cache(self._fit)

    def closest(self, column: int) -> list[int]:
        """The columns with the largest weights in that regression."""
        order = np.argsort(-self.solved[:, column] @ self.shapes)
        return list(order[order != column][:MOST_PARTS].tolist())

    def _fit(self, whole: int, as_sum: bool = False) -> Mixture:
        parts = [j for j in self.closest(whole) if not as_sum or self.sizes[j] < self.sizes[whole]]
        return positive_fit(self.series, whole, parts, 1 if as_sum else np.inf)

    @cached_property
    def usual_misfit(self) -> float:
        """That of the best fitted ordinary units. Where units are plenty, it is small too."""
        misfits = (self.fit(column).misfit for column in self.ranking[: _MOST_SUSPECTS // 3])
        best = np.median([*itertools.islice((m for m in misfits if m > 0.005), _FEW)] or 0)
        return min(float(best), self.fit(self.ranking[len(self.ranking) // 2]).misfit)

    @cached_property
    def usual_misfit_as_sum(self) -> float:
        larger = sorted(self.ranking, key=lambda j: -self.sizes[j])[: 1 + len(self.ranking) // 2]
        misfits = [self.fit(j, True).misfit for j in larger[:: 1 + len(larger) // 12]]
        return float(np.quantile(misfits, 0.6))

    def relation(self, whole: int) -> Relation | None:
        series = self.series
        if not (series.is_telling[whole] and self.fit(whole).misfit < 0.3):
            return None
        weights, misfit, unexplained = self.fit(whole)
        main = weights[np.argmax(weights**2 * series.motion)]
        if exact := series.sum_or_mean(whole, np.flatnonzero(weights > main / 2).tolist()):
            return exact
        if (n_seen := series.seen[:, whole].sum()) < _FEWEST_FOR_MEAN or misfit > 0.05:
            return None
        shares = weights * self.sizes / self.sizes[whole]
        ones = np.flatnonzero((np.abs(weights - 1) < 0.1) & (shares > 0.01))
        if len(ones) > 2 and shares[ones].sum() > 0.7 and unexplained < 0.2 * self.usual_misfit:
            return Relation(whole, "close to the sum of", ones.tolist())
        if abs(weights.sum() - 1) < 0.1 and weights.max() < 0.9:
            usual = self.usual_misfit
            # With a weight for nearly every period, only a fit far closer than usual counts.
            stands_out = usual > 0.06 and misfit < 0.004 * usual and series.seen.mean() > 0.95
            if stands_out or unexplained < 0.03 * usual:
                parts = np.flatnonzero(weights > 0.01).tolist()
                return Relation(whole, "close to a weighted mean of", parts)
        # Parts too many to be told apart still count once each, at most.
        if self.tries_large_sums and misfit < 1e-4 and n_seen >= _FEWEST_FOR_SUM:
            weights, misfit, _ = self.fit(whole, True)
            is_sum = weights.sum() > 1.9 and abs(weights @ self.sizes / self.sizes[whole] - 1) < 0.1
            if is_sum and misfit < 1e-4 and self.usual_misfit_as_sum > 0.01:
                parts = np.argsort(-weights * self.sizes)[: np.count_nonzero(weights)].tolist()
                return Relation(whole, "close to a sum of units such as", parts)
        return None
