"""The result of `power`."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from proxsc_fast._text import few
from proxsc_fast.messages import Message
from proxsc_fast.output import export, power
from proxsc_fast.output.layout import Summary
from proxsc_fast.storage import pickles
from proxsc_fast.studies.replays import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Power:
    """What `power` returns. It is read-only, and it pickles.

    Parameters
    ----------
    plan
        Made by `power`, which is the way to get one.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = {"unit": "region", "time": "month", "outcome": "sales"}
    >>> sales = px.example_panel(effect=0)
    >>> plan = px.power(sales, treated="Oak", duration=12, effects=[5], replays=5, **columns)
    >>> plan.table.round(2)
       duration  effect  power
    0        12     5.0    1.0
    """

    __slots__ = ("_plan",)

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @property
    def detectable(self) -> pd.DataFrame:
        """By duration: the smallest detectable effect, also in percent, and the false alarms."""
        return power.detectable(self._plan)

    @property
    def table(self) -> pd.DataFrame:
        """The `power`, or chance of detection, for each `duration` and `effect`."""
        return power.chances(self._plan)

    @property
    def replays(self) -> pd.DataFrame:
        """The estimate and interval at each earlier date, where the truth is zero."""
        return power.replays(self._plan)

    @property
    def ranking(self) -> pd.DataFrame:
        """The candidates, from the smallest detectable effect up. Empty without `candidates`."""
        return power.ranking(self._plan)

    @property
    def treated(self) -> tuple[str, ...]:
        """The units that the figures are for."""
        return self._plan.treated

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each of the `messages`."""
        return tuple(map(str, self.messages))

    @property
    def messages(self) -> tuple[Message, ...]:
        """Each warning as data, with its `code`, `grade`, `facts` and `remedy`."""
        return self._plan.messages

    def summary(self) -> Summary:
        """The detectable effects, the chances of detection and the warnings, as text.

        Examples
        --------
        >>> print(plan.summary().splitlines()[0])
        Power of a study of Oak: sales
        """
        return power.summarise(self._plan)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `json.dumps` accepts, with None for NaN.

        Examples
        --------
        >>> plan.to_dict()["treated"]
        ['Oak']
        """
        return export.of_plan(self._plan)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the chance of detection against the effect, and return the axes.

        Parameters
        ----------
        ax
            Matplotlib axes to draw on; by default new ones.

        Examples
        --------
        >>> plan.plot().figure.savefig("power.png")
        """
        from proxsc_fast.report.many_plots import plot_power

        return plot_power(self._plan, ax)

    def __repr__(self) -> str:
        durations = ", ".join(map(str, self._plan.replays))
        return f"<Power for {few(self.treated)}: duration {durations}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __getstate__(self) -> dict[str, Any]:
        return pickles.dump(self._plan)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._plan = pickles.load(Plan, state)


# Pickles name the class by its public path, which outlasts any move of this file.
Power.__module__ = "proxsc_fast"
