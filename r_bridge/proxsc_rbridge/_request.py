"""Describing a fit to R, and asking for the three comparisons."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from proxsc_fast import HAC, Cosine, NeweyWest
from proxsc_fast.api.internals import (
    Array,
    BridgeLayout,
    GmmResult,
    Problem,
    Terms,
    evaluate_bridge,
    fit_problem,
    gather,
    option,
    spelled,
    term_matrix,
)
from proxsc_rbridge._inputs import check_inputs
from proxsc_rbridge._rounding import Jiggle
from proxsc_rbridge._rows import AT_ESTIMATE, OPTIMISER, PAPER, Row
from proxsc_rbridge._session import Answer, call


@dataclass(frozen=True)
class Scope:
    """The nearest analysis that R can repeat, and what had to be left out to get it."""

    result: GmmResult
    left_out: dict[str, str]
    has_covariance: bool
    can_optimise: bool
    input_rows: list[Row]
    outcome_scale: float  # as R found it


def _solved(problem: Problem) -> GmmResult:
    result = fit_problem(problem)
    assert isinstance(result, GmmResult)
    return result


def scope_of(result: GmmResult) -> Scope:
    problem, solution = result.problem, result.solution
    specification = problem.specification
    left_out: dict[str, str] = {}
    changes: dict[str, Any] = {}
    if solution.code:
        left_out["covariance"] = f"the fit's status is {solution.status}, so it has none"
    if specification.ridge:
        left_out["ridge"] = "gmm has no penalty, so the estimate and its covariance are unchecked"
    has_covariance = not left_out
    if has_covariance and isinstance(specification.covariance, Cosine):
        changes["cov"] = "hac"
        left_out["cosine covariance"] = spelled(
            f"sandwich has none; {option(cov='hac')} is compared in its place"
        )
    if has_covariance and specification.allows_for_trend:
        changes["trend_uncertainty"] = False
        left_out["trend allowance"] = "gmm has none; the covariance is compared without it"
    if specification.has_custom_bridge:
        left_out["Bridge"] = "its functions are Python's; R gets its tangent at our estimate"
    ran_off = solution.code and solution.root is not None
    if ran_off:
        left_out["minimum"] = "the weighted search did not settle, so there is none to compare"
    elif solution.status == "diverged":
        left_out["minimum"] = "the search diverged, so the fit has no estimate"
    if changes:
        problem = problem._replace(specification=replace(specification, **changes))
        again = _solved(problem)
        kept = solution._replace(
            std_error=again.solution.std_error, bandwidth=again.solution.bandwidth
        )
        result = GmmResult(result.estimator, problem, again.layout, kept)
    return Scope(
        result,
        left_out,
        has_covariance,
        not (specification.ridge or ran_off),
        *check_inputs(result),
    )


def _bridge(
    result: GmmResult, bridge: BridgeLayout | None, jiggled: Jiggle
) -> dict[str, Any] | None:
    if bridge is None:
        return None
    arrays = result.problem.arrays
    first = 0 if bridge.intercept else 1
    instruments = jiggled(term_matrix(bridge.instruments, arrays)[:, first:])
    if bridge.custom is not None:
        at = result.theta[result.layout.place(bridge.side)]
        data = gather(bridge.regressors.columns, arrays)
        value, gradient = evaluate_bridge(bridge.custom, data, at)
        return {
            "x": gradient,
            "g": instruments,
            "offset": value - gradient @ at,
            "link": "identity",
        }
    offset = term_matrix(Terms(("",), (bridge.offset,)), arrays)[:, 1] if bridge.offset else 0.0
    regressors = jiggled(term_matrix(bridge.regressors, arrays)[:, first:])
    return {"x": regressors, "g": instruments, "offset": offset, "link": bridge.link}


def _model(scope: Scope, jiggled: Jiggle) -> dict[str, Any]:
    result = scope.result
    specification, arrays, layout = (
        result.problem.specification,
        result.problem.arrays,
        result.layout,
    )
    post_weights = specification.post_weights
    return {
        "is_regression": layout.is_regression,
        "outcome_scale": scope.outcome_scale,
        "y": jiggled(arrays.y),
        "n_pre": layout.n_pre,
        "h": _bridge(result, layout.h, jiggled),
        "q": _bridge(result, layout.q, jiggled),
        "effect": layout.effect.basis,
        "post_weights": np.ones(layout.n_post) if post_weights is None else post_weights,
    }


def _covariance(cov: object) -> dict[str, Any]:
    if isinstance(cov, HAC):
        is_rule = isinstance(cov.bandwidth, str)
        kind, kernel = "hac", cov.kernel.title().replace("-Spectral", " Spectral")
        rule, bandwidth = (cov.bandwidth, None) if is_rule else ("fixed", cov.bandwidth)
    elif isinstance(cov, NeweyWest):
        kind, kernel = "newey-west", "Bartlett"
        rule, bandwidth = ("newey-west", None) if cov.lag is None else ("fixed", cov.lag + 1)
    else:
        return {"kind": "iid", "rule": "fixed", "bandwidth": 0, "prewhite": 0, "adjust": False}
    return {
        "kind": kind,
        "kernel": kernel,
        "rule": rule,
        "bandwidth": bandwidth,
        "prewhite": cov.prewhite,
        "adjust": cov.adjust,
    }


def weight_root(result: GmmResult) -> Array:
    root = result.solution.root
    return np.eye(result.layout.n_moments) if root is None else root


def _ours(scope: Scope) -> dict[str, Any]:
    result, problem = scope.result, scope.result.problem
    specification = problem.specification
    ours: dict[str, Any] = {"theta": result.theta, "root": weight_root(result)}
    ours["is_minimum"] = scope.can_optimise and not np.isnan(result.att)
    if scope.has_covariance:
        assert result.sandwich is not None
        ours["bandwidth"] = result.solution.bandwidth
        certain = result.sandwich.moments[:, result.layout.n_h_moments]
        ours["psi_is_one"] = result.layout.q is not None and not certain.any()
    if scope.has_covariance and specification.is_efficient:
        unweighted = replace(specification, weight="identity", cov="iid")
        ours["first_step"] = _solved(problem._replace(specification=unweighted)).theta
        is_two_step = specification.weight == "two-step"
        ours["keeps_updating"] = specification.weight == "cue"
        ours["weighted_at"] = ours["first_step"] if is_two_step else result.theta
    return ours


def ask_r(
    scope: Scope, comparisons: tuple[str, ...], jiggled: Jiggle = np.asarray
) -> dict[str, Answer]:
    """R's answer to each of the comparisons that apply."""
    specification = scope.result.problem.specification
    model, cov = _model(scope, jiggled), _covariance(specification.covariance)
    answers, ours = {}, _ours(scope)
    if AT_ESTIMATE in comparisons:
        answers[AT_ESTIMATE] = call("at_our_estimate", model=model, ours=ours, cov=cov)
    if OPTIMISER in comparisons and scope.can_optimise:
        weight = specification.weight  # as asked for, even if our search never reached it
        answers[OPTIMISER] = call("optimised", model=model, weight=weight, cov=cov, ours=ours)
    if PAPER in comparisons and not specification.has_custom_bridge:
        answers[PAPER] = call("as_in_the_paper", model=model)
    return answers
