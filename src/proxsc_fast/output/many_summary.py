"""The effects of several treated units, in words."""

import pandas as pd

from proxsc_fast._text import Listing, Row, counted, few, interval, number, p_text
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.output import effect_tables
from proxsc_fast.output.headline import Headline
from proxsc_fast.output.layout import Summary, lay_out
from proxsc_fast.studies.record import NOT_YET, UNIT_PERIODS, Analysis

_SHOWN = ["estimate", "conf_low", "conf_high", "percent"]


def heading(analysis: Analysis) -> str:
    return f"{counted(analysis.n_treated, 'treated unit')}, {analysis.outcome}"


def averaged_over(analysis: Analysis) -> str:
    design = analysis.design
    over = "treated units and periods" if design.average == UNIT_PERIODS else "treated units"
    return f"the average effect over {over}{', by your weights' * design.is_weighted}"


def held_out_text(analysis: Analysis, level: float) -> str | None:
    if (held_out := analysis.held_out) is None:
        return None
    most = -min(analysis.event_times)
    text = f"{number(held_out.value)} in the last {counted(most, 'period')} before treatment"
    text += " (or fewer)" * (min(len(analysis.cohorts), most) > 1) + ", where the truth is zero"
    if held_out.errors:
        estimate = held_out.estimate
        text += f": {interval(*estimate.conf_int(level))}, {p_text(estimate.p_value)}"
    return text


def setting_rows(analysis: Analysis, listed: Listing = few) -> list[Row]:
    design, dates = analysis.design, period_labels(analysis.periods)
    treated = sorted(name for cohort in analysis.cohorts for name in cohort.units)
    kind = "never or not yet treated" if design.controls == NOT_YET else "never treated"
    rows = [
        ("Periods", f"{len(dates)}, {dates[0]} to {dates[-1]}"),
        ("Treated", listed(treated) + ", pooled by start" * design.pool),
        ("Controls", f"{len(analysis.controls)} {kind}: {listed(analysis.controls)}"),
    ]
    if design.horizon is not None:
        rows.append(("Horizon", f"at most {counted(design.horizon, 'treated period')} a unit"))
    if design.options:
        rows.append(("Options", ", ".join(f"{name}={text}" for name, text in design.options)))
    if analysis.unfitted:
        rows.append(("Not fitted", listed(list(analysis.unfitted))))
    assumes = (
        "The treatment did not reach the controls. Untreated, these units would be as predictable "
        "as the controls are, and would share no shock of a new kind."
    )
    return [*rows, ("Assumes", assumes)]


def _shown_tables(analysis: Analysis, level: float) -> dict[str, pd.DataFrame]:
    shown = _SHOWN[:-1] if analysis.is_scale_doubtful else _SHOWN
    for by, count in (("group", len(analysis.groups)), ("cohort", len(analysis.cohorts))):
        if count > 1:
            table = effect_tables.GROUPINGS[by](analysis, level)
            return {f"By {by}": table[["n_units", *shown]].reset_index()}
    if len(analysis.units) > 1:
        table = effect_tables.by_unit(analysis, level)
        return {"By unit": table[["start", *shown]].reset_index()}
    return {}


def summarise(analysis: Analysis, level: float) -> Summary:
    rows = Headline.of_analysis(analysis).rows(averaged_over(analysis), level)
    if text := held_out_text(analysis, level):
        rows.append(("Held-out check", text))
    return lay_out(
        f"{find_estimator(analysis.design.method).title}: {heading(analysis)}",
        [rows, setting_rows(analysis)],
        analysis.messages,
        _shown_tables(analysis, level),
    )
