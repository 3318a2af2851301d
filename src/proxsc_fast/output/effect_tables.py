"""The effects of several treated units, as labelled tables."""

import math
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from proxsc_fast._arguments import one_of
from proxsc_fast.inference.effects import Effect
from proxsc_fast.inference.estimate import estimate_table
from proxsc_fast.studies.record import Analysis


def _table(
    analysis: Analysis, effects: Iterable[Effect], index: pd.Index, level: float
) -> pd.DataFrame:
    listed = list(effects)
    estimates = [effect.estimate for effect in listed]
    return estimate_table(estimates, index, level).assign(
        p_value=[estimate.p_value for estimate in estimates],
        percent=[math.nan if analysis.is_scale_doubtful else effect.percent for effect in listed],
        n_units=[effect.n_units for effect in listed],
    )


def overall(analysis: Analysis, level: float) -> pd.DataFrame:
    rows = {"att": analysis.overall}
    if analysis.held_out is not None:
        rows["held_out"] = analysis.held_out
    return _table(analysis, rows.values(), pd.Index(list(rows), name="term"), level)


def by_unit(analysis: Analysis, level: float) -> pd.DataFrame:
    units = analysis.units
    table = _table(
        analysis, (u.effect for u in units), pd.Index([u.name for u in units], name="unit"), level
    )
    table.insert(0, "start", analysis.periods[[unit.start for unit in units]])
    return table.drop(columns=[] if analysis.design.pool else ["n_units"]).assign(
        n_post=[unit.n_counted for unit in units],
        share=[unit.share for unit in units],
        pre_error=[math.sqrt(pd.Series(unit.gaps[: unit.start] ** 2).mean()) for unit in units],
    )


def by_cohort(analysis: Analysis, level: float) -> pd.DataFrame:
    cohorts = analysis.cohorts
    starts = analysis.periods[[cohort.start for cohort in cohorts]].rename("start")
    table = _table(analysis, (cohort.effect for cohort in cohorts), starts, level)
    return table.assign(n_controls=[cohort.n_controls for cohort in cohorts])


def by_group(analysis: Analysis, level: float) -> pd.DataFrame:
    groups = pd.Index(list(analysis.groups), name="group")
    return _table(analysis, analysis.groups.values(), groups, level)


def by_event_time(analysis: Analysis, level: float) -> pd.DataFrame:
    times = pd.Index(list(analysis.event_times), name="event_time")
    return _table(analysis, analysis.event_times.values(), times, level).assign(held_out=times < 0)


GROUPINGS: dict[str, Callable[[Analysis, float], pd.DataFrame]] = {
    "overall": overall,
    "unit": by_unit,
    "cohort": by_cohort,
    "group": by_group,
    "event_time": by_event_time,
}


def tidy(analysis: Analysis, level: float, by: object) -> pd.DataFrame:
    return GROUPINGS[one_of(by, GROUPINGS, "by")](analysis, level).reset_index()


def trajectory(analysis: Analysis) -> pd.DataFrame:
    units = analysis.units
    lengths = [len(unit.gaps) for unit in units]
    rows = np.concatenate([np.arange(length) for length in lengths])
    observed = np.concatenate([unit.observed for unit in units])
    gaps = np.concatenate([unit.gaps for unit in units])
    times = rows - np.repeat([unit.start for unit in units], lengths)
    return pd.DataFrame(
        {
            "unit": np.repeat([unit.name for unit in units], lengths),
            "period": analysis.periods[rows],
            "event_time": times,
            "observed": observed,
            "synthetic": np.concatenate([unit.synthetic for unit in units]),
            "gap": gaps,
            "post": times >= 0,
        }
    )


def donor_weights(analysis: Analysis) -> pd.DataFrame:
    return pd.DataFrame(
        analysis.donor_weights,
        pd.Index([unit.name for unit in analysis.units], name="unit"),
        pd.Index(analysis.controls, name="donor"),
        copy=True,
    )
