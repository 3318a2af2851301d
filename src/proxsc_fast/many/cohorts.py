"""Which units are fitted together, over which periods, and against which controls."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.panel.many import ManyPanel
from proxsc_fast.panel.panel import Panel

_FEWEST_TO_FIT = 4  # periods that holding out must leave


@dataclass(frozen=True)
class Cohort:
    """Units that start together. `units` and `controls` are columns; `start` and `stop` rows."""

    units: tuple[int, ...]
    controls: tuple[int, ...]
    start: int
    stop: int

    def held_out(self, wanted: int | None) -> "Cohort | None":
        """The same units, as if treated `wanted` periods early, with the real treatment cut off.

        By default it is as many as are treated, up to a third of the history.
        """
        count = min(self.stop - self.start, self.start // 3) if wanted is None else wanted
        count = min(count, self.start - _FEWEST_TO_FIT)
        return replace(self, start=self.start - count, stop=self.start) if count > 0 else None


def in_data_order(panel: ManyPanel, columns: Iterable[int]) -> tuple[int, ...]:
    """Ordered by their series, earliest period first, so that names and order decide nothing."""
    listed = list(columns)
    first = panel.values[0]
    sign = -1 if np.mean((first - first.mean()) ** 3) < 0 else 1  # nor does negating the outcome
    return tuple(listed[j] for j in np.lexsort(sign * panel.values[::-1, listed]))


def cohorts_of(panel: ManyPanel, horizon: int | None, borrows_later: bool) -> list[Cohort]:
    """With `borrows_later`, a unit is a control for the cohorts that stop before it starts."""
    order, starts = in_data_order(panel, range(len(panel.units))), panel.starts
    n_periods, cohorts = len(panel.periods), []
    for start in sorted({start for start in starts if start is not None}):
        stop = n_periods if horizon is None else min(start + horizon, n_periods)
        controls = [j for j in order if (s := starts[j]) is None or (borrows_later and s >= stop)]
        units = [j for j in order if starts[j] == start]
        cohorts.append(Cohort(tuple(units), tuple(controls), start, stop))
    return cohorts


def mean_of(values: Array, units: Sequence[int], weights: Array) -> Array:
    """The weighted mean over `units`, which lie along the second axis."""
    return np.asarray(np.average(values[:, list(units)], axis=1, weights=weights[list(units)]))


def one_panel(
    panel: ManyPanel, cohort: Cohort, name: str, units: Sequence[int], weights: Array
) -> Panel:
    """The mean of `units` as the one treated unit, beside the cohort's controls."""
    rows = slice(cohort.stop)
    return Panel(
        treated=name,
        outcome=panel.outcome,
        y=mean_of(panel.values[rows], units, weights),
        controls=tuple(panel.units[j] for j in cohort.controls),
        values=panel.values[rows, list(cohort.controls)],
        covariate_names=panel.covariate_names,
        covariates=mean_of(panel.covariates[rows], units, weights),
        periods=panel.periods[rows],
        steps=panel.steps[rows],
        n_pre=cohort.start,
        dropped=panel.dropped,
    )
