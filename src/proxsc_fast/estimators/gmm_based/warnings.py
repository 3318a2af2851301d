"""The reasons, in plain words, not to take a fit at face value."""

from collections.abc import Iterator

import numpy as np

from proxsc_fast.estimators.registry import DOUBLY_ROBUST
from proxsc_fast.gmm.layout import PURPOSES, Layout
from proxsc_fast.gmm.solution import Solution
from proxsc_fast.messages import Caution, Message, remedy
from proxsc_fast.spec.problem import Problem

WEAK_PROXIES = 10.0  # the usual rule of thumb for a first-stage F
FEW_PERIODS = 10.0
POOR_BALANCE = 0.25  # standard deviations, as is usual in matching
POOR_OVERLAP = 0.25  # share of post-periods
SHORT_POST = 5
WIDE_BANDWIDTH = 0.1  # of the number of periods
WANDERED = 3.0  # standard errors

OF_THE_MODELS_INTERVAL = ("no_variance", "large_bandwidth", "few_later_periods")

_TRY_FOR_Q = (
    f"Try fewer proxies in the weights ({remedy('q_proxies')}), removing a common trend "
    f"({remedy('detrend')}), a penalty that evens out the weights ({remedy(ridge=0.001)}), or no "
    f"weights at all ({remedy(method='outcome')})."
)
_FAILURES = {
    "no_root": "The search found no solution to the equations of {bridge}, so the estimate is only "
    "the closest miss and has no standard error.",
    "diverged": "The coefficients of {bridge} grow without bound, until only a few periods count, "
    "so there is no estimate.",
    "max_iterations": "The solver stopped before it reached a minimum, so the estimate is not "
    f"final and has no standard error. Raise {remedy('max_iterations')}.",
}


def _failure(problem: Problem, layout: Layout, solution: Solution) -> Message:
    suspects = [b.side for b in layout.bridges if b.link != "identity"]
    named = " or ".join(f"{PURPOSES[side]} {side}" for side in suspects) or "the model"
    text = _FAILURES[solution.status].replace("{bridge}", named)
    parts = [f"Status {solution.status}: {text}"]
    if "q" in suspects:
        parts.append(_TRY_FOR_Q)
    if "h" in suspects:
        parts.append("For h, try fewer donors, other starting values, or the linear default.")
    if problem.specification.is_weighted:
        applied = solution.root is not None
        advice = f"Or use {remedy(weight='identity')}."
        parts.append(advice if applied else "The weight matrix was not applied.")
    return Caution("not_converged", " ".join(parts), status=solution.status)


def donors_outside(problem: Problem) -> list[float]:
    """For each donor, the share of post-periods outside its range before treatment."""
    before, after = np.split(problem.arrays.w, [problem.n_pre])
    outside = (after < before.min(axis=0)) | (after > before.max(axis=0))
    return [float(share) for share in outside.mean(axis=0)]


def _poor_overlap(problem: Problem) -> Message:
    shares = zip(problem.labels.names.donors, donors_outside(problem), strict=True)
    outside = {name: share for name, share in shares if share > POOR_OVERLAP}
    listed = ", ".join(f"{name} {share:.0%}" for name, share in outside.items())
    text = (
        f"Poor overlap: after treatment some donors lie outside their earlier range ({listed} of "
        "periods). No weighting of the earlier periods can resemble those, so the period weights "
        f"q cannot be right. Remove a common trend ({remedy('detrend')}), or stop the analysis "
        f"sooner ({remedy('end')})."
    )
    return Caution("poor_overlap", text, outside=outside)


