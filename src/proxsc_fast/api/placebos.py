"""`placebo_in_space` and its result."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from proxsc_fast.api.result import Fit, result_of
from proxsc_fast.checks import placebo_units
from proxsc_fast.checks.ranking import BY_DONORS, Ranking
from proxsc_fast.checks.trials import Pair, Trial
from proxsc_fast.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Placebos:
    """What `placebo_in_space` returns."""

    fit: Fit
    warnings: tuple[str, ...]
    _as_fitted: Trial
    _by_rule: Trial | None
    _pairs: tuple[Pair, ...]
    rule: str = BY_DONORS

    @property
    def _ranking(self) -> Ranking:
        problem = result_of(self.fit, "Placebos").problem
        return Ranking(
            problem, self.warnings, self._as_fitted, self._by_rule, self._pairs, self.rule
        )

    @property
    def table(self) -> pd.DataFrame:
        """The treated unit, whose `role` is "as fitted" and "by rule", then each "placebo".

        `statistic` is `att` over `pre_error`. A placebo's is compared with `treated_statistic`,
        the treated unit's by the rule without that placebo among its controls.
        """
        return self._ranking.table

    @property
    def gaps(self) -> pd.DataFrame:
        """By unit and period, the outcome less its synthetic control; also over `pre_error`."""
        return self._ranking.gaps

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of `table` that have no estimate, and so no part in the ranks."""
        table = self.table
        return table[table["att"].isna()]

    @property
    def n_placebos(self) -> int:
        """How many were fitted."""
        return self._ranking.n_placebos

    @property
    def highest_level(self) -> float:
        """The highest level at which this many placebos give a finite interval."""
        return self._ranking.highest_level

    @property
    def p_value(self) -> float:
        """Against no effect: the least 1 - level at which `conf_int` excludes zero."""
        return self._ranking.p_value

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The effects that the placebos do not reject both as fitted and by the rule."""
        return self._ranking.conf_int(level)

    def summary(self, level: float = 0.95) -> Summary:
        """At `level`, or at the highest that the number of placebos allows."""
        return self._ranking.summary(level)

    def plot(self, kind: str = "gaps", ax: "Axes | None" = None) -> "Axes":
        """The treated unit among the placebos: its "gaps" over time, or its "ranks"."""
        from proxsc_fast.report.check_plots import plot_placebos

        return plot_placebos(self._ranking, kind, ax)

    def __repr__(self) -> str:
        return str(self.summary())


def placebo_in_space(fit: Fit, rule: str | None = None) -> Placebos:
    """Take each control in turn as the treated unit, and rank the real one among them.

    One rule gives every unit as many donors and q proxies as the fit has: donors by Abadie's
    weights on the standardised pre-treatment series, q proxies by correlation. Each effect is
    divided by the unit's root mean squared error before treatment. Each control is compared with
    the treated unit when both are fitted from the same other units, so neither is ever a control
    of the other.

    The treated unit is also ranked as you fitted it. `p_value` and `conf_int` take the more
    cautious of the two, so picking donors cannot make them bolder than the rule.
    """
    found = placebo_units.placebo_in_space(result_of(fit, "placebo_in_space"), rule)
    return Placebos(fit, found.warnings, found.as_fitted, found.by_rule, found.pairs, found.rule)
