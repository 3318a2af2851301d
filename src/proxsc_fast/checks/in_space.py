"""Placebos in space: each control in turn as the treated unit."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.checks.rows import FAILED
from proxsc_fast.checks.rule import Rule, fit_or_fall_back, pre_treatment_error
from proxsc_fast.checks.variants import controls, problem_of, q_proxy_names
from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.estimation.result import Fit
from proxsc_fast.estimation.summary import Summary, number
from proxsc_fast.gmm.inference import critical_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AS_FITTED, BY_RULE, PLACEBO = "as fitted", "by rule", "placebo"


def conformal_rank(n: int, level: float) -> int:
    """Which of `n` sorted scores a new one stays within with probability `level`; n + 1 if none."""
    critical_value(level)
    return max(1, math.ceil(level * (n + 1) - 1e-9))


def fewest_scores(level: float) -> int:
    """How many scores a finite bound at `level` needs."""
    return math.ceil(level / (1 - level) - 1e-9)


@dataclass(frozen=True, eq=False, repr=False)
class Placebos:
    """What `placebo_in_space` returns.

    `table` has two rows for the treated unit, whose `role` is "as fitted" and "by rule", then one
    for each "placebo". `statistic` is `att` over `pre_error`, and is NaN where a fit failed.
    """

    fit: Fit
    table: pd.DataFrame
    warnings: tuple[str, ...]
    _gaps: Array  # a row for each row of the table, a column for each period

    def _usable(self, *roles: str) -> pd.DataFrame:
        return self.table[self.table["role"].isin(roles) & self.table["statistic"].notna()]

    @property
    def gaps(self) -> pd.DataFrame:
        """By unit and period, the outcome less its synthetic control; also over `pre_error`."""
        problem = self.fit._analysis.problem
        rows, periods = (places.ravel() for places in np.indices(self._gaps.shape))
        units = self.table.iloc[rows].reset_index(drop=True)
        return units[["unit", "role"]].assign(
            period=problem.labels.periods[periods],
            post=periods >= problem.design.n_pre,
            gap=self._gaps.ravel(),
            scaled_gap=self._gaps.ravel() / units["pre_error"],
        )

    @property
    def n_placebos(self) -> int:
        """How many were fitted."""
        return len(self._usable(PLACEBO))

    @property
    def failed(self) -> pd.DataFrame:
        """The rows that have no estimate, and so no part in the ranks."""
        return self.table[self.table["statistic"].isna()]

    @property
    def highest_level(self) -> float:
        """The highest level at which this many placebos give a finite interval."""
        return self.n_placebos / (self.n_placebos + 1)

    @property
    def p_value(self) -> float:
        """The larger of the treated unit's two rank p-values; 1 if its estimates differ in sign."""
        own = self._usable(AS_FITTED, BY_RULE)
        return 1.0 if own["att"].min() <= 0 <= own["att"].max() else float(own["p_value"].max())

    def critical_value(self, level: float = 0.95) -> float:
        """The size of statistic that `level` of untreated units stay within; it may be infinite."""
        sizes = [*sorted(self._usable(PLACEBO)["statistic"].abs()), math.inf]
        return float(sizes[conformal_rank(self.n_placebos, level) - 1])

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """Every effect that the placebos do not reject, for the fit or for the rule's fit."""
        critical, own = self.critical_value(level), self._usable(AS_FITTED, BY_RULE)
        if critical == math.inf:
            warn(
                f"A {100 * level:g}% interval needs {fewest_scores(level)} placebos and there are "
                f"{self.n_placebos}, so it is infinite. Ask for a level of at most "
                f"{math.floor(1000 * self.highest_level) / 1000:g}, or add controls."
            )
        margin = critical * own["pre_error"]
        return float((own["att"] - margin).min()), float((own["att"] + margin).max())

    def summary(self, level: float = 0.95) -> Summary:
        """At `level`, or at the highest that the number of placebos allows."""
        critical_value(level)
        used = min(level, self.highest_level)
        low, high = self.conf_int(used)
        limit = f" (the highest level that {self.n_placebos} placebos allow)" * (used < level)
        rows = {
            "Placebos": f"{self.n_placebos} fitted",
            "Rank p-value": f"{self.p_value:.3g}",
            f"{100 * used:.3g}% interval": f"{number(low)} to {number(high)}{limit}",
        }
        for row in self._usable(AS_FITTED, BY_RULE).to_dict("records"):
            rows[row["role"].capitalize()] = (
                f"{number(row['att'])}, p = {row['p_value']:.3g}, donors {row['donors']}"
            )
        lines = [f"{name:<23} {text}" for name, text in rows.items()]
        return Summary("\n".join([*lines, *(f"- {text}" for text in self.warnings)]))

    def plot(self, kind: str = "gaps", ax: "Axes | None" = None) -> "Axes":
        """The treated unit among the placebos: its "gaps" over time, or its "ranks"."""
        from proxsc_fast.report.check_plots import plot_placebos

        return plot_placebos(self, kind, ax)

    def __repr__(self) -> str:
        return str(self.summary())


