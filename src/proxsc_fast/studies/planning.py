"""Running a planned study's replays: for the units to be treated, and for candidates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._progress import progress_bar
from proxsc_fast._text import number
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.estimators.effects import DOUBTFUL_SCALE
from proxsc_fast.inference.effects import Effect, overall
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.panel.cohorts import in_data_order
from proxsc_fast.panel.panel import Panel
from proxsc_fast.panel.series import as_one_series
from proxsc_fast.studies import remarks
from proxsc_fast.studies.fitting import Fitted, Fitter, Pose
from proxsc_fast.studies.record import Design
from proxsc_fast.studies.replays import (
    FEWEST_BEFORE,
    Plan,
    Replay,
    about_overlap,
    detection,
    false_alarms,
    replay_cohort,
    replay_starts,
)

_OPTIMISTIC = Note(
    "optimistic_ranking",
    "Choosing units by this ranking makes their figures optimistic: the best of many owe part of "
    f"their place to luck. Rank on the earlier periods, with {remedy('end')}, and check the choice "
    "on all.",
)
_FEWEST_TO_COMPARE = 5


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


def _has_data(panel: Panel, units: Sequence[int], start: int, duration: int) -> bool:
    """Whether each unit has a history, and a value to be tested on."""
    before, later = np.split(panel.observed[: start + duration, list(units)], [start])
    return bool((before.sum(axis=0) >= FEWEST_BEFORE).all() and later.any(axis=0).all())


def _fit_at(fitter: Fitter, units: Sequence[int], start: int, duration: int) -> list[Fitted]:
    fits, failed = fitter.fit(replay_cohort(fitter.panel, units, start, duration))
    bare = [fit.path.name for fit in fits if fit.path.calibration is None]
    if failed or bare:
        unit = min(failed or bare)
        reason = f"For {unit}: {failed[unit]}" if failed else remarks.about_no_interval(bare).text
        raise SpecificationError(
            f"The study cannot be replayed from {period_labels(fitter.panel.periods)[start]}. "
            + reason
        )
    return fits


def _from_placebos(fitter: Fitter, unit: int, fit: Fitted) -> Iterator[tuple[int, Effect]]:
    """The effect on each placebo, with this unit as a placebo in its place.

    Placebos use this unit's covariates, and so cannot stand for units with other ones. Nor can they
    where each unit has its own gaps, scale or cluster.
    """
    panel, path, own = fitter.panel, fit.path, overall([fit.path])
    if (calibration := path.calibration) is None or calibration.placebos.in_time:
        return
    if panel.clusters or not (panel.is_complete and panel.scale.is_plain):
        return
    record, later = calibration.placebos, slice(path.start, len(path.outcome))
    estimates = record.gaps[later].mean(axis=0)
    for k, place in enumerate(record.places):
        column = panel.units.index(calibration.controls[place])
        if not np.array_equal(panel.covariates[:, column], panel.covariates[:, unit]):
            continue
        scaled = np.abs(estimates / record.scales)
        scaled[k] = abs(own.value if own.reference is None else own.reference) / calibration.scale
        errors = tuple(np.sort(scaled * record.scales[k]).tolist())
        observed = float(panel.values[later, column].mean())
        yield column, Effect(float(estimates[k]), observed, 1, errors)


def _each_alone(
    fitter: Fitter, units: Sequence[int], start: int, duration: int
) -> dict[int, Replay]:
    """One unit's fit has every other unit among its placebos, so they need none of their own."""
    panel, found = fitter.panel, {}
    # One that never varies has no noise to measure, and would rank first.
    varies = np.fmin.reduce(panel.values) < np.fmax.reduce(panel.values)
    units = [unit for unit in units if varies[unit]]
    for unit in in_data_order(panel, units):
        if unit in found or not _has_data(panel, [unit], start, duration):
            continue
        (fit,) = _fit_at(fitter, [unit], start, duration)
        found[unit] = overall([fit.path])
        for column, effect in _from_placebos(fitter, unit, fit):
            if column in found or column not in units:
                continue
            if found[unit].reference is not None:  # the placebo is the blend's fit of it
                cohort = replay_cohort(panel, [column], start, duration)
                try:
                    result, _ = fitter.estimate(*as_one_series(panel, cohort, ""), {})
                except ProxscError:  # its own turn will say why
                    continue
                effect = replace(effect, value=result.att, reference=effect.value)
            found[column] = effect
    return {unit: Replay(start, effect) for unit, effect in found.items()}


