"""Running a planned study's replays: for the units to be treated, and for candidates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from proxsc_fast._progress import progress_bar
from proxsc_fast._text import number
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.many import remarks
from proxsc_fast.many.averages import Average, overall
from proxsc_fast.many.fitting import Fitted, Fitter
from proxsc_fast.many.record import Design
from proxsc_fast.many.replays import Chances, Plan, Replay, false_alarms, replay_starts
from proxsc_fast.many.sharing import Pose
from proxsc_fast.panel.cohorts import Cohort, in_data_order
from proxsc_fast.panel.panel import Panel

OPTIMISTIC = (
    "Choosing units by this ranking makes their figures optimistic: the best of many owe part of "
    "their place to luck. Rank on the earlier periods, with end, and check the choice on all."
)
_FEWEST_STRETCHES, _FEWEST_TO_COMPARE = 3, 5


@dataclass(frozen=True)
class Question:
    """What the user asks of a planned study. `treated` and `candidates` are columns."""

    treated: tuple[int, ...]
    candidates: tuple[int, ...]
    durations: tuple[int, ...]
    effects: tuple[float, ...]
    percent: bool
    level: float
    target: float
    n_replays: int


def _fit_at(fitter: Fitter, units: Sequence[int], start: int, duration: int) -> list[Fitted]:
    panel = fitter.panel
    controls = in_data_order(panel, (j for j in range(len(panel.units)) if j not in units))
    fits, failed = fitter.fit(
        Cohort(in_data_order(panel, units), controls, start, start + duration)
    )
    if failed or any(fit.placebos is None for fit in fits):
        reason = f"For {min(failed).unit}: {min(failed).reason}" if failed else ""
        raise SpecificationError(
            f"The study cannot be replayed from {period_labels(panel.periods)[start]}. "
            + (reason or next(t for t in remarks.about_fits(fits) if t.startswith("No interval")))
        )
    return fits


def _each_alone(
    fitter: Fitter, units: Sequence[int], start: int, duration: int
) -> dict[int, Replay]:
    """One unit's fit has every other unit among its placebos, so they need none of their own.

    Placebos use that unit's covariates, though, and so cannot stand for units with other ones.
    """
    panel, found = fitter.panel, {}
    for unit in in_data_order(panel, units):
        if unit in found:
            continue
        (fit,) = _fit_at(fitter, [unit], start, duration)
        found[unit] = Replay(start, overall([fit], by_periods=True))
        if (placebos := fit.placebos) is None or placebos.in_time:
            continue
        effects = placebos.gaps[start:].mean(axis=0)
        for place, name in enumerate(placebos.names):
            column = panel.units.index(name)
            if not np.array_equal(panel.covariates[:, column], panel.covariates[:, unit]):
                continue
            scaled = np.abs(effects / placebos.scales)
            scaled[place] = abs(found[unit].average.effect) / placebos.own_scale
            observed = float(panel.values[start : start + duration, column].mean())
            errors = tuple(np.sort(scaled * placebos.scales[place]).tolist())
            found.setdefault(
                column, Replay(start, Average(float(effects[place]), observed, 1, errors))
            )
    return found


def _ranked(
    panel: Panel, question: Question, by_date: Sequence[dict[int, Replay]]
) -> tuple[tuple[str, float, float, float], ...]:
    rows = []
    for unit in in_data_order(panel, question.candidates):
        replays = [found[unit] for found in by_date]
        absolute, percent = (
            Chances(replays, question.level, flag).smallest(question.target)
            for flag in (False, True)
        )
        rows.append((panel.units[unit], absolute, percent, false_alarms(replays, question.level)))
    sizes = [row[2] if question.percent else row[1] for row in rows]
    return tuple(rows[j] for j in np.argsort(sizes, kind="stable"))


def _warnings(replays: dict[int, tuple[Replay, ...]], level: float) -> list[str]:
    found = []
    for duration, runs in replays.items():
        stretches = (runs[-1].start - runs[0].start) // duration + 1
        if stretches < _FEWEST_STRETCHES:
            found.append(
                f"The replays of duration {duration} overlap so much that they hold only "
                f"{stretches} separate stretch{'es' * (stretches > 1)}, so their figures are "
                "rough. Add earlier periods if you can."
            )
        if (rate := false_alarms(runs, level)) > max(3 * (1 - level), 0.2):
            found.append(
                f"With duration {duration}, {rate:.0%} of the replays found an effect where there "
                f"was none, against the {1 - level:.0%} that the level allows. The controls do not "
                "predict these units reliably. Choose other units, and check that the data hold no "
                "treated period."
            )
    return found


def _about_percentages(
    panel: Panel, units: set[int], replays: dict[int, tuple[Replay, ...]]
) -> list[str]:
    outcomes = panel.values[:, sorted(units)]
    if outcomes.min() < 0 < outcomes.max():
        reason = "takes both signs"
    elif not all(run.average.observed for runs in replays.values() for run in runs):
        reason = "is zero throughout some replays"
    else:
        return []
    return [f"A percentage means little here: the outcome {reason}. Leave out percent (--percent)."]


def _about_levels(replays: dict[int, tuple[Replay, ...]], level: float) -> list[str]:
    """Where the noise follows the outcome's level, an absolute effect holds at one level only."""
    for runs in replays.values():
        levels, margins = np.array([(run.average.observed, run.margin(level)) for run in runs]).T
        if len(runs) < _FEWEST_TO_COMPARE or min(levels.min(), np.ptp(margins), margins.min()) <= 0:
            continue
        if levels.max() > 1.2 * levels.min() and np.corrcoef(levels, margins)[0, 1] > 0.6:
            return [
                f"The outcome's level ranges from {number(levels.min())} to {number(levels.max())} "
                "over the replays, and its noise rises with it. So the detectable effect in the "
                "outcome's units is too hopeful for a study at a high level. Rely on the "
                "percentage, and give percent (--percent) to have the whole table so."
            ]
    return []


