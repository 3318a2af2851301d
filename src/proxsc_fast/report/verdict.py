"""Whether to trust an estimate, in words. docs/report.md states these rules."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from proxsc_fast._text import counted, interval, number, p_text
from proxsc_fast.checks.ranking import Ranking
from proxsc_fast.estimators.effects import placebos_to_lead
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.messages import Message
from proxsc_fast.report.review import TITLES, Review
from proxsc_fast.report.wording import names_of_rows

PASSED, CAUTION, NOT_RUN, NOTE = "passed", "caution", "not run", "note"


@dataclass(frozen=True)
class Finding:
    topic: str
    grade: str
    text: str


@dataclass(frozen=True)
class Verdict:
    """`grade` is "passed" only for an effect that stands out and that no check casts doubt on."""

    grade: str
    headline: str
    text: str
    findings: Sequence[Finding]


def _spread(rows: pd.DataFrame, noun: str) -> str:
    if len(rows) == 1:
        return f"One {noun} gives {number(rows['att'].iloc[0])}."
    return f"{len(rows)} {noun}s give {interval(rows['att'].min(), rows['att'].max())}."


def _converged(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["status"] == "converged"]


def _unfitted(table: pd.DataFrame) -> str:
    count = len(table) - len(_converged(table))
    return f" Another {count} did not converge or could not be fitted." if count else ""


def _grade(review: Review, differences: pd.Series, table: pd.DataFrame) -> str:
    mostly_fitted = 2 * len(_converged(table)) >= len(table)
    all_small = differences.abs().max() <= abs(review.att) / 2
    return PASSED if mostly_fitted and all_small else CAUTION


def _in_space(review: Review, placebos: Ranking) -> tuple[str, str]:
    p_values = placebos.own_p_values
    text = (
        f"{placebos.n_placebos} controls were analysed as if treated. Against their estimates, "
        f"{p_text(p_values[0])}"
    )
    if placebos.has_two_fits:
        reference = None if placebos.effect is None else placebos.effect.reference
        by_rule = placebos.own.accounts[1].att if reference is None else reference
        text += (
            f" for this estimate, and {p_text(p_values[1])} for the blend's, which is "
            f"{number(by_rule)} and uses every control"
        )
    if review.lead is None:
        return CAUTION, f"{text}. That is too few placebos for a test."
    threshold = 1 - review.level + 1e-9
    if p_values[0] <= threshold < placebos.p_value:
        text += ". The effect stands out only with your donors"
    return PASSED if placebos.p_value <= threshold else CAUTION, f"{text}."


def _in_time(review: Review, dates: pd.DataFrame) -> tuple[str, str]:
    rows = _converged(dates)
    if rows.empty:
        return CAUTION, f"The model did not converge at any of {len(dates)} made-up dates."
    worst = rows.iloc[int(rows["att"].abs().argmax())]
    text = (
        f"At {counted(len(rows), 'made-up date')}, where the truth is zero, the largest estimate "
        f"is {number(worst['att'])} (from {worst['start']})."
    )
    if abs(worst["att"]) > abs(review.att) / 2:
        text += " That is over half the size of the real estimate."
    if alarms := int((rows["p_value"] < 1 - review.level).sum()):
        kind = "model-based " * (review.fit.calibration is None)
        text += f" The {kind}interval excludes zero at {alarms} of them."
    return _grade(review, rows["att"], dates), text + _unfitted(dates)


def _leaving_out(review: Review, table: pd.DataFrame) -> tuple[str, str]:
    refits = table.iloc[1:]
    rows = _converged(refits)
    if rows.empty:
        return CAUTION, f"None of the {len(refits)} refits converged."
    text = _spread(rows, "refit")
    if not math.isnan(review.att):
        worst = rows.iloc[int(rows["change"].abs().argmax())]
        text += f" The estimate moves most without {worst['left_out']}, to {number(worst['att'])}."
    return _grade(review, rows["change"], refits), text + _unfitted(refits)


def _methods_without_roles(review: Review, table: pd.DataFrame) -> tuple[str, str]:
    others = table[~table["reported"]]
    if (rows := _converged(others)).empty or review.ends is None:
        return CAUTION, "No other method could be compared with this one."
    inside = int(rows["att"].between(*review.ends).sum())
    text = f"{_spread(rows, 'other method')} The interval at the top holds {inside} of them."
    return PASSED if 2 * inside > len(rows) else CAUTION, text + _unfitted(others)


def _methods(review: Review, table: pd.DataFrame) -> tuple[str, str]:
    if review.fit.estimator.pools_controls:
        return _methods_without_roles(review, table)
    is_proximal = table["method"].map(lambda name: find_estimator(name).is_proximal)
    others = table[is_proximal & ~table["reported"]]
    rows = _converged(others)
    if rows.empty:
        return CAUTION, "No other proximal estimator converged."
    differences = rows["att"] - review.att
    text = _spread(rows, "other proximal fit")
    if len(rows) > 1 and not math.isnan(review.att):
        text += f" Furthest is “{names_of_rows(rows)[int(differences.abs().argmax())]}”."
    return _grade(review, differences, others), text + _unfitted(others)


def _minima(review: Review, minima: pd.DataFrame) -> tuple[str, str]:
    if not minima["status"].isin(["converged", "no_root"]).any():
        return CAUTION, "No random start found a minimum either."
    if remarks := review.remarks["minima"]:
        return CAUTION, " ".join(remarks)
    text = f"{minima['starts'].sum()} random starts found no lower minimum."
    return PASSED if review.fit.status == "converged" else CAUTION, text


def about_messages(messages: Sequence[Message]) -> list[Finding]:
    """Cautions come first. A note casts no doubt."""
    found = [Finding(message.topic, message.grade, str(message)) for message in messages]
    cautions = [finding for finding in found if finding.grade == CAUTION]
    notes = [finding for finding in found if finding.grade == NOTE]
    return (cautions or [Finding("The fit", PASSED, "It gave no caution.")]) + notes


def _findings(review: Review) -> list[Finding]:
    found = about_messages(Reported(review.fit).messages)
    judges: list[Callable[[Review, Any], tuple[str, str]]]
    judges = [_in_space, _in_time, _leaving_out, _methods, _minima]
    for (name, title), judge in zip(TITLES.items(), judges, strict=True):
        if name in review.checks:
            found.append(Finding(title, *judge(review, review.checks[name])))
        elif name in review.remarks:
            found.append(Finding(title, NOT_RUN, " ".join(review.remarks[name])))
    return found


def conclude(bounds: tuple[float, float], findings: Sequence[Finding], who: str) -> Verdict:
    """For an estimate with this calibrated interval."""
    if bounds[0] <= 0 <= bounds[1]:
        return Verdict(
            CAUTION,
            "The estimate does not stand out from the placebos",
            "Placebos are the same analysis, run where there was no treatment. Some of them give "
            "estimates as striking as this one. "
            "That does not show that there is no effect: any value in the interval is possible.",
            findings,
        )
    headline = f"A {'rise' if bounds[0] > 0 else 'fall'} stands out from the placebos"
    text = (
        "Placebos are the same analysis, run where there was no treatment. This estimate is larger "
        "than their errors can well explain. "
        f"It is the treatment's effect if nothing else set {who} apart at that time, and the "
        "treatment did not reach the controls."
    )
    if all(finding.grade in (PASSED, NOTE) for finding in findings):
        return Verdict(PASSED, headline, f"{text} No check casts doubt on it.", findings)
    is_doubted = any(finding.grade == CAUTION for finding in findings)
    why = "Read the cautions below." if is_doubted else "Not every check could be run."
    return Verdict(CAUTION, f"{headline}, with reservations", f"{text} {why}", findings)


_NO_INTERVAL = "Without an interval, the estimate alone is no evidence of an effect."
_ONLY_MODEL_BASED = (
    "The model-based intervals are often far too short on real panels, so do not take them alone "
    "as evidence of an effect."
)


def judge(review: Review) -> Verdict:
    fit, bounds, findings = review.fit, review.ends, _findings(review)
    if fit.status != "converged":
        headline = "There is no estimate" if math.isnan(fit.att) else "Do not rely on this estimate"
        text = f"The fit's status is {fit.status}. The table says what to try."
        return Verdict(CAUTION, headline, text, findings)
    if bounds is None:
        return Verdict(
            CAUTION,
            "This estimate cannot be checked against placebos",
            f"A calibrated interval needs {placebos_to_lead(fit)} controls that can be fitted as "
            f"placebos. {_NO_INTERVAL if math.isnan(fit.std_error) else _ONLY_MODEL_BASED}",
            findings,
        )
    return conclude(bounds, findings, "this unit")
