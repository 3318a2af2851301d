"""The result of `fit_many`."""

from typing import TYPE_CHECKING

import pandas as pd

from proxsc_fast._text import number
from proxsc_fast.api.faces import FaceOfEffects
from proxsc_fast.output import effect_tables
from proxsc_fast.studies.record import Analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ManyFit(FaceOfEffects[Analysis]):
    """What `fit_many` returns. It is read-only, and it pickles.

    Effects are in the outcome's units. The tables hold 95% intervals; `tidy` gives other levels.

    Parameters
    ----------
    result
        Made by `fit_many`, which is the way to get one.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> sales = px.example_panel(effect=0)
    >>> sales.loc[sales.region.isin(["Fir", "Oak"]) & (sales.month >= "2020-01"), "sales"] += 4
    >>> columns = {"unit": "region", "time": "month", "outcome": "sales"}
    >>> many = px.fit_many(sales, treated=["Fir", "Oak"], start="2020-01", **columns)
    >>> list(many.by_unit.index)
    ['Fir', 'Oak']
    """

    __slots__ = ()
    __module__, _stored_as = "proxsc_fast", "ManyFit"

    @property
    def att(self) -> float:
        """The average effect on the treated units."""
        return self._result.overall.value

    @property
    def std_error(self) -> float:
        """The root mean square of the placebo errors; NaN where the controls are too few."""
        return self._result.overall.estimate.std_error

    @property
    def p_value(self) -> float:
        """Two-sided, against no effect."""
        return self._result.overall.estimate.p_value

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The interval for `att`, calibrated on placebo assignments.

        Parameters
        ----------
        level
            The confidence level, such as 0.95.

        Examples
        --------
        >>> [round(end, 1) for end in many.conf_int(0.9)]
        [3.9, 4.3]
        """
        return self._result.overall.estimate.conf_int(level)

    @property
    def by_group(self) -> pd.DataFrame:
        """The effect on each test group. It is empty unless `treatment` was a column of groups."""
        return effect_tables.by_group(self._result, 0.95)

    @property
    def by_unit(self) -> pd.DataFrame:
        """Each treated unit's effect, and its `share` in the average."""
        return effect_tables.by_unit(self._result, 0.95)

    @property
    def by_cohort(self) -> pd.DataFrame:
        """The effect on the units that start in the same period."""
        return effect_tables.by_cohort(self._result, 0.95)

    @property
    def by_event_time(self) -> pd.DataFrame:
        """The effect by periods since the start, which is 0. Earlier rows are held out."""
        return effect_tables.by_event_time(self._result, 0.95)

    @property
    def trajectory(self) -> pd.DataFrame:
        """By unit and period: `event_time`, `observed`, `synthetic`, `gap` and `post`."""
        return effect_tables.trajectory(self._result)

    @property
    def donor_weights(self) -> pd.DataFrame:
        """Each treated unit's weight on each control; NaN where that was not among its controls."""
        return effect_tables.donor_weights(self._result)

    @property
    def unfitted(self) -> dict[str, str]:
        """The treated units that are in no average, each with the reason."""
        return dict(self._result.unfitted)

    @property
    def method(self) -> str:
        """The name of the estimator."""
        return self._result.design.method

    def tidy(self, level: float = 0.95, by: str = "overall") -> pd.DataFrame:
        """A table of effects with their intervals.

        Parameters
        ----------
        level
            The confidence level of the intervals, such as 0.95.
        by
            "unit", "cohort", "group" or "event_time"; or "overall" for the ATT and its held-out
            check.

        Examples
        --------
        >>> many.tidy(by="unit")["estimate"].round().tolist()
        [4.0, 4.0]
        """
        return effect_tables.tidy(self._result, level, by)

    def plot(
        self, kind: str = "event-time", ax: "Axes | None" = None, *, level: float = 0.95
    ) -> "Axes":
        """Draw one plot, and return its axes.

        Parameters
        ----------
        kind
            "event-time", "trajectory", "units", "cohorts" or "groups".
        ax
            Matplotlib axes to draw on; by default new ones.
        level
            The confidence level of the intervals, such as 0.95.

        Examples
        --------
        >>> many.plot("units").figure.savefig("units.png")
        """
        from proxsc_fast.report.many_plots import draw

        return draw(self._result, kind, ax, level)

    def __repr__(self) -> str:
        return (
            f"<ManyFit {self.method}: att={number(self.att)}, std_error={number(self.std_error)}, "
            f"{self._result.n_treated} unit(s), {len(self.warnings)} warning(s)>"
        )
