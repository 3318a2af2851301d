"""What the replays of a planned study show, as tables and in words."""

import math

import numpy as np
import pandas as pd

from proxsc_fast._text import counted, few, number
from proxsc_fast._types import Array
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.output.layout import Summary, lay_out
from proxsc_fast.studies.replays import Chances, Plan, detection

_FIGURES = ["detectable", "detectable_percent", "false_alarms"]


def _shown(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    """A percentage that may be wrong is given only if it was asked for."""
    is_withheld = plan.is_scale_doubtful and not plan.percent
    return table.assign(detectable_percent=math.nan) if is_withheld else table


def detectable(plan: Plan) -> pd.DataFrame:
    rows = [
        (*detection(runs, plan.level, plan.target), len(runs)) for runs in plan.replays.values()
    ]
    durations = pd.Index(list(plan.replays), name="duration")
    return _shown(plan, pd.DataFrame(rows, durations, [*_FIGURES, "n_replays"]))


def effect_sizes(plan: Plan) -> Array:
    """The user's, or round numbers from zero to well past the detectable effect."""
    if plan.effects:
        return np.array(plan.effects)
    top = 1.5 * detectable(plan)[_FIGURES[plan.percent]].max()
    if not top > 0:
        return np.zeros(1)
    decade = 10.0 ** math.floor(math.log10(top / 10))
    step = next(step * decade for step in (1, 2, 5, 10) if top <= 10 * step * decade)
    return np.array([float(f"{k * step:.12g}") for k in range(math.ceil(top / step) + 1)])


def chances(plan: Plan, effects: Array | None = None) -> pd.DataFrame:
    sizes = effect_sizes(plan) if effects is None else effects
    found = [Chances(runs, plan.level, plan.percent).at(sizes) for runs in plan.replays.values()]
    return pd.DataFrame(
        {
            "duration": np.repeat(list(plan.replays), len(sizes)),
            "effect": np.tile(sizes, len(found)),
            "power": np.concatenate(found),
        }
    )


def replays(plan: Plan) -> pd.DataFrame:
    rows = [
        (duration, run.start, run.effect.value, *run.effect.estimate.conf_int(plan.level))
        for duration, runs in plan.replays.items()
        for run in runs
    ]
    table = pd.DataFrame(rows, columns=["duration", "start", "estimate", "conf_low", "conf_high"])
    return table.assign(
        start=plan.periods[table["start"].to_numpy()],
        false_alarm=(table["conf_low"] > 0) | (table["conf_high"] < 0),
    )


def ranking(plan: Plan) -> pd.DataFrame:
    rows = [
        (duration, rank, *row)
        for duration, ranked in plan.candidates.items()
        for rank, row in enumerate(ranked, 1)
    ]
    return _shown(plan, pd.DataFrame(rows, columns=["duration", "rank", "unit", *_FIGURES]))


def summarise(plan: Plan) -> Summary:
    lead = []
    for duration, runs, (absolute, percent, alarms, _) in zip(
        plan.replays, plan.replays.values(), detectable(plan).to_numpy(), strict=True
    ):
        text = number(absolute) + f" ({percent:.3g}%)" * (not math.isnan(percent))
        text += (
            f" is detectable; false alarms in {round(alarms * len(runs))} of {len(runs)} replays"
        )
        lead.append((counted(duration, "period"), text))
    meaning = (
        f"An effect of that size, in each treated unit and period, has a chance of "
        f"{100 * plan.target:g}% to give a {100 * plan.level:g}% interval that excludes zero."
    )
    table = (
        chances(plan).drop_duplicates().pivot(index="effect", columns="duration", values="power")
    )
    table = table.map(lambda chance: f"{chance:.0%}").rename(columns=lambda d: counted(d, "period"))
    table.insert(0, "effect", [f"{size:g}{'%' * plan.percent}" for size in table.index])
    shown = {"Chance of detection": table.rename_axis(columns=None)}
    ranked = ranking(plan)
    if plan.is_scale_doubtful and not plan.percent:
        del ranked["detectable_percent"]
    ranked["false_alarms"] = ranked["false_alarms"].map("{:.0%}".format)
    for duration in plan.candidates:
        title = f"Candidates, each treated alone for {counted(duration, 'period')}"
        shown[title] = ranked[ranked["duration"] == duration].drop(columns="duration")
    dates = period_labels(plan.periods)
    settings = [
        ("Method", find_estimator(plan.design.method).title + ", pooled" * plan.design.pool),
        ("History", f"{len(dates)} periods, {dates[0]} to {dates[-1]}"),
        ("Controls", f"the other {counted(plan.n_controls, 'unit')}"),
        ("Assumes", "The coming periods will be as noisy as the later replays."),
    ]
    title = f"Power of a study of {few(plan.treated)}: {plan.outcome}"
    return lay_out(title, [[*lead, ("", meaning)], settings], plan.messages, shown)