def _ranked(
    panel: Panel, question: Question, by_date: Sequence[dict[int, Replay]]
) -> tuple[tuple[str, float, float, float], ...]:
    rows = []
    for unit in in_data_order(panel, question.candidates):
        replays = [found[unit] for found in by_date if unit in found]
        figures = detection(replays, question.level, question.target) if replays else (np.nan,) * 3
        rows.append((panel.units[unit], *figures))
    sizes = [row[2] if question.percent else row[1] for row in rows]
    return tuple(rows[j] for j in np.argsort(sizes, kind="stable"))


def _warnings(replays: dict[int, tuple[Replay, ...]], level: float) -> Iterator[Message]:
    for duration, runs in replays.items():
        yield from about_overlap([run.start for run in runs], duration)
        if (rate := false_alarms(runs, level)) > max(3 * (1 - level), 0.2):
            text = (
                f"With duration {duration}, {rate:.0%} of the replays found an effect where there "
                f"was none, against the {1 - level:.0%} that the level allows. The controls do not "
                "predict these units reliably. Choose other units, and check that the data hold no "
                "treated period."
            )
            yield Caution("false_alarms", text, duration=duration, rate=rate)


def _about_percentages(
    panel: Panel, units: set[int], replays: dict[int, tuple[Replay, ...]]
) -> list[Message]:
    if panel.scale.is_doubtful:
        return [DOUBTFUL_SCALE]
    outcomes = panel.scale.restored(panel.values)[:, sorted(units)]
    if np.nanmin(outcomes) < 0 < np.nanmax(outcomes):
        reason = "takes both signs"
    elif not all(run.effect.observed for runs in replays.values() for run in runs):
        reason = "is zero throughout some replays"
    else:
        return []
    text = f"A percentage means little here: the outcome {reason}. Leave out {option('percent')}."
    return [Caution("meaningless_percentage", text)]


def _about_levels(replays: dict[int, tuple[Replay, ...]], level: float) -> list[Message]:
    """Where the noise follows the outcome's level, an absolute effect holds at one level only."""
    for runs in replays.values():
        levels = np.array([run.effect.observed for run in runs])
        margins = np.array([run.centre_and_margin(level)[1] for run in runs])
        if len(runs) < _FEWEST_TO_COMPARE or min(levels.min(), np.ptp(margins), margins.min()) <= 0:
            continue
        if levels.max() > 1.2 * levels.min() and np.corrcoef(levels, margins)[0, 1] > 0.6:
            text = (
                f"The outcome's level ranges from {number(levels.min())} to {number(levels.max())} "
                "over the replays, and its noise rises with it. So the detectable effect in the "
                "outcome's units is too hopeful for a study at a high level. Rely on the "
                f"percentage, and give {remedy(percent=True)} to have the whole table so."
            )
            return [Caution("noise_follows_level", text, low=levels.min(), high=levels.max())]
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
            for start in [s for s in dates if _has_data(panel, treated, s, duration)] or dates:
                fits = _fit_at(fitter, treated, start, duration)
                runs.append(Replay(start, overall([fit.path for fit in fits])))
                bar.update()
            replays[duration] = tuple(runs)
    warnings = [*panel.notes, *remarks.about_fits(fits), *_warnings(replays, question.level)]
    if question.percent:
        warnings += _about_percentages(panel, {*treated, *question.candidates}, replays)
    elif not panel.scale.is_doubtful:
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
        messages=(*warnings, _OPTIMISTIC) if candidates else tuple(warnings),
        is_scale_doubtful=panel.scale.is_doubtful,
    )
