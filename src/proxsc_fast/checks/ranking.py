"""The treated unit among its placebos: the table, the p-value and the interval."""

import html
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from proxsc_fast._text import few, interval, number, p_text
from proxsc_fast._types import Array
from proxsc_fast.checks.trials import Pair, Trial
from proxsc_fast.errors import warn
from proxsc_fast.inference import ranks
from proxsc_fast.inference.calibration import CalibratedEstimate, has_rank, reach
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.results.summary import Summary
from proxsc_fast.spec.problem import Problem

AS_FITTED, BY_RULE, PLACEBO = "as fitted", "by rule", "placebo"
BY_DONORS = "donors"
Effect = Callable[[Trial], Array | float]


def _att(trial: Trial) -> float:
    return trial.att


@dataclass(frozen=True, eq=False, repr=False)
class Ranking:
    """`rule` is how every unit was fitted: BY_DONORS, or the name of a method.

    BY_DONORS pairs each placebo with a refit of the treated unit. A method calibrates as it does
    for its own interval. `by_rule` is None where the fit itself follows the rule.
    """

    problem: Problem
    warnings: tuple[str, ...]
    as_fitted: Trial
    by_rule: Trial | None
    pairs: tuple[Pair, ...]
    rule: str

    @property
    def _own(self) -> list[Trial]:
        return [self.as_fitted] if self.by_rule is None else [self.as_fitted, self.by_rule]

    @property
    def _trials(self) -> list[Trial]:
        return [*self._own, *(pair.placebo for pair in self.pairs)]

    def _sizes(self, effect: Effect) -> Array:
        placebos = (pair.placebo for pair in self.pairs if not pair.placebo.failed)
        return np.array([np.abs(effect(trial)) / trial.pre_error for trial in placebos])

    def _ranges(self, effect: Effect) -> tuple[Array, Array]:
        """Lows and highs: a row for each placebo, a column for "as fitted" and for "by rule"."""
        lows, highs = [], []
        usable = (pair for pair in self.pairs if not pair.placebo.failed)
        for pair, size in zip(usable, self._sizes(effect), strict=True):
            own = (self.as_fitted, pair.treated)
            lows.append([effect(trial) - size * trial.pre_error for trial in own])
            highs.append([effect(trial) + size * trial.pre_error for trial in own])
        return np.array(lows), np.array(highs)

    def bounds(self, level: float, effect: Effect = _att) -> tuple[Array, Array]:
        """The effects that the placebos do not reject, as fitted or by the rule."""
        if self.rule == BY_DONORS:
            lows, highs = ranks.bounds(*self._ranges(effect), level)
        else:
            margin = reach(self._sizes(effect), level)
            lows, highs = (
                np.array([effect(trial) + side * margin * trial.pre_error for trial in self._own])
                for side in (-1, 1)
            )
        return lows.min(axis=0), highs.max(axis=0)

    def _own_p_values(self) -> list[float]:
        if self.rule == BY_DONORS:
            lows, highs = self._ranges(_att)
            return [ranks.p_value(lows[:, [j]], highs[:, [j]]) for j in range(2)]
        sizes = self._sizes(_att)
        return [CalibratedEstimate.of(t.att, sizes * t.pre_error).p_value for t in self._own]

    @property
    def p_value(self) -> float:
        if self.rule == BY_DONORS:
            return ranks.p_value(*self._ranges(_att))
        signs_agree = len({trial.att > 0 for trial in self._own}) == 1
        return max(self._own_p_values()) if signs_agree else 1.0

    @property
    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(
            {"status": t.status, **t.numbers(), **t.description()} for t in self._trials
        )
        n_own, nothing = len(self._own), [math.nan]
        rivals = [pair.treated.numbers()["statistic"] for pair in self.pairs]
        table.insert(4, "p_value", self._own_p_values() + nothing * len(rivals))
        table.insert(4, "treated_statistic", nothing * n_own + rivals)
        table.insert(0, "role", [AS_FITTED, BY_RULE][:n_own] + [PLACEBO] * len(rivals))
        units = [self.problem.labels.treated] * n_own + [pair.unit for pair in self.pairs]
        table.insert(0, "unit", units)
        return table

    @property
    def gaps(self) -> pd.DataFrame:
        gaps = np.array([trial.gaps for trial in self._trials])
        rows, periods = (places.ravel() for places in np.indices(gaps.shape))
        units = self.table.iloc[rows].reset_index(drop=True)
        return units[["unit", "role"]].assign(
            period=self.problem.labels.periods[periods],
            post=periods >= self.problem.n_pre,
            gap=gaps.ravel(),
            scaled_gap=gaps.ravel() / units["pre_error"],
        )

    @property
    def n_placebos(self) -> int:
        return sum(not pair.placebo.failed for pair in self.pairs)

    @property
    def highest_level(self) -> float:
        return self.n_placebos / (self.n_placebos + 1) if self.rule == BY_DONORS else 1.0

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        low, high = self.bounds(level)
        if np.isinf(low):
            warn(
                f"A {100 * level:g}% interval needs {ranks.fewest_scores(level)} placebos and "
                f"there are {self.n_placebos}, so it is infinite. Ask for a level of at most "
                f"{math.floor(1000 * self.highest_level) / 1000:g}, or add controls."
            )
        return float(low), float(high)

    def summary(self, level: float = 0.95) -> Summary:
        critical_value(level)
        used = min(level, self.highest_level)
        limit = f" (the highest level that {self.n_placebos} placebos allow)" * (used < level)
        limit += " (extended by Student's t)" * (not has_rank(self.n_placebos, used))
        how = "donors chosen by rule" if self.rule == BY_DONORS else f"method={self.rule!r}"
        rows = {
            "Placebos": f"{self.n_placebos} fitted, with {how}",
            "Rank p-value" if self.rule == BY_DONORS else "p-value": f"{self.p_value:.3g}"
            if self.p_value >= 0.001
            else "below 0.001",
            f"{100 * used:.3g}% interval": f"{interval(*self.conf_int(used))}{limit}",
        }
        own = zip(("As fitted", "By rule"), self._own, self._own_p_values(), strict=False)
        for name, trial, p_value in own:
            donors = f", donors {few(trial.donors)}" * bool(trial.donors)
            rows[name] = f"{number(trial.att)}, {p_text(p_value)}{donors}"
        lines = [f"{name:<23} {text}" for name, text in rows.items()]
        text = "\n".join([*lines, *(f"- {text}" for text in self.warnings)])
        summary = Summary(text)
        summary._markup = f"<pre>{html.escape(text)}</pre>"
        return summary
