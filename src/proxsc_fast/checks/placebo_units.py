"""Placebos in space: each control in turn as the treated unit."""

from dataclasses import replace

from proxsc_fast._arguments import one_of
from proxsc_fast._threads import serial_blas
from proxsc_fast.checks.pool import can_condense
from proxsc_fast.checks.ranking import BY_DONORS, Ranking
from proxsc_fast.checks.refits import Account, UnitFit, UnitFits, as_fitted, by_rule, paired
from proxsc_fast.checks.rule import Rule
from proxsc_fast.checks.variants import about_status, refittable, require_estimate
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.effects import borrowed_calibration, calibration_of
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.estimators.registry import BLEND
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.inference.paths import weigh_observed
from proxsc_fast.inference.placebos import Calibration, Placebo, refit_each
from proxsc_fast.messages import Caution, Message, Note, in_python, option


def by_donors(fit: Result) -> Ranking:
    rule, own = Rule(refittable(fit)), as_fitted(fit)
    options, units = rule.problem.specification, fit.problem.labels.names.controls
    # A user's functions may be R's, which serve one thread. And condensed fits are so short that
    # threads would only queue for the interpreter.
    threads = 1 if options.has_functions or can_condense(options, len(units)) else None
    with serial_blas():
        pairs = refit_each(lambda control: paired(rule, control), range(len(units)), threads)
    placebos, partners = zip(*pairs, strict=True)
    messages = list(rule.notes)
    failed = [unit for unit, placebo in zip(units, placebos, strict=True) if placebo.failed]
    if len(failed) == len(units):
        raise SpecificationError(
            f"No placebo could be fitted. For {units[0]}: {placebos[0].account.note}"
        )
    if failed:
        text = (
            f"{len(failed)} placebo(s) could not be fitted and have no part in the ranks: "
            f"{', '.join(failed)}. The table's notes say why."
        )
        messages.append(Caution("failed_placebos", text, units=failed))
    return Ranking(
        BY_DONORS,
        units,
        UnitFits.of([own, by_rule(rule, rule.pool)]),
        UnitFits.of(placebos),
        UnitFits.of(partners),
        None,
        (*messages, *about_status(fit)),
    )


def _by_calibration(fit: Result, calibration: Calibration | None) -> Ranking:
    problem, method = fit.problem, fit.estimator.name
    if calibration is None or calibration.placebos.in_time:
        raise SpecificationError(
            f"{len(problem.labels.names.controls)} control unit(s) and {problem.n_pre} earlier "
            "period(s) are too few, or the controls too alike, for these placebos. Add controls, "
            f"or use {in_python('placebo_in_time')}."
        )
    effect, fitted = Reported(fit).effect(calibration), fit.average_effect(calibration)
    y, calibration = fit.path(None).outcome, fit.scored(calibration)
    record, account = calibration.placebos, Account.of(fit)
    if fit.estimator.pools_controls:
        account = replace(account, donors=())
    own = [UnitFit(Placebo(y, fit.synthetic, calibration.scale), account)]
    messages: tuple[Message, ...] = ()
    if calibration.reference is not None and fitted.reference is not None:
        method, messages = BLEND, (*calibration.messages, *about_status(fit))
        ruled = Account(CONVERGED, fitted.reference, BLEND)
        own.append(UnitFit(Placebo(y, calibration.reference, calibration.scale), ruled))
    estimates = weigh_observed(problem.shares[None].__matmul__, record.gaps[problem.n_pre :])[
        0
    ].tolist()
    placebos = UnitFits(record, tuple(Account(CONVERGED, att, method) for att in estimates))
    units = tuple(calibration.controls[j] for j in record.places)
    return Ranking(method, units, UnitFits.of(own), placebos, None, effect, messages)


def _ranking(fit: Result, rule: str | None = None) -> Ranking:
    """Without a `rule`, a method that calibrates itself is its own."""
    require_estimate(fit, "to rank among placebos")
    rule = None if rule is None else one_of(rule, (BY_DONORS, BLEND), "rule")
    if not fit.estimator.calibrates_itself:
        return _by_calibration(fit, calibration_of(fit)) if rule == BLEND else by_donors(fit)
    if rule == BY_DONORS:
        raise SpecificationError(
            f"{option(rule=rule)} chooses donors, and {option(method=fit.estimator.name)} uses "
            f"every control. Leave out {option('rule')}."
        )
    is_own = rule in (None, fit.estimator.name)
    return _by_calibration(
        fit, fit.calibration if is_own else borrowed_calibration(fit.problem, {})
    )


def placebo_in_space(fit: Result, rule: str | None = None) -> Ranking:
    ranking = _ranking(fit, rule)
    if fit.problem.labels.scale.on_logs:
        what = "interval, estimates" if ranking.effect is None else "estimates"
        text = f"The {what} and gaps of these placebos are differences of logarithms."
        ranking = replace(ranking, messages=(*ranking.messages, Note("placebos_on_logs", text)))
    warn(*ranking.messages)
    return ranking
