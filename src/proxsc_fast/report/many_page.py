"""What the report on several treated units holds."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from proxsc_fast._text import interval, number
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.output import effect_tables, many_summary
from proxsc_fast.output.headline import Headline
from proxsc_fast.report.exhibits import PageTable, Picture
from proxsc_fast.report.many_plots import draw, size_for
from proxsc_fast.report.sections import Section
from proxsc_fast.report.style import SIZE
from proxsc_fast.report.verdict import (
    CAUTION,
    NOT_RUN,
    PASSED,
    Finding,
    Verdict,
    about_messages,
    conclude,
)
from proxsc_fast.studies.record import Analysis
from proxsc_fast.studies.remarks import about_held_out


def _held_out(analysis: Analysis, level: float) -> Finding:
    topic = "Held-out periods"
    if (text := many_summary.held_out_text(analysis, level)) is None:
        return Finding(topic, NOT_RUN, "No period before treatment was held out.")
    if doubts := about_held_out(analysis.held_out):
        return Finding(topic, CAUTION, str(doubts[0]))
    has_test = analysis.held_out is not None and analysis.held_out.errors
    return Finding(topic, PASSED if has_test else NOT_RUN, f"The estimate is {text}.")


def _leaving_out(analysis: Analysis) -> Iterator[Finding]:
    """No unit's fit depends on another's, so this needs no refit."""
    if len(analysis.units) < 2:
        return
    att = analysis.overall.value
    without = {
        unit.name: (att - unit.share * unit.effect.value) / (1 - unit.share)
        for unit in analysis.units
        if unit.share < 1
    }
    worst = max(without, key=lambda name: abs(without[name] - att))
    yield Finding(
        "Leaving units out",
        PASSED if abs(without[worst] - att) <= abs(att) / 2 else CAUTION,
        f"Without one treated unit at a time, the average is "
        f"{interval(min(without.values()), max(without.values()))}. It moves most without "
        f"{worst}, to {number(without[worst])}.",
    )


def _judge(analysis: Analysis, level: float) -> Verdict:
    findings = (
        *about_messages([m for m in analysis.messages if m.code != "held_out_periods"]),
        _held_out(analysis, level),
        *_leaving_out(analysis),
    )
    if not analysis.overall.errors:
        headline = "This estimate cannot be checked against placebos"
        return Verdict(CAUTION, headline, "The controls are too few for an interval.", findings)
    ends = analysis.overall.estimate.conf_int(level)
    return conclude(ends, findings, "these units")


def _sections(analysis: Analysis, level: float) -> Iterator[Section]:
    def picture(caption: str, kind: str, size: tuple[float, float] = SIZE) -> Picture:
        return Picture.of(caption, partial(draw, analysis, kind, level=level), size)

    def table(title: str, by: str) -> PageTable:
        return PageTable.of(title, f"by_{by}", effect_tables.tidy(analysis, level, by))

    yield Section(
        "What happened",
        "Each treated unit is compared with its own synthetic control: a weighted sum of controls "
        "that followed it before treatment.",
        [
            picture(
                "The mean outcome, and the estimate of what it would have been without treatment."
                + " Both lines may jump where a cohort's data end." * (len(analysis.cohorts) > 1),
                "trajectory",
            ),
            picture(
                "The effect by time since treatment. Each interval holds for one period at a "
                "time. Periods before 0 were predicted by a fit that had not seen them.",
                "event-time",
            ),
        ],
        [table("The effect by time since treatment", "event_time")],
    )
    if len(analysis.groups) > 1:
        text = "Each test group is compared with the same controls."
        shown = [picture("The effect on each group.", "groups", size_for(len(analysis.groups)))]
        yield Section("Groups", text, shown, [table("Every group", "group")])
    if (count := len(analysis.cohorts)) > 1:
        caption = "Earlier cohorts are followed for longer, unless a horizon is set."
        yield Section(
            "Cohorts",
            "A cohort is the units that start in the same period.",
            [picture(caption, "cohorts", size_for(count))],
            [table("Every cohort", "cohort")],
        )
    caption = "One unit's effect is much less certain than the average."
    yield Section(
        "Units",
        "",
        [picture(caption, "units", size_for(len(analysis.units)))],
        [table("Every unit", "unit")],
    )


def many_page(analysis: Analysis, level: float) -> dict[str, Any]:
    title = find_estimator(analysis.design.method).title
    estimates = effect_tables.tidy(analysis, level, "overall")
    return {
        "title": many_summary.heading(analysis),
        "subtitle": f"{title}. The figure is {many_summary.averaged_over(analysis)}",
        "headline": Headline.of_analysis(analysis),
        "verdict": _judge(analysis, level),
        "sections": list(_sections(analysis, level)),
        "settings": many_summary.setting_rows(analysis, ", ".join),
        "parameters": PageTable.of("The estimates", "estimates", estimates),
    }
