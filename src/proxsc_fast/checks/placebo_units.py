"""Placebos in space: each control in turn as the treated unit."""

import math
from contextlib import suppress
from weakref import WeakKeyDictionary

from proxsc_fast._arguments import one_of
from proxsc_fast._progress import progress_bar
from proxsc_fast._threads import in_chunks, serial_blas
from proxsc_fast.checks.pool import can_condense
from proxsc_fast.checks.ranking import BY_DONORS, Ranking
from proxsc_fast.checks.rule import Rule
from proxsc_fast.checks.trials import Pair, Trial
from proxsc_fast.checks.variants import q_proxy_names, refittable, require_estimate
from proxsc_fast.errors import ProxscError, SpecificationError, warn
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.estimators.registry import BLEND
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.estimators.weight_based.estimator import FEWEST_PLACEBOS
from proxsc_fast.results.summary import LeadingInterval
from proxsc_fast.spec.problem import make_problem

FEWEST_TO_LEAD = 9  # placebos, for a model-based fit to lead with them; they rank to 90%
_leading: WeakKeyDictionary[Result, Ranking | None] = WeakKeyDictionary()


def _calibrates_itself(fit: Result) -> bool:
    return fit.estimator.pools_controls and not fit.estimator.has_model_error


def _doubts(fit: Result) -> list[str]:
    doubt = f"The fit's status is {fit.status}, so its own estimate is doubtful."
    return [doubt] * (fit.status != CONVERGED)


def _pairs(rule: Rule) -> tuple[Pair, ...]:
    units = rule.pool_without(None).names

    def fit_some(chunk: slice) -> list[Pair]:
        return [Pair.of(rule, j, units[j]) for j in range(len(units))[chunk]]

    # A user's functions may be R's, which serve one thread. And condensed fits are so short that
    # threads would only queue for the interpreter.
    options = rule.problem.specification
    threads = 1 if options.has_functions or can_condense(options, len(units)) else None
    with serial_blas(), progress_bar("Placebos", len(units)) as bar:
        chunks = in_chunks(
            fit_some, len(units), 2, threads, lambda done, _: bar.update(done - bar.n)
        )
    return tuple(pair for chunk in chunks for pair in chunk)


def _by_donors(fit: Result) -> Ranking:
    problem = refittable(fit)
    rule, as_fitted = Rule.like(problem), Trial.of(fit)
    pairs = _pairs(rule)
    notes, failed = list(rule.notes), [pair.unit for pair in pairs if pair.placebo.failed]
    if len(failed) == len(pairs):
        raise SpecificationError(
            f"No placebo could be fitted. For {pairs[0].unit}: {pairs[0].placebo.note}"
        )
    if failed:
        notes.append(
            f"{len(failed)} placebo(s) could not be fitted and have no part in the ranks: "
            f"{', '.join(failed)}. The table's notes say why."
        )
    notes += _doubts(fit)
    return Ranking(
        problem,
        tuple(notes),
        as_fitted,
        Trial.by_rule(rule, rule.pool_without(None)),
        pairs,
        BY_DONORS,
    )


def _by_calibration(fit: Result, ruled: Result) -> Ranking:
    """`ruled` is the treated unit under a method that calibrates its own interval."""
    problem, calibration, method = fit.problem, ruled.calibration, ruled.estimator.name
    if calibration is None or calibration.in_time:
        raise SpecificationError(
            f"{len(problem.controls[0])} control unit(s) are too few, or too alike, to serve "
            "as placebos. Add controls, or use placebo_in_time."
        )

    def trial(result: Result) -> Trial:
        donors = () if result.estimator.pools_controls else problem.labels.names.donors
        numbers = result.gaps, result.att, calibration.own_scale
        name, in_q = result.estimator.name, q_proxy_names(result.problem)
        return Trial(result.status, "", *numbers, name, donors, in_q)

    by_rule, counted = trial(ruled), problem.shares > 0
    effects = problem.shares[counted] @ calibration.gaps[problem.n_pre :][counted]
    placebos = zip(calibration.names, calibration.gaps.T, effects, calibration.scales, strict=True)
    pairs = tuple(
        Pair(unit, Trial(CONVERGED, "", gaps, float(att), float(scale), method), by_rule)
        for unit, gaps, att, scale in placebos
    )
    if ruled is fit:
        return Ranking(problem, (), by_rule, None, pairs, method)
    notes = (*ruled.find_warnings(), *_doubts(fit))
    return Ranking(problem, notes, trial(fit), by_rule, pairs, method)


def run_placebos(fit: Result, rule: str | None = None) -> Ranking:
    """Issues no warnings. Without a `rule`, a method that calibrates itself is its own."""
    require_estimate(fit, "to rank among placebos")
    rule = None if rule is None else one_of(rule, (BY_DONORS, BLEND), "rule")
    if _calibrates_itself(fit):
        if rule in (None, fit.estimator.name):
            return _by_calibration(fit, fit)
        if rule == BY_DONORS:
            raise SpecificationError(
                f"rule={rule!r} chooses donors, and method={fit.estimator.name!r} uses every "
                "control. Leave out rule."
            )
    if rule != BLEND:
        return _by_donors(fit)
    problem = fit.problem
    specification = Specification(BLEND, post_weights=problem.specification.post_weights)
    return _by_calibration(
        fit, fit_problem(make_problem(specification, problem.raw, problem.labels))
    )


def placebo_in_space(fit: Result, rule: str | None = None) -> Ranking:
    ranking = run_placebos(fit, rule)
    for text in ranking.warnings:
        warn(text)
    return ranking


def leading_rule(fit: Result) -> str | None:
    """The rule of the one verdict that the summary, the command and the report give."""
    return None if _calibrates_itself(fit) else BLEND


def placebos_needed(fit: Result) -> int:
    """How many controls that differ it takes for this fit to have a calibrated interval."""
    return FEWEST_PLACEBOS if _calibrates_itself(fit) else FEWEST_TO_LEAD


def leading_placebos(fit: Result) -> Ranking | None:
    """None where the fit has no estimate, or too few controls."""
    if fit not in _leading:
        found, fewest = None, 0 if _calibrates_itself(fit) else FEWEST_TO_LEAD
        if not math.isnan(fit.att) and len(fit.problem.controls[0]) >= fewest:
            with suppress(ProxscError):
                found = run_placebos(fit, leading_rule(fit))
        _leading[fit] = found
    return _leading[fit]


def leading_interval(fit: Result, level: float) -> LeadingInterval | None:
    """The calibrated interval: the fit's own if it has one, and else the blend's placebos'."""
    if (own := fit.calibration) is not None:
        estimate = fit.estimate
        return LeadingInterval(
            estimate.conf_int(level), estimate.p_value, len(own.names), own.in_time
        )
    if (ranking := leading_placebos(fit)) is None or ranking.by_rule is None:
        return None
    ends, by_blend = ranking.conf_int(level), ranking.by_rule.att
    return LeadingInterval(ends, ranking.p_value, ranking.n_placebos, False, by_blend)
