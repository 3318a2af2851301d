"""From a panel with treated units to the record of their effects."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from proxsc_fast._progress import progress_bar
from proxsc_fast._text import few
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.inference.effects import Effect, by_event_time, overall, size_of, total
from proxsc_fast.inference.paths import TreatedPath
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.messages import Message, Note, spelled
from proxsc_fast.panel.cohorts import Cohort, cohorts_of
from proxsc_fast.panel.panel import Panel
from proxsc_fast.studies import remarks
from proxsc_fast.studies.fitting import Fitted, Fitter, Pose
from proxsc_fast.studies.record import (
    NOT_YET,
    UNIT_PERIODS,
    Analysis,
    CohortEffect,
    Design,
    UnitEffect,
)


def _fit_cohorts(fitter: Fitter, cohorts: Sequence[Cohort]) -> tuple[list[Fitted], dict[str, str]]:
    fits: list[Fitted] = []
    failed: dict[str, str] = {}
    for cohort in cohorts:
        done, undone = fitter.fit(cohort)
        fits += done
        failed |= undone
    return fits, failed


def _held_out(
    panel: Panel, cohorts: Sequence[Cohort], failed: Collection[str], holdout: int | None
) -> list[Cohort]:
    return [
        replace(early, units=tuple(j for j in early.units if panel.units[j] not in failed))
        for cohort in cohorts
        if (early := cohort.held_out(holdout))
    ]


def _unit_effects(paths: Sequence[TreatedPath], by_periods: bool) -> Iterator[UnitEffect]:
    sizes = [size_of(path, by_periods) for path in paths]
    for path, share in zip(paths, np.divide(sizes, sum(sizes)).tolist(), strict=True):
        gaps = path.outcome - path.synthetic
        counted = None if path.counted.all() else path.counted
        in_gaps = path.synthetic[np.isnan(path.outcome)]
        series = path.outcome, gaps, counted, in_gaps if in_gaps.size else None
        yield UnitEffect(path.name, path.start, share, overall([path]), *series)


def _cohort_effects(paths: Sequence[TreatedPath]) -> Iterator[CohortEffect]:
    for start, members in groupby(paths, lambda path: path.start):
        group = list(members)
        names = tuple(sorted(name for path in group for name in path.unit_names))
        n_controls = max(len(path.controls) for path in group)
        yield CohortEffect(start, names, n_controls, overall(group))


def _group_effects(
    panel: Panel, paths: Sequence[TreatedPath], by_periods: bool
) -> dict[str, Effect]:
    labels = [panel.groups.get(path.unit_names[0]) for path in paths]
    return {
        group: overall(
            [p for p, own in zip(paths, labels, strict=True) if own == group], by_periods
        )
        for group in dict.fromkeys(panel.groups.values())
        if group in labels
    }


def _named_apart(panel: Panel, fits: list[Fitted]) -> list[Fitted]:
    """Means of units are told apart by their group or their start."""
    dates, named, seen = period_labels(panel.periods), [], Counter[str]()
    for fit in fits:
        if (path := fit.path).members:
            name = f"{path.name} {panel.groups.get(path.unit_names[0], dates[path.start])}"
            seen[name] += 1
            path = replace(path, name=name if seen[name] == 1 else f"{name} ({seen[name]})")
        named.append(fit._replace(path=path))
    return named


def _donor_weights(panel: Panel, fits: Sequence[Fitted], controls: list[int]) -> Array:
    weights, place = (
        np.full((len(fits), len(controls)), np.nan),
        np.zeros(len(panel.units), np.intp),
    )
    place[controls] = np.arange(len(controls))
    for row, fit in zip(weights, fits, strict=True):
        if fit.donor_weights is not None:
            row[place[list(fit.path.controls)]] = fit.donor_weights
    return weights


def _about_unchecked(paths: Sequence[TreatedPath], early: Sequence[TreatedPath]) -> list[Message]:
    every, checked = ({name for p in some for name in p.unit_names} for some in (paths, early))
    if not (unchecked := sorted(every - checked)):
        return []
    text = (
        f"The held-out check leaves out {few(unchecked)}, which cannot be fitted on fewer periods "
        "before treatment."
    )
    return [Note("not_held_out", text, treated=unchecked)]


def analyse(
    panel: Panel, pose: Pose, design: Design, weights: Array, progress: bool | None
) -> Analysis:
    """`weights` has one for each unit of the panel. Issues no warnings: the record lists them."""
    cohorts = cohorts_of(panel, design.horizon, design.controls == NOT_YET)
    advice = [] if design.controls == NOT_YET else remarks.about_never_treated(panel.starts)
    work = sum(len(c.units) * (1 + bool(c.held_out(design.holdout))) for c in cohorts)
    with progress_bar("Treated units", work, progress) as bar:
        fitter = Fitter(panel, pose, weights, design.pool, bar.update)
        fits, failed = _fit_cohorts(fitter, cohorts)
        if not fits:
            unit, reason = min(failed.items())
            reason = " ".join([reason, *(note.text for note in advice)])
            raise SpecificationError(f"No treated unit can be fitted. For {unit}: {reason}")
        earlier, _ = _fit_cohorts(fitter, _held_out(panel, cohorts, failed, design.holdout))
    if design.pool and len(fits) > 1:
        fits = _named_apart(panel, fits)
    paths, early = ([fit.path for fit in some] for some in (fits, earlier))
    in_order = sorted(fits, key=lambda fit: (fit.path.start, fit.path.name))
    used = set().union(*{id(path.controls): path.controls for path in paths}.values())
    controls = sorted(used, key=panel.units.__getitem__)
    by_periods = design.average == UNIT_PERIODS
    held_out = overall(early, by_periods) if early else None
    on_logs = [path.fitted for path in paths if path.fitted is not None]
    return Analysis(
        design=design,
        outcome=panel.outcome,
        periods=panel.periods,
        controls=tuple(panel.units[j] for j in controls),
        overall=overall(paths, by_periods),
        held_out=held_out,
        units=tuple(_unit_effects([fit.path for fit in in_order], by_periods)),
        cohorts=tuple(_cohort_effects(paths)),
        event_times=by_event_time(early, held_out=True) | by_event_time(paths, held_out=False),
        donor_weights=_donor_weights(panel, in_order, controls),
        unfitted={unit: spelled(why) for unit, why in sorted((panel.unusable | failed).items())},
        messages=(
            *panel.notes,
            *advice,
            *remarks.about_failures(failed),
            *remarks.about_fits(fits),
            *remarks.about_held_out(held_out),
            *(_about_unchecked(paths, early) if design.holdout != 0 else ()),
        ),
        total=total(paths),
        on_logs=overall(on_logs, by_periods) if on_logs else None,
        groups=_group_effects(panel, paths, by_periods),
        is_scale_doubtful=panel.scale.is_doubtful,
        filled=tuple(np.flatnonzero(~panel.observed[:, controls].all(axis=1)).tolist()),
    )
