"""Placebos on a real panel, as the design of a study: each unit is called treated at each date."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._text import few
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import Message, Note, remedy
from proxsc_fast.panel.panel import Panel
from proxsc_fast.panel.scale import PLAIN
from proxsc_fast.panel.series import as_one_series
from proxsc_fast.simulation.panel import Cell, Stack
from proxsc_fast.studies.replays import FEWEST_BEFORE, about_overlap, replay_cohort

_UNEQUAL = 10


def fitted_name(panel: Panel) -> str:
    return f"log {panel.outcome}" if panel.scale.on_logs else panel.outcome


@dataclass(frozen=True, eq=False)
class Backtest:
    """`units` are columns of the panel, and `starts` has the rows to start in, by duration.

    A cell has a `duration`, and may have an effect to be `added`: with `percent`, a percentage of
    each outcome. With `standardise`, any other effect and all results are in the standard
    deviations that the unit had before its start.
    """

    panel: Panel
    units: tuple[int, ...]
    starts: dict[int, list[int]]
    percent: bool
    standardise: bool

    @property
    def __name__(self) -> str:
        scale = ", in standard deviations" if self.standardise else ""
        return f"backtest of {fitted_name(self.panel)}{scale}"

    @cached_property
    def digest(self) -> str:
        """What ties a checkpoint to these placebos."""
        found = hashlib.sha256(self.panel.values.astype("<f4").tobytes())
        found.update(repr((self.panel.units, self._placebos, self.percent)).encode())
        return found.hexdigest()[:16]

    @cached_property
    def _flat(self) -> dict[int, set[int]]:
        """By start, the units that have not varied yet. They can neither predict nor be scaled."""
        values = self.panel.values
        varied = np.fmax.accumulate(values) > np.fmin.accumulate(values)
        starts = {start for dates in self.starts.values() for start in dates}
        return {start: set(np.flatnonzero(~varied[start - 1]).tolist()) for start in starts}

    @cached_property
    def _placebos(self) -> dict[int, list[tuple[int, int]]]:
        """By duration, the unit and the start of each replication."""
        return {
            duration: [
                (unit, start)
                for start in dates
                for unit in self.units
                if unit not in self._flat[start] and self._has_data(unit, start, duration)
            ]
            for duration, dates in self.starts.items()
        }

    def _has_data(self, unit: int, start: int, duration: int) -> bool:
        """A filled value after the start would flatter a function that takes it for data."""
        seen = self.panel.observed[: start + duration, unit]
        return bool(seen[start:].all() and seen[:start].sum() >= FEWEST_BEFORE)

    def count(self, cell: Cell) -> int:
        if not (placebos := self._placebos[int(cell["duration"])]):
            raise SpecificationError(
                "No unit can be called treated: each is constant before the dates, or has gaps "
                f"after them. Give later {remedy('starts')}, or other {remedy('candidates')}."
            )
        return len(placebos)

    def stack(self, cell: Cell, replication: int, row: int) -> Stack:
        duration, added = int(cell["duration"]), float(cell.get("added", 0))
        column, start = self._placebos[duration][replication]
        cohort = replay_cohort(self.panel, [column], start, duration, self._flat[start])
        labels, arrays = as_one_series(self.panel, cohort, self.panel.units[column])
        unit = float(np.nanstd(self.panel.values[:start, column])) if self.standardise else 1.0
        y, later = arrays.y, slice(arrays.n_pre, None)
        if self.percent and added:
            outcome = labels.scale.restored(y)
            effects = (labels.scale.fitted(outcome + np.abs(outcome) * added / 100) - y)[later]
            y[later] += effects
            added = float(effects.mean()) / unit
        else:
            y[later] += added * unit
        placebo = (labels.treated, labels.period_text[arrays.n_pre], start)
        labels = replace(labels, scale=PLAIN)  # so that estimates stay on the fitted scale
        return Stack([row], arrays.panel(np.newaxis), np.array([added]), labels, unit, placebo)

    def messages(self) -> list[Message]:
        found = [
            message
            for duration, dates in self.starts.items()
            for message in about_overlap(dates, duration)
        ]
        if flat := sorted({self.panel.units[j] for some in self._flat.values() for j in some}):
            text = (
                "These units are constant or have no data before some of the dates, and take no "
                f"part at those: {few(flat)}."
            )
            found.append(Note("constant_until_date", text, units=flat))
        tried = [(j, s) for dates in self.starts.values() for s in dates for j in self.units]
        wanted = sum(unit not in self._flat[start] for unit, start in tried)
        if count := wanted - sum(map(len, self._placebos.values())):
            text = (
                f"{count:,} of {wanted:,} placebos are left out, since their unit has a gap in the "
                f"treated periods, or under {FEWEST_BEFORE} values before them."
            )
            found.append(Note("placebos_with_gaps", text, count=count))
        spreads = np.nanstd(self.panel.values[:, self.units], axis=0)
        if not self.standardise and spreads.max() > _UNEQUAL * np.median(spreads) > 0:
            name = self.panel.units[self.units[spreads.argmax()]]
            times = spreads.max() / np.median(spreads)
            text = (
                f"{name!r} varies {times:,.0f} times as much as the median unit, so the errors of "
                f"the largest units decide the results. For all to count alike, give "
                f"{remedy(standardise=True)}."
            )
            found.append(Note("largest_units_decide", text, unit=name, times=times))
        return found
