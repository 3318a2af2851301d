"""The result of `power`."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from proxsc_fast._text import few
from proxsc_fast.api.faces import Face
from proxsc_fast.output import export, power
from proxsc_fast.output.layout import Summary
from proxsc_fast.studies.replays import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Power(Face[Plan]):
    """What `power` returns. It is read-only, and it pickles.

    Parameters
    ----------
    result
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

    __slots__ = ()
    __module__, _stored_as = "proxsc_fast", "Power"

    @property
    def detectable(self) -> pd.DataFrame:
        """By duration: the smallest detectable effect, also in percent, and the false alarms."""
        return power.detectable(self._result)

    @property
    def table(self) -> pd.DataFrame:
        """The `power`, or chance of detection, for each `duration` and `effect`."""
        return power.chances(self._result)

    @property
    def replays(self) -> pd.DataFrame:
        """The estimate and interval at each earlier date, where the truth is zero."""
        return power.replays(self._result)

    @property
    def ranking(self) -> pd.DataFrame:
        """The candidates, from the smallest detectable effect up. Empty without `candidates`."""
        return power.ranking(self._result)

    @property
    def treated(self) -> tuple[str, ...]:
        """The units that the figures are for."""
        return self._result.treated

    def summary(self) -> Summary:
        """The detectable effects, the chances of detection and the warnings, as text.

        Examples
        --------
        >>> print(plan.summary().splitlines()[0])
        Power of a study of Oak: sales
        """
        return power.summarise(self._result)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `json.dumps` accepts, with None for NaN.

        Examples
        --------
        >>> plan.to_dict()["treated"]
        ['Oak']
        """
        return export.of_plan(self._result)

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

        return plot_power(self._result, ax)

    def __repr__(self) -> str:
        durations = ", ".join(map(str, self._result.replays))
        return f"<Power for {few(self.treated)}: duration {durations}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