def _described(fit: Fit, note: str) -> tuple[dict[str, Any], Array]:
    problem = fit._analysis.problem
    error = pre_treatment_error(fit)
    row = {
        "status": fit.status,
        "att": fit.att,
        "pre_error": error,
        "statistic": fit.att / error,
        "method": fit.method,
        "donors": ", ".join(fit.donors),
        "q_proxies": ", ".join(q_proxy_names(problem)),
        "note": note,
    }
    return row, problem.raw.y - fit._analysis.synthetic


def _by_rule(rule: Rule, control: int | None) -> tuple[dict[str, Any], Array]:
    try:
        fit, note = fit_or_fall_back(rule.pose(control))
        if fit.status == "converged":
            return _described(fit, note)
        status, reason = fit.status, f"{note} The fit ended as {fit.status}.".strip()
    except ProxscError as error:
        status, reason = FAILED, str(error)
    row = {"status": status, "method": "", "donors": "", "q_proxies": "", "note": reason}
    return row, np.full(len(rule.problem.raw.y), math.nan)


def _failures(table: pd.DataFrame) -> list[str]:
    failed = table[table["statistic"].isna()]
    placebos, found = failed[failed["role"] == PLACEBO], []
    if len(placebos) == (table["role"] == PLACEBO).sum():
        first = placebos.iloc[0]
        raise SpecificationError(f"No placebo could be fitted. {first['unit']}: {first['note']}")
    if len(placebos):
        found.append(
            f"{len(placebos)} placebo(s) could not be fitted and have no part in the ranks: "
            f"{', '.join(placebos['unit'])}. The table's notes say why."
        )
    if len(placebos) < len(failed):
        found.append(
            "The rule could not fit the treated unit, so the rank rests on your own donors alone "
            f"and may flatter it. {failed['note'].iloc[0]}"
        )
    return found


def run_placebos(fit: Fit, check: str) -> Placebos:
    """Issues no warnings. `check` names the caller in errors."""
    problem = problem_of(fit, check)
    if math.isnan(fit.att):
        raise SpecificationError(
            f"{check} needs an estimate, and this fit's status is {fit.status}. "
            "Fit again with fewer q_proxies, a ridge, or method='outcome'."
        )
    rule, (units, _) = Rule.like(problem), controls(problem)
    results = [_described(fit, ""), *(_by_rule(rule, j) for j in (None, *range(len(units))))]
    table = pd.DataFrame([row for row, _ in results])
    table.insert(0, "unit", [problem.labels.treated] * 2 + list(units))
    table.insert(1, "role", [AS_FITTED, BY_RULE] + [PLACEBO] * len(units))

    sizes = table["statistic"].abs().to_numpy()
    is_placebo = (table["role"] == PLACEBO).to_numpy()
    rivals = sizes[is_placebo & ~np.isnan(sizes)]
    notes = [*rule.notes, *_failures(table)]
    # A placebo is among the rivals already; the treated unit is counted in.
    ranks = ((rivals >= sizes[:, None]).sum(axis=1) + ~is_placebo) / (len(rivals) + ~is_placebo)
    place = list(table).index("statistic") + 1
    table.insert(place, "p_value", np.where(np.isnan(sizes), math.nan, ranks))
    if fit.status != "converged":
        notes.append(f"The fit's status is {fit.status}, so its own estimate is doubtful.")
    return Placebos(fit, table, tuple(notes), np.array([gap for _, gap in results]))


def placebo_in_space(fit: Fit) -> Placebos:
    """Take each control in turn as the treated unit, and rank the real one among them.

    One rule gives every unit as many donors and q proxies as the fit has: donors by Abadie's
    weights on the standardised pre-treatment series, q proxies by correlation. Each effect is
    divided by the unit's root mean squared error before treatment. The really treated unit is
    never a control.

    The treated unit is ranked twice: by the rule, which is fair, and as you fitted it. `p_value`
    and `conf_int` take the more cautious of the two, so picking donors cannot make them bolder.
    """
    placebos = run_placebos(fit, "placebo_in_space")
    for text in placebos.warnings:
        warn(text)
    return placebos
