"""One treated series beside its controls, with the gaps of both filled."""

from dataclasses import dataclass

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._text import counted
from proxsc_fast._types import Array, Positions
from proxsc_fast.errors import DataError
from proxsc_fast.io.names import listing
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, Note, remedy
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.cohorts import Cohort
from proxsc_fast.panel.filling import fill_from, fill_from_each_other
from proxsc_fast.panel.labels import Labels, Names
from proxsc_fast.panel.panel import Panel

_LEAST_SHARE = 1 / 3  # of the earlier periods, that a control must have been observed in
_MUCH = 1 / 3  # the share of filled cells that earns a caution


def history_of(panel: Panel, cohort: Cohort) -> range:
    """The earlier rows from each unit's first observed one to its last. Gaps within are filled.

    Beyond them the unit's own path is unknown, and a fit to filled values would claim to know it.
    """
    if panel.is_complete:
        return range(cohort.start)
    seen, units = panel.observed[: cohort.stop, list(cohort.units)], list(cohort.units)
    before, later = seen[: cohort.start], seen[cohort.start :]
    if panel.starts[units[0]] == cohort.start:
        later = later & panel.treated[cohort.start : cohort.stop, units]
    for cells, when in ((before, "before"), (later, "from")):
        if not (has_any := cells.any(axis=0)).all():
            raise DataError(
                f"{panel.units[units[has_any.argmin()]]!r} has no value to use {when} "
                f"{period_labels(panel.periods)[cohort.start]}. Add its data, or leave it out."
            )
    firsts, stops = before.argmax(axis=0), len(before) - before[::-1].argmax(axis=0)
    rows = range(firsts.max(), stops.min())
    if not (has_any := before[rows].any(axis=0)).all():
        apart = {firsts.argmax(), stops.argmin(), *([has_any.argmin()] if rows else [])}
        raise DataError(
            f"{listing(panel.units[units[j]] for j in sorted(apart))} have no period before "
            "treatment in common, so their mean has no history. Fit each unit by itself, with "
            f"{remedy(pool=False)}."
        )
    return rows


@dataclass(frozen=True, eq=False)
class Window:
    """A cohort's controls over a `history` and its later rows. Only untreated cells fill them."""

    panel: Panel
    cohort: Cohort
    history: range

    @cached_property
    def rows(self) -> Positions:
        return np.concatenate([self.history, np.arange(self.cohort.start, self.cohort.stop)])

    @cached_property
    def controls(self) -> tuple[int, ...]:
        """Those that have enough data here."""
        panel, every, n_pre = self.panel, self.cohort.controls, len(self.history)
        if panel.is_complete:
            return every
        seen = panel.observed[self.rows][:, every]
        has_history = seen[:n_pre].sum(axis=0) >= max(_LEAST_SHARE * n_pre, min(2, n_pre))
        usable = tuple(np.array(every)[has_history & seen[n_pre:].any(axis=0)].tolist())
        lost = self._names_without(usable)
        if needed := (panel.named.intersection(lost) if usable else lost):
            raise DataError(
                f"Too little data for {listing(sorted(needed))}. A control needs values in a third "
                f"of the {n_pre} periods before treatment, and in a later one. Use other controls, "
                f"or other periods with {remedy('where')}."
            )
        return usable

    def _names_without(self, usable: tuple[int, ...]) -> list[str]:
        return sorted(self.panel.units[j] for j in set(self.cohort.controls) - set(usable))

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple([self.panel.units[j] for j in self.controls])

    @cached_property
    def _filled(self) -> tuple[Array, dict[str, Array]]:
        values, steps = self.panel.values[self.rows][:, self.controls], self.panel.steps[self.rows]
        gappy = np.flatnonzero(np.isnan(values).any(axis=0))
        cells = {self._names[j]: steps[np.isnan(values[:, j])] for j in gappy}
        return fill_from_each_other(values, steps), cells

    @cached_property
    def _levels(self) -> tuple[float, float]:
        means = self._filled[0][: len(self.history)].mean(axis=0)
        return means.min(), means.max()

    def side_of(self, level: float) -> int:
        """1 if it is above every control's earlier mean, and -1 if below."""
        return int(level > self._levels[1]) - int(level < self._levels[0])

    def series(
        self, units: list[int], name: str, weights: Array | None = None, values: Array | None = None
    ) -> tuple[Labels, Arrays]:
        """The mean of `units`, with every control as a donor. `weights` are for all of the panel's.

        Several units with gaps need their own `values`, panel rows by units, that have none.
        """
        panel, rows, n_pre = self.panel, self.rows, len(self.history)
        (w, filled), steps = self._filled, panel.steps[rows]
        if len(units) == 1:
            y, x = panel.values[rows, units[0]], panel.covariates[rows, units[0]]
            scale = panel.scale[rows, units[0]]
        else:
            shares = np.ones(len(units)) if weights is None else weights[units]
            cells = rows[:, None], units
            own = panel.values[cells] if values is None else values[rows]
            y, scale = panel.scale[cells].mean_of(own, shares)
            x = np.average(panel.covariates[cells], 1, shares)
        if (absent := np.isnan(y)).any():
            untreated = np.where(np.arange(len(y)) < n_pre, y, np.nan)
            y, filled = np.where(absent, fill_from(untreated, w, steps), y), filled.copy()
            filled[name] = steps[absent]
        is_off = ~panel.treated[rows[n_pre:], units[0]]
        is_real = panel.starts[units[0]] == self.cohort.start
        labels = Labels(
            name,
            panel.outcome,
            Names(self._names, (), panel.covariate_names),
            panel.periods if len(rows) == len(panel.periods) else panel.periods[rows],
            steps,
            self._notes(name, float(absent[:n_pre].mean())),
            scale,
            filled,
            steps[n_pre:][is_off] if is_real and is_off.any() else None,
        )
        return labels, Arrays(y, w, w[:, :0], x, n_pre)

    @cached_property
    def _about_controls(self) -> list[Message]:
        panel, notes = self.panel, list[Message]()
        if lost := self._names_without(self.controls):
            text = (
                f"Set aside {counted(len(lost), 'control')} with values in under a third of the "
                f"periods before treatment, or in none after it: {listing(lost, 30)}."
            )
            notes.append(Note("controls_set_aside", text, units=lost))
        later = panel.observed[self.cohort.start : self.cohort.stop][:, self.controls]
        if (share := 1 - later.mean()) > _MUCH:
            text = (
                f"{share:.0%} of the controls' values after the start are filled, so the estimate "
                f"rests on few observed ones. Stop earlier with {remedy('end')} if you can."
            )
            notes.append(Caution("much_is_filled", text, share=share))
        return notes

    def _notes(self, name: str, share_filled: float) -> tuple[Message, ...]:
        if self.panel.is_complete:
            return ()
        notes, history = [*self._about_controls], self.history
        if len(history) < self.cohort.start:
            first, last = period_labels(self.panel.periods[[history[0], history[-1]]])
            text = (
                f"Before treatment {name!r} has values from {first} to {last} only, so it is "
                "fitted on those periods."
            )
            notes.append(Note("shorter_history", text, first=first, last=last))
        if share_filled > _MUCH:
            text = (
                f"{share_filled:.0%} of the values of {name!r} before treatment are filled, so its "
                "fit there looks better than it is."
            )
            notes.append(Caution("much_is_filled", text, share=share_filled))
        return tuple(notes)


def as_one_series(panel: Panel, cohort: Cohort, name: str) -> tuple[Labels, Arrays]:
    """For a cohort of one unit, that shares its work with no other."""
    return Window(panel, cohort, history_of(panel, cohort)).series(list(cohort.units), name)
