"""Restarting the solver, to see whether a fit's minimum is the only one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from proxsc_fast._arguments import whole_number
from proxsc_fast._types import Array
from proxsc_fast.checks.variants import refittable
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.reported import Reported
from proxsc_fast.gmm.layout import BridgeLayout
from proxsc_fast.gmm.solution import Solution, Solver
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.messages import Caution, remedy
from proxsc_fast.spec.terms import term_matrix

_AT_A_MINIMUM = ("converged", "no_root")


def _random_start(
    fit: GmmResult, bridge: BridgeLayout, rng: np.random.Generator
) -> Sequence[float]:
    """Standardised slopes of sizes from 0.3 to 300: distant minima have very steep ones."""
    problem = fit.problem
    if bridge.custom is not None:
        start = np.array(bridge.custom.start)
        return list(start + rng.normal(size=len(start)) * np.maximum(np.abs(start), 1))
    terms = term_matrix(bridge.regressors, problem.arrays)[: problem.n_pre, 1:]
    slopes = rng.normal(size=terms.shape[1]) * 10 ** rng.uniform(-0.5, 2.5) / terms.std(axis=0)
    return [-float(np.max(terms @ slopes)), *slopes]


def _penalised(fit: GmmResult, solution: Solution) -> float:
    """The objective that was minimised, which with a ridge includes the penalty."""
    problem, layout = fit.problem, fit.layout
    if layout.q is None or not layout.q.ridge:
        return solution.objective

    def variances(terms: Array) -> Array:
        return np.asarray(terms[: layout.n_pre, 1:].var(axis=0))

    slopes = np.array(solution.theta[layout.place("q")])[1:]
    size = variances(term_matrix(layout.q.regressors, problem.arrays)) @ slopes**2
    unit = variances(term_matrix(layout.q.instruments, problem.arrays)).mean()
    pre, post = (layout.n_pre / layout.n_periods) ** 2, (layout.n_post / layout.n_periods) ** 2
    return float(solution.objective + pre * post / (pre + post) * layout.q.ridge * unit * size)


def _same_end(first: Solution, second: Solution, unit: float) -> bool:
    if first.status != second.status:
        return False
    if first.status not in _AT_A_MINIMUM:
        return True
    same_weights = np.isclose(
        first.effective_periods, second.effective_periods, rtol=1e-4, equal_nan=True
    )
    return bool(same_weights) and abs(first.att - second.att) <= 1e-5 * unit


def curved_bridges(fit: Result) -> list[BridgeLayout]:
    """Those that are not linear, and so may have several minima."""
    bridges = fit.layout.bridges if isinstance(fit, GmmResult) else []
    return [bridge for bridge in bridges if bridge.link != "identity"]


def multistart(fit: Result, starts: int = 100, seed: int = 0) -> pd.DataFrame:
    starts = whole_number(starts, "starts", 1, 100_000)
    rng = np.random.default_rng(whole_number(seed, "seed", 0))
    problem, curved = refittable(fit), curved_bridges(fit)
    if not (curved and isinstance(fit, GmmResult)):
        raise SpecificationError(
            "multistart looks for other solutions of a nonlinear model. This one is linear, so it "
            "has only one and needs no such check."
        )

    ends, counts = [fit.solution], [0]
    unit = float(problem.arrays.y.std())
    for _ in range(starts):
        solver = Solver(fit.layout, problem, {b.side: _random_start(fit, b, rng) for b in curved})
        try:
            found = solver.solve(problem)
        except SpecificationError:  # the bridge overflows there
            continue
        place = next((i for i, end in enumerate(ends) if _same_end(end, found, unit)), len(ends))
        if place == len(ends):
            ends.append(found)
            counts.append(0)
        elif (
            place and found.status not in _AT_A_MINIMUM and found.objective < ends[place].objective
        ):
            ends[place] = found
        counts[place] += 1
    if sum(counts) < starts:
        text = f"The model could not be evaluated at {starts - sum(counts)} of the {starts} starts."
        warn(Caution("failed_starts", text, n_failed=starts - sum(counts)))

    scale = problem.arrays.y_scale
    estimates = [
        Reported(GmmResult(fit.estimator, problem, fit.layout, end)).restored(
            Estimate(end.att * scale, end.std_error * scale)
        )
        for end in ends
    ]
    table = pd.DataFrame(
        {
            "status": [end.status for end in ends],
            "objective": [_penalised(fit, end) for end in ends],
            "att": [estimate.value for estimate in estimates],
            "std_error": [estimate.std_error for estimate in estimates],
            "effective_periods": [end.effective_periods for end in ends],
            "starts": counts,
            "reported": np.arange(len(ends)) == 0,
        }
    )
    own = table["objective"][0]
    table = table.sort_values("objective", kind="stable", ignore_index=True)
    rivals = table[~table["reported"] & table["status"].isin(_AT_A_MINIMUM)]
    if len(rivals) and (best := rivals.iloc[0])["objective"] <= own * (1 + 1e-9) + 1e-24:
        text = (
            f"Another minimum is at least as low: objective {best['objective']:.4g} against "
            f"{own:.4g}, with an ATT of {best['att']:.4g} on {best['effective_periods']:.1f} "
            "effective periods. If it rests on as many periods as the fit, the data do not settle "
            f"the weights: try other {remedy('q_proxies')} or a {remedy('ridge')}."
        )
        warn(Caution("another_minimum", text, att=best["att"], objective=best["objective"]))
    return table
