"""Placebos in space: each control in turn as the treated unit."""

import html
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from proxsc_fast._text import interval, number
from proxsc_fast._types import Array
from proxsc_fast.checks.rule import Rule
from proxsc_fast.checks.trials import Pair, Trial
from proxsc_fast.checks.variants import require_estimate
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference import ranks
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.results.summary import Summary
from proxsc_fast.spec.problem import Problem

AS_FITTED, BY_RULE, PLACEBO = "as fitted", "by rule", "placebo"


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """The treated unit among its placebos."""

    problem: Problem
    warnings: tuple[str, ...]
    as_fitted: Trial
    by_rule: Trial
    pairs: tuple[Pair, ...]

    @property
    def _trials(self) -> list[Trial]:
        return [self.as_fitted, self.by_rule, *(pair.placebo for pair in self.pairs)]

    def ranges(
        self, effect: Callable[[Trial], Array | float] = lambda trial: trial.att
    ) -> tuple[Array, Array]:
        """Lows and highs: a row for each placebo, a column for "as fitted" and for "by rule"."""
        lows, highs = [], []
        for pair in self.pairs:
            if not pair.placebo.failed:
                size = np.abs(effect(pair.placebo)) / pair.placebo.pre_error
                own = (self.as_fitted, pair.treated)
                lows.append([effect(trial) - size * trial.pre_error for trial in own])
                highs.append([effect(trial) + size * trial.pre_error for trial in own])
        return np.array(lows), np.array(highs)

    @property
    def table(self) -> pd.DataFrame:
        """The treated unit, whose `role` is "as fitted" and "by rule", then each "placebo".

        `statistic` is `att` over `pre_error`. A placebo's is compared with `treated_statistic`,
        the treated unit's by the rule without that placebo among its controls.
        """
        lows, highs = self.ranges()
        table = pd.DataFrame(
            {"status": t.status, **t.numbers(), **t.description()} for t in self._trials
        )
        treated, nothing = self.problem.labels.treated, [math.nan]
        rivals = [pair.treated.numbers()["statistic"] for pair in self.pairs]
        own_p = [ranks.p_value(lows[:, [j]], highs[:, [j]]) for j in range(2)]
        table.insert(4, "p_value", own_p + nothing * len(rivals))
        table.insert(4, "treated_statistic", nothing * 2 + rivals)
        table.insert(0, "role", [AS_FITTED, BY_RULE] + [PLACEBO] * len(rivals))
        table.insert(0, "unit", [treated] * 2 + [pair.unit for pair in self.pairs])
        return table

    @property
    def gaps(self) -> pd.DataFrame:
        """By unit and period, the outcome less its synthetic control; also over `pre_error`."""
        problem, gaps = self.problem, np.array([t.gaps for t in self._trials])
        rows, periods = (places.ravel() for places in np.indices(gaps.shape))
        units = self.table.iloc[rows].reset_index(drop=True)
        return units[["unit", "role"]].assign(
            period=problem.labels.periods[periods],
            post=periods >= problem.n_pre,
            gap=gaps.ravel(),
            scaled_gap=gaps.ravel() / units["pre_error"],
        )

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of `table` that have no estimate, and so no part in the ranks."""
        table = self.table
        return table[table["att"].isna()]

    @property
    def n_placebos(self) -> int:
        """How many were fitted."""
        return sum(not pair.placebo.failed for pair in self.pairs)

    @property
    def highest_level(self) -> float:
        """The highest level at which this many placebos give a finite interval."""
        return self.n_placebos / (self.n_placebos + 1)

    @property
    def p_value(self) -> float:
        """Against no effect: the least 1 - level at which `conf_int` excludes zero."""
        return ranks.p_value(*self.ranges())

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The effects that the placebos do not reject both as fitted and by the rule."""
        lows, highs = ranks.bounds(*self.ranges(), level)
        if np.isinf(lows).any():
            warn(
                f"A {100 * level:g}% interval needs {ranks.fewest_scores(level)} placebos and "
                f"there are {self.n_placebos}, so it is infinite. Ask for a level of at most "
                f"{math.floor(1000 * self.highest_level) / 1000:g}, or add controls."
            )
        return float(lows.min()), float(highs.max())

    def summary(self, level: float = 0.95) -> Summary:
        """At `level`, or at the highest that the number of placebos allows."""
        critical_value(level)
        used = min(level, self.highest_level)
        low, high = self.conf_int(used)
        limit = f" (the highest level that {self.n_placebos} placebos allow)" * (used < level)
        rows = {
            "Placebos": f"{self.n_placebos} fitted",
            "Rank p-value": f"{self.p_value:.3g}",
            f"{100 * used:.3g}% interval": f"{interval(low, high)}{limit}",
        }
        for row in self.table.head(2).to_dict("records"):
            rows[row["role"].capitalize()] = (
                f"{number(row['att'])}, p = {row['p_value']:.3g}, donors {row['donors']}"
            )
        lines = [f"{name:<23} {text}" for name, text in rows.items()]
        text = "\n".join([*lines, *(f"- {text}" for text in self.warnings)])
        summary = Summary(text)
        summary._markup = f"<pre>{html.escape(text)}</pre>"
        return summary


def run_placebos(fit: Result) -> Ranking:
    """Issues no warnings."""
    problem = fit.problem
    require_estimate(fit, "to rank among placebos")
    rule, as_fitted = Rule.like(problem), Trial.of(fit)
    pairs = tuple(Pair.of(rule, j, unit) for j, unit in enumerate(problem.controls[0]))
    notes, failed = list(rule.notes), [pair.unit for pair in pairs if pair.placebo.failed]
    if len(failed) == len(pairs):
        raise SpecificationError(
            f"No placebo could be fitted. For {pairs[0].unit}: {pairs[0].placebo.note}"
        )
    if failed:
        notes.append(
            f"{len(failed)} placebo(s) could not be fitted and have no part in the ranks: "
            f"{', '.join(failed)}. The table's notes say why."
        )
    if fit.status != "converged":
        notes.append(f"The fit's status is {fit.status}, so its own estimate is doubtful.")
    return Ranking(problem, tuple(notes), as_fitted, Trial.by_rule(rule, None), pairs)


def placebo_in_space(fit: Result) -> Ranking:
    ranking = run_placebos(fit)
    for text in ranking.warnings:
        warn(text)
    return ranking
