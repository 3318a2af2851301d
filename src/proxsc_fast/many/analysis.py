"""From a panel with several treated units to the record of their effects."""

from collections.abc import Sequence
from dataclasses import replace

from proxsc_fast._progress import progress_bar
from proxsc_fast._text import few
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.many import remarks
from proxsc_fast.many.averages import by_event_time, overall
from proxsc_fast.many.fitting import Fitted, Fitter
from proxsc_fast.many.record import (
    NOT_YET,
    UNIT_PERIODS,
    Analysis,
    CohortEffect,
    Design,
    UnitEffect,
)
from proxsc_fast.many.sharing import Pose, Unusable
from proxsc_fast.panel.cohorts import Cohort, cohorts_of
from proxsc_fast.panel.panel import Panel


def _fit_cohorts(fitter: Fitter, cohorts: Sequence[Cohort]) -> tuple[list[Fitted], list[Unusable]]:
    fits, failed = [], []
    for cohort in cohorts:
        done, undone = fitter.fit(cohort)
        fits += done
        failed += undone
    return fits, failed


def _held_out(
    panel: Panel, cohorts: Sequence[Cohort], failed: Sequence[Unusable], holdout: int | None
) -> list[Cohort]:
    gone = {unit for unit, _ in failed}
    return [
        replace(early, units=tuple(j for j in early.units if panel.units[j] not in gone))
        for cohort in cohorts
        if (early := cohort.held_out(holdout))
    ]


def _unit_effects(panel: Panel, fits: Sequence[Fitted], design: Design) -> list[UnitEffect]:
    sizes = [fit.weight * (fit.n_post if design.average == UNIT_PERIODS else 1) for fit in fits]
    has_weights, total = find_estimator(design.method).has_path, sum(sizes)
    effects = []
    for fit, size in zip(fits, sizes, strict=True):
        controls = (panel.units[j] for j in fit.cohort.controls)
        effects.append(
            UnitEffect(
                fit.name,
                fit.cohort.start,
                size / total,
                overall([fit], by_periods=True),
                tuple(fit.observed.tolist()),
                tuple(fit.gaps.tolist()),
                dict(zip(controls, fit.leaning.tolist(), strict=True)) if has_weights else {},
            )
        )
    return sorted(effects, key=lambda effect: (effect.start, effect.name))


def _cohort_effects(fits: Sequence[Fitted]) -> list[CohortEffect]:
    by_start: dict[int, list[Fitted]] = {}
    for fit in fits:
        by_start.setdefault(fit.cohort.start, []).append(fit)
    return [
        CohortEffect(
            start,
            tuple(sorted(name for fit in group for name in fit.unit_names)),
            len(group[0].cohort.controls),
            overall(group, by_periods=True),
        )
        for start, group in by_start.items()
    ]


def analyse(
    panel: Panel, pose: Pose, design: Design, weights: Array, progress: bool | None
) -> Analysis:
    """`weights` has one for each unit of the panel. Issues no warnings: the record lists them."""
    cohorts = cohorts_of(panel, design.horizon, design.controls == NOT_YET)
    work = sum(len(c.units) * (1 + bool(c.held_out(design.holdout))) for c in cohorts)
    with progress_bar("Treated units", work, progress) as bar:
        fitter = Fitter(panel, pose, weights, design.pool, bar.update)
        fits, failed = _fit_cohorts(fitter, cohorts)
        if not fits:
            unit, reason = min(failed)
            raise SpecificationError(f"No treated unit can be fitted. For {unit}: {reason}")
        early, _ = _fit_cohorts(fitter, _held_out(panel, cohorts, failed, design.holdout))
    if design.pool and len(fits) > 1:
        dates = period_labels(panel.periods)
        fits = [
            replace(fit, name=f"{fit.name} {dates[fit.cohort.start]}") if fit.members else fit
            for fit in fits
        ]
    by_periods = design.average == UNIT_PERIODS
    held_out = overall(early, by_periods) if early else None
    checked = {name for fit in early for name in fit.unit_names}
    unchecked = sorted({name for fit in fits for name in fit.unit_names} - checked)
    warnings = [
        *panel.notes,
        *remarks.about_failures(failed),
        *remarks.about_fits(fits),
        *remarks.about_held_out(held_out),
    ]
    if unchecked and design.holdout != 0:
        warnings.append(
            f"The held-out check leaves out {few(unchecked)}, which cannot be fitted on fewer "
            "periods before treatment."
        )
    return Analysis(
        design=design,
        outcome=panel.outcome,
        periods=panel.periods,
        controls=tuple(sorted({panel.units[j] for fit in fits for j in fit.cohort.controls})),
        overall=overall(fits, by_periods),
        held_out=held_out,
        units=tuple(_unit_effects(panel, fits, design)),
        cohorts=tuple(_cohort_effects(fits)),
        event_times=by_event_time(early, held_out=True) | by_event_time(fits, held_out=False),
        in_time=any(fit.placebos is not None and fit.placebos.in_time for fit in fits),
        unfitted=dict(sorted([*panel.unusable.items(), *failed])),
        warnings=tuple(map(str, warnings)),
    )
