"""Which units are fitted together, over which periods, and against which controls."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast.panel.panel import Panel

_FEWEST_TO_FIT = 4  # periods that holding out must leave


@dataclass(frozen=True)
class Cohort:
    """Units treated in the same periods. They and `controls` are columns; the others are rows."""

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
    first = panel.values[0, panel.observed[0]]
    # Nor does negating the outcome.
    sign = -1 if first.size and np.mean((first - first.mean()) ** 3) < 0 else 1
    return tuple(listed[j] for j in np.lexsort(sign * panel.values[::-1, listed]))


def cohorts_of(
    panel: Panel, horizon: int | None = None, borrows_later: bool = False
) -> list[Cohort]:
    """With `borrows_later`, a unit is a control for the cohorts that stop before it starts."""
    order: Sequence[int] = range(len(panel.units))
    starts = panel.starts
    if len(starts) - starts.count(None) > 1:  # their placebos are then drawn at random
        order = in_data_order(panel, order)
    alike = defaultdict(list)
    for j in order:
        if (start := starts[j]) is not None:
            is_on = panel.treated[start:, j][:horizon]
            alike[start, tuple(np.flatnonzero(is_on).tolist())].append(j)
    cohorts = []
    for (start, leads), units in sorted(alike.items()):
        stop = start + leads[-1] + 1
        controls = [j for j in order if (s := starts[j]) is None or (borrows_later and s >= stop)]
        cohorts.append(Cohort(tuple(units), tuple(controls), start, stop))
    return cohorts
