"""`placebo_in_space` and its result."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from proxsc_fast.api.faces import Face
from proxsc_fast.api.result import Fit, result_of
from proxsc_fast.checks import placebo_units
from proxsc_fast.checks.ranking import Ranking
from proxsc_fast.output import placebos
from proxsc_fast.output.layout import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Placebos(Face[Ranking]):
    """What `placebo_in_space` returns. It is read-only, and it pickles.

    Parameters
    ----------
    fit, ranking
        Given by `placebo_in_space`, which is the way to get one.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01")
    >>> placebos = px.placebo_in_space(fit)
    >>> placebos.n_placebos
    23
    """

    __slots__ = ("_fit",)
    __module__, _stored_as = "proxsc_fast", "Placebos"

    def __init__(self, fit: Fit, ranking: Ranking) -> None:
        self._fit, self._result = fit, ranking

    @property
    def fit(self) -> Fit:
        """The fit that was ranked."""
        return self._fit

    @property
    def rule(self) -> str:
        """How the placebos were fitted: "donors", or the name of a method."""
        return self._result.rule

    @property
    def table(self) -> pd.DataFrame:
        """Rows for the treated unit "as fitted", "by rule" if that differs, and each "placebo".

        `statistic` is `att` over `pre_error`, the unit's own scale. A placebo's is compared with
        `treated_statistic`, which is the treated unit's by the same rule. Where the rule is the
        blend, `pre_error` is the scale on which it calibrates, which rests on errors in periods
        that a fit has not seen. It then differs from `Fit.pre_error`, the typical gap in the fit.
        """
        return placebos.table(self._result, self._fit._result.problem)

    @property
    def gaps(self) -> pd.DataFrame:
        """By unit and period, the outcome less its synthetic control; also over `pre_error`."""
        return placebos.gaps(self._result, self._fit._result.problem)

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of `table` that have no estimate, and so no part in the ranks."""
        table = self.table
        return table[table["att"].isna()]

    @property
    def n_placebos(self) -> int:
        """How many were fitted."""
        return self._result.n_placebos

    @property
    def highest_level(self) -> float:
        """The highest level at which this many placebos give a finite interval."""
        return self._result.highest_level

    @property
    def p_value(self) -> float:
        """Against no effect: the least 1 - level at which `conf_int` excludes zero."""
        return self._result.p_value

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The effects that the placebos do not reject, either as fitted or by the rule.

        Parameters
        ----------
        level
            The confidence level, such as 0.95.

        Examples
        --------
        >>> [round(end, 1) for end in placebos.conf_int(0.9)]
        [2.8, 3.3]
        """
        return self._result.conf_int(level)

    def summary(self, level: float = 0.95) -> Summary:
        """The p-value and the interval, as text.

        Parameters
        ----------
        level
            The confidence level. It is lowered to `highest_level` if it lies above.

        Examples
        --------
        >>> print(placebos.summary())  # doctest: +ELLIPSIS
        Placebos                23 fitted, with method='blend'
        ...
        """
        return placebos.summarise(self._result, level)

    def plot(self, kind: str = "gaps", ax: "Axes | None" = None) -> "Axes":
        """Draw the treated unit among the placebos, and return the axes.

        Parameters
        ----------
        kind
            "gaps" shows them over time, and "ranks" by the size of their effects.
        ax
            Matplotlib axes to draw on; by default new ones.

        Examples
        --------
        >>> placebos.plot("ranks").figure.savefig("ranks.png")
        """
        from proxsc_fast.report.check_plots import plot_placebos

        return plot_placebos(self._result, self._fit._result.problem, kind, ax)

    def __repr__(self) -> str:
        return str(self.summary())

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"fit": self._fit}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._fit = state["fit"]


def placebo_in_space(fit: Fit, rule: str | None = None) -> Placebos:
    """Analyse each control as if it had been treated, and rank the real effect among theirs.

    No one picks donors for a placebo, so a fair rank needs one rule that fits every unit alike.
    Each effect is divided by the size of the unit's errors before treatment. The treated unit is
    ranked both by that rule and as you fitted it. The p-value and the interval take the more
    cautious of the two, so picking donors cannot make them bolder.

    The rule "blend" keeps only the fit's covariates and the periods that count. The rule "donors"
    keeps its other options, with its own units in place of any that a basis names. It warns that
    it drops a weight matrix or the values of `h_offset`, and gives every unit the same covariates.

    Parameters
    ----------
    fit
        The result of `fit` or `fit_arrays`.
    rule
        "blend" fits every unit by the blend; the summary and the report use this rule.
        "donors" gives every unit as many donors and q proxies as the fit has, chosen by
        Abadie's weights and by correlation, and refits the fit's own model. It is the
        default, except for a method that calibrates its own interval, which is its own
        rule.

    Returns
    -------
    Placebos
        With `p_value`, `conf_int`, `table` and `plot`.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> roles = dict(donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01", **roles)
    >>> px.placebo_in_space(fit, rule="blend").p_value < 0.05
    True
    """
    return Placebos(fit, placebo_units.placebo_in_space(result_of(fit, "placebo_in_space"), rule))
