"""Which units are fitted together, over which periods, and against which controls."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels, Names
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


def in_data_order(panel: Panel, columns: Iterable[int]) -> tuple[int, ...]:
    """Ordered by their series, earliest period first, so that names and order decide nothing."""
    listed = list(columns)
    first = panel.values[0]
    sign = -1 if np.mean((first - first.mean()) ** 3) < 0 else 1  # nor does negating the outcome
    return tuple(listed[j] for j in np.lexsort(sign * panel.values[::-1, listed]))


def cohorts_of(
    panel: Panel, horizon: int | None = None, borrows_later: bool = False
) -> list[Cohort]:
    """With `borrows_later`, a unit is a control for the cohorts that stop before it starts."""
    order: Sequence[int] = range(len(panel.units))
    starts = panel.starts
    if len(starts) - starts.count(None) > 1:  # their placebos are then drawn at random
        order = in_data_order(panel, order)
    n_periods, cohorts = len(panel.periods), []
    for start in sorted({start for start in starts if start is not None}):
        stop = n_periods if horizon is None else min(start + horizon, n_periods)
        controls = [j for j in order if (s := starts[j]) is None or (borrows_later and s >= stop)]
        units = [j for j in order if starts[j] == start]
        cohorts.append(Cohort(tuple(units), tuple(controls), start, stop))
    return cohorts


def as_one_series(
    panel: Panel, cohort: Cohort, name: str, weights: Array | None = None
) -> tuple[Labels, Arrays]:
    """The mean of the cohort's units, with all its controls as donors.

    `weights` has one for each unit of the panel.
    """
    rows, units, controls = slice(cohort.stop), list(cohort.units), list(cohort.controls)
    y, x = (
        values[rows, units[0]].copy()
        if len(units) == 1
        else np.average(values[rows, units], 1, None if weights is None else weights[units])
        for values in (panel.values, panel.covariates)
    )
    names = Names(tuple([panel.units[j] for j in controls]), (), panel.covariate_names)
    periods = panel.periods if cohort.stop == len(panel.periods) else panel.periods[rows]
    w = panel.values[rows, controls]
    labels = Labels(name, panel.outcome, names, periods, panel.steps[rows])
    return labels, Arrays(y, w, w[:, :0], x, cohort.start)
