"""Choosing donors, and the proxies in q, for an analyst who has not named them.

No choice looks at the treated unit after treatment, so none depends on the effect.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proxsc_fast._text import few
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.gmm_based.estimator import GmmEstimator
from proxsc_fast.estimators.gmm_based.warnings import FEW_PERIODS, WEAK_PROXIES
from proxsc_fast.estimators.interface import CONVERGED, Result
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.estimators.weight_based.simplex import simplex_weights
from proxsc_fast.messages import Caution, Message, Note, in_python, option, remedy
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.preprocess import learn_preprocessing
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem

_USUAL_COUNT = 3
_MILD_RIDGE = 0.001


def standardised(values: Array) -> Array:
    spread = values.std(axis=0)
    return np.asarray((values - values.mean(axis=0)) / np.where(spread > 0, spread, np.inf))


class Ranked(NamedTuple):
    donors: list[int]
    others: list[int]
    weights: Array


def rank_standardised(y: Array, pool: Array, n_donors: int) -> Ranked:
    """Donors by Abadie's weights, then all other columns by their correlation with `y`.

    Series are standardised, since a bridge absorbs any level and size. Correlation breaks ties
    between weights of zero.
    """
    varies = pool.any(axis=0)
    closeness = np.where(varies, y @ pool, -np.inf)
    weights = np.zeros(pool.shape[1])
    if n_donors and varies.any():
        weights[varies] = simplex_weights(y, pool if varies.all() else pool[:, varies])
    donors = np.lexsort((-closeness, -np.where(weights > 1e-10, weights, 0)))[:n_donors].tolist()
    others = [j for j in np.argsort(-closeness, kind="stable").tolist() if j not in donors]
    return Ranked(donors, others, weights)


def rank_controls(y: Array, pool: Array, n_donors: int) -> tuple[list[int], list[int]]:
    return rank_standardised(standardised(y), standardised(pool), n_donors)[:2]


def most_donors(n_controls: int, n_pre: int, options: Options) -> int:
    """As many as leave a proxy for each, where the method needs those, and periods to spare."""
    needs_proxies = find_estimator(options.method).needs_proxies
    return max(1, min(n_controls // 2 if needs_proxies else n_controls, n_pre // 4))


def usual_donors(n_controls: int, n_pre: int, options: Options) -> int:
    return min(_USUAL_COUNT, most_donors(n_controls, n_pre, options))


def choose_donors(raw: Arrays, steps: Array, count: int, options: Options) -> list[int]:
    """Columns of `raw.w`, by Abadie's weights. Correlation ranks those that have no weight."""
    detrended = learn_preprocessing(raw, steps, options.detrend, None).apply(raw)
    before = detrended.head(raw.n_pre, raw.n_pre)
    # Series that share a trend share their units, and scaling would only distort the weights.
    # Others are scaled by the pre-period alone, or the effect would sway the choice.
    if options.detrend is None:
        before = learn_preprocessing(before, steps, None, options.scale).apply(before)
    weights = simplex_weights(before.y, before.w)
    ranked = [j for j in np.argsort(-weights, kind="stable").tolist() if weights[j] > 1e-10]
    _, closest = rank_controls(before.y, before.w, 0)
    return _independent_first(before.w, list(dict.fromkeys(ranked + closest)), count)


def _independent_first(w: Array, ranked: list[int], count: int) -> list[int]:
    """A control that is constant, or repeats those already taken, could get no coefficient."""
    rest = w - w.mean(axis=0)
    least = np.maximum(1e-8 * np.linalg.norm(rest, axis=0), 1e-13 * np.linalg.norm(w, axis=0))
    taken: list[int] = []
    for j in ranked:
        if len(taken) < count and (size := np.linalg.norm(rest[:, j])) > least[j]:
            taken.append(j)
            direction = rest[:, j] / size
            rest = rest - np.outer(direction, direction @ rest)
    return list(dict.fromkeys(taken + ranked))[:count]


def about_chosen_donors(names: Sequence[str]) -> Message:
    text = (
        f"The donors were chosen from the data: {', '.join(names)}. They have the largest weights "
        "in a classical synthetic control. A wrong choice can give a wild estimate, and a "
        f"standard error does not allow for that. Name {remedy('donors')} from what you know "
        f"of the units, or leave out {option('donors')} and {option('method')} to get the blend, "
        "which needs no such choice."
    )
    return Caution("donors_chosen", text, donors=names)


