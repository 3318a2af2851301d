"""What leads every summary and report: the effect, the percentage and the total, with intervals."""

import math
from dataclasses import dataclass

import numpy as np

from proxsc_fast._text import Row, counted, interval, number, p_text
from proxsc_fast._types import Array
from proxsc_fast.estimators.effects import leading_calibration
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.inference.calibration import has_rank
from proxsc_fast.inference.effects import Effect
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.studies.record import Analysis

MODEL_BASED = (
    "Model-based intervals and p-values assume that the model is right, and on real panels are "
    "often far too confident."
)


def source(effect: Effect, level: float) -> str:
    n = len(effect.errors)
    where = "earlier dates" if effect.in_time else "untreated controls"
    where = "untreated clusters" if effect.n_clusters else where
    text = f"Calibrated on placebos: the errors made on {n} {where}"
    n_treated = effect.n_clusters or effect.n_units
    if n_treated > 1 and not effect.in_time:
        text += ", allowing for the controls and the shocks that the treated units share"
    if not has_rank(n, level):
        text += ", extended by Student's t because they are too few for this level"
    if n_treated > n and not effect.in_time:
        text += ". The treated outnumber them, so a control stands in for several"
    if effect.reference is not None:
        text += (
            f". It spans this estimate and that of the blend, {number(effect.reference)}, which "
            "needs no choice of donors"
        )
    return f"{text}."


def _in_percent(ratio: float) -> str:
    return f"{100 * ratio:,.0f}%" if abs(ratio) >= 1 else f"{100 * ratio:.3g}%"


def _takes_both_signs(untreated: Array) -> bool:
    return bool(np.nanmin(untreated) < 0 < np.nanmax(untreated))


@dataclass(frozen=True)
class Figure:
    """A number that people quote, as text. `ends` is empty where it has no interval."""

    name: str
    value: str
    ends: str
    meaning: str

    @classmethod
    def of(
        cls, name: str, estimate: Estimate, level: float, meaning: str, is_ratio: bool = False
    ) -> "Figure":
        form, ends = _in_percent if is_ratio else number, ""
        if not math.isnan(estimate.std_error):
            low, high = estimate.conf_int(level)
            ends = "no bound" if math.isinf(high - low) else interval(low, high, form)
        return cls(name, form(estimate.value), ends, meaning)


@dataclass(frozen=True)
class Headline:
    """`total` is over `n_cells`, and None where the outcome's scale is in doubt."""

    effect: Effect
    total: Effect | None
    on_logs: Effect | None
    n_cells: int
    takes_both_signs: bool

    @classmethod
    def of_fit(cls, result: Result) -> "Headline":
        reported, calibration, problem = (
            Reported(result),
            leading_calibration(result),
            result.problem,
        )
        return cls(
            reported.effect(calibration),
            None if reported.scale.is_doubtful else reported.total(calibration),
            result.average_effect(calibration) if reported.scale.on_logs else None,
            int(np.count_nonzero(problem.shares)),
            _takes_both_signs(reported.observed[: problem.n_pre]),
        )

    @classmethod
    def of_analysis(cls, analysis: Analysis) -> "Headline":
        units = analysis.units
        return cls(
            analysis.overall,
            None if analysis.is_scale_doubtful else analysis.total,
            analysis.on_logs,
            sum(unit.n_counted * unit.effect.n_units for unit in units),
            _takes_both_signs(np.concatenate([unit.observed[: unit.start] for unit in units])),
        )

    def figures(self, level: float) -> list[Figure]:
        """Those beside the effect itself."""
        if self.total is None or math.isnan(self.effect.value):
            return []
        found = []
        if not math.isnan(self.effect.percent):
            meaning = "of the outcome without treatment"
            meaning += (
                ". That means little, since the outcome takes both signs" * self.takes_both_signs
            )
            found.append(Figure.of("In percent", self.effect.ratio, level, meaning, is_ratio=True))
        noun = "treated period" if self.effect.n_units == 1 else "treated unit-period"
        cells = f"over {counted(self.n_cells, noun)}"
        found.append(Figure.of("Total", self.total.estimate, level, cells))
        if self.on_logs is not None:
            meaning = "as the mean difference of logarithms"
            found.append(Figure.of("On logs", self.on_logs.estimate, level, meaning))
        return found

    def rows(self, meaning: str, level: float) -> list[Row]:
        effect = self.effect
        rows = [("ATT", f"{number(effect.value)}   ({meaning})")]
        if effect.errors:
            estimate = effect.estimate
            ends = f"{interval(*estimate.conf_int(level))}   {p_text(estimate.p_value)}"
            rows.append((f"{100 * level:g}% interval", ends))
        for figure in self.figures(level):
            ends = f" ({figure.ends})" if figure.ends else ""
            rows.append((figure.name, f"{figure.value}{ends} {figure.meaning}"))
        return rows + [("", source(effect, level))] * bool(effect.errors)