def _about_weights(problem: Problem, layout: Layout, solution: Solution) -> Iterator[Message]:
    if solution.effective_periods < FEW_PERIODS and solution.status != "diverged":
        text = (
            "Few effective periods: the period weights q are so uneven that in effect "
            f"{solution.effective_periods:.1f} of the {problem.n_pre} periods before treatment "
            "count, too few for a reliable interval. Try fewer proxies in the weights "
            f"({remedy('q_proxies')}), or a penalty that evens them out ({remedy(ridge=0.001)})."
        )
        yield Caution("few_effective_periods", text, periods=solution.effective_periods)
    if solution.imbalance > POOR_BALANCE and solution.status != "diverged":
        consequence = (
            f"this weighting-only interval means little. Use {remedy(method=DOUBLY_ROBUST)}"
            if layout.h is None
            else "the estimate is right only if the synthetic control is. Try other "
            + remedy("q_proxies")
        )
        text = (
            "Poor balance: the period weights q should give the donors the same means before "
            f"treatment as after it, but they miss by up to {solution.imbalance:.2f} standard "
            f"deviations. So q is wrong, and {consequence}."
        )
        yield Caution("poor_balance", text, imbalance=solution.imbalance)
    if solution.share_outside > POOR_OVERLAP:
        yield _poor_overlap(problem)
    if solution.q_strength < WEAK_PROXIES:
        text = (
            f"Weak proxies for q (F = {solution.q_strength:.2g}, below {WEAK_PROXIES:g}): the "
            "period weights q are unstable, because the proxies that they depend on move too "
            "little with the donors, or too much like each other. Use fewer "
            f"{remedy('q_proxies')}, or ones that move with the donors."
        )
        yield Caution("weak_proxies_for_q", text, strength=solution.q_strength)


def about_later_periods(n_post: int) -> list[Message]:
    if n_post >= SHORT_POST:
        return []
    text = (
        f"Only {n_post} post-treatment periods count, too few to measure their noise: the "
        "model-based interval may be far too short. Use more periods, or rely on the interval "
        "that is calibrated on placebos."
    )
    return [Caution("few_later_periods", text, n_post=n_post)]


def find_warnings(problem: Problem, layout: Layout, solution: Solution) -> list[Message]:
    y, found = problem.arrays.y, []
    if solution.code:
        found.append(_failure(problem, layout, solution))
    elif not solution.std_error > 1e-12 * (abs(y.item(0)) + abs(y.item(-1))):
        text = (
            "The variance estimate is zero, negative or undefined, so there is no usable "
            "model-based interval. Check whether the donors fit exactly. If you "
            "chose the kernel 'truncated' or 'tukey-hanning', which can give a negative "
            "variance, use the default one."
        )
        found.append(Caution("no_variance", text))
    if solution.bandwidth > max(WIDE_BANDWIDTH * layout.n_periods, 5):
        text = (
            "Large bandwidth: the standard error allows for correlation across about "
            f"{solution.bandwidth:.3g} of the {layout.n_periods} periods, more than the data can "
            "measure, so the model-based interval is likely too short. Slowly moving series, or a "
            f"smooth covariate such as a season, cause this. Prefer {remedy(cov='cosine')}."
        )
        found.append(Caution("large_bandwidth", text, bandwidth=solution.bandwidth))
    if solution.cue_shift > WANDERED:
        text = (
            f"The continuously updated estimate is {solution.cue_shift:.1f} standard errors from "
            "the two-step one. Its objective is flat far from the truth, and it may have drifted "
            f"there. Prefer {remedy(weight='two-step')}."
        )
        found.append(Caution("estimate_drifted", text, shift=solution.cue_shift))
    if solution.h_strength < WEAK_PROXIES:
        text = (
            f"Weak proxies for h (F = {solution.h_strength:.2g}, below {WEAK_PROXIES:g}): the "
            "proxies are weak instruments for the donors in the synthetic control h. They barely "
            "predict some combination of the donors, so the estimate leans towards OLS. Use "
            "fewer donors, or fewer and closer proxies."
        )
        found.append(Caution("weak_proxies_for_h", text, strength=solution.h_strength))
    if layout.q is not None:
        found += _about_weights(problem, layout, solution)
    weights = layout.effect.weights
    n_post = layout.n_post if weights is None else np.count_nonzero(weights)
    return found + about_later_periods(int(n_post))