def plan_study(
    panel: Panel, pose: Pose, design: Design, question: Question, progress: bool | None
) -> Plan:
    """Without treated units, it is for the best candidate at the first duration."""
    starts = {
        d: replay_starts(len(panel.periods), d, question.n_replays) for d in question.durations
    }
    work = sum(map(len, starts.values())) * (1 + bool(question.candidates))
    fitter = Fitter(panel, pose, np.ones(len(panel.units)), design.pool, lambda: None)
    candidates, replays, treated = {}, {}, question.treated
    with progress_bar("Replays", work, progress) as bar:
        for duration, dates in starts.items() if question.candidates else ():
            by_date = []
            for start in dates:
                by_date.append(_each_alone(fitter, question.candidates, start, duration))
                bar.update()
            candidates[duration] = _ranked(panel, question, by_date)
            treated = treated or (panel.units.index(candidates[duration][0][0]),)
        for duration, dates in starts.items():
            runs = []
            for start in dates:
                fits = _fit_at(fitter, treated, start, duration)
                runs.append(Replay(start, overall(fits, by_periods=True)))
                bar.update()
            replays[duration] = tuple(runs)
    warnings = [*panel.notes, *remarks.about_fits(fits), *_warnings(replays, question.level)]
    if question.percent:
        warnings += _about_percentages(panel, {*treated, *question.candidates}, replays)
    else:
        warnings += _about_levels(replays, question.level)
    return Plan(
        design=design,
        outcome=panel.outcome,
        periods=panel.periods,
        treated=tuple(sorted(panel.units[j] for j in treated)),
        n_controls=len(panel.units) - len(treated),
        level=question.level,
        target=question.target,
        percent=question.percent,
        effects=question.effects,
        replays=replays,
        candidates=candidates,
        warnings=(*map(str, warnings), *[OPTIMISTIC] * bool(candidates)),
    )