def fault_of_q(result: Result) -> str:
    """Proxies picked by rule often give unstable weights. Empty if these are sound."""
    found = result.diagnostics
    faults = {
        f"ended as {result.status}": result.status != CONVERGED,
        "rest on few periods": found.effective_periods < FEW_PERIODS,
        "have weak proxies": found.q_strength < WEAK_PROXIES,
    }
    return next((fault for fault, holds in faults.items() if holds), "")


def _by_promise(problem: Problem) -> list[str]:
    """The proxies, each the one that adds most to what the donors predict of those before it."""
    from scipy.linalg import qr

    w, z = (standardised(values[: problem.n_pre]) for values in problem.arrays[1:3])
    predicted = w @ np.linalg.lstsq(w, z, rcond=None)[0]
    order = qr(predicted, mode="r", pivoting=True)[1][: w.shape[1]].tolist()
    order += np.argsort(-np.linalg.norm(predicted, axis=0)).tolist()
    return [problem.labels.names.proxies[j] for j in dict.fromkeys(order)]


def _in_q(problem: Problem, names: Sequence[str], ridge: float = 0.0) -> Problem:
    options = problem.specification
    text = (
        f"The proxies in the period weights q were chosen from the data: {few(names)}. They were "
        "picked for moving with the donors. To choose them yourself, name them in "
        f"{remedy('q_proxies')}."
    )
    if ridge:
        text += f" With no choice had the weights a solution, so {option(ridge=ridge)} was added."
    note = Caution("q_proxies_chosen", text, q_proxies=names, ridge=ridge)
    return problem._replace(
        specification=replace(options, q_proxies=tuple(names), ridge=ridge or options.ridge),
        labels=replace(problem.labels, notes=(*problem.labels.notes, note)),
    )


def has_too_many_in_q(problem: Problem) -> bool:
    """Whether q, left to take every proxy, is refused."""
    options, estimator = problem.specification, find_estimator(problem.specification.method)
    if not (isinstance(estimator, GmmEstimator) and estimator.takes("q")):
        return False
    is_tied_to_proxies = options.q is not None and getattr(options.q, "columns", ()) is not None
    if options.q_proxies is not None or is_tied_to_proxies or len(problem.labels.names.proxies) < 2:
        return False
    try:
        estimator.layout(problem)
    except SpecificationError:
        return True
    return False


def with_q_proxies(problem: Problem, count: int | None) -> Problem:
    """With `count` proxies in q; or with the most, up to one a donor, that give sound weights."""
    ranked, options = _by_promise(problem), problem.specification
    if count is None:
        most = min(len(problem.labels.names.donors), _USUAL_COUNT)
        sets = [ranked[:size] for size in range(most, 1, -1)] + _sets_of(1, ranked)
    elif count > len(ranked):
        raise SpecificationError(
            f"{option(q_proxies=count)}, but there are only {len(ranked)} proxies. Ask for fewer. "
            f"If {count} is the name of a unit, {in_python('put it in a list')}."
        )
    else:
        sets = _sets_of(count, ranked)
    results = []
    for names in sets:
        try:
            result = fit_problem(_in_q(problem, names))
        except SpecificationError:  # such as too few periods for this many
            continue
        if not fault_of_q(result):
            return result.problem
        results.append(result)
    if converged := [result for result in results if result.status == CONVERGED]:
        return max(converged, key=lambda result: result.diagnostics.effective_periods).problem
    # A count that the model cannot take is refused by the fit, with the reason.
    can_penalise = bool(results or count is None) and not (options.ridge or options.is_weighted)
    return _in_q(problem, ranked[: count or 1], _MILD_RIDGE * can_penalise)


def _sets_of(size: int, ranked: list[str]) -> list[list[str]]:
    """The best proxies, with the last place tried for each of the next ten."""
    return [[*ranked[: size - 1], last] for last in ranked[size - 1 : size + 9]]


def with_all_in_q(problem: Problem) -> Problem:
    """Every proxy where the model allows that, and else those that `with_q_proxies` finds."""
    if not has_too_many_in_q(problem):
        return problem
    chosen = with_q_proxies(problem, None)
    count = len(problem.labels.names.proxies)
    note = Note(
        "not_all_in_q",
        f"Not all {count} proxies can be in the period weights q, which need a donor for each, or "
        "a ridge, and periods to spare.",
        n_proxies=count,
    )
    return chosen._replace(labels=replace(chosen.labels, notes=(*chosen.labels.notes, note)))
