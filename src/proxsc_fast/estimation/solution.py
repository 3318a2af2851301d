"""Solving a problem: the compiled core first, then whatever the options add to it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxsc_fast._core import Field, Status
from proxsc_fast._types import Array
from proxsc_fast.estimation.abadie import abadie_weights
from proxsc_fast.estimation.failures import check_finite, explain_failure
from proxsc_fast.estimation.problem import Problem, Solver
from proxsc_fast.gmm.system import System
from proxsc_fast.gmm.weights import given_root, solve_weighted
from proxsc_fast.spec.bridges import check_gradient
from proxsc_fast.spec.columns import gather
from proxsc_fast.spec.covariance import IID, Cosine
from proxsc_fast.spec.terms import term_matrix

STATUSES = tuple(status.name.lower() for status in Status if status < Status.NOT_FINITE)
_N_FIELDS = int(Field.N_FIELDS)
_STATUS = int(Field.STATUS)


class Solution(NamedTuple):
    """On the preprocessed scale. The first fields are the core's record, in its order."""

    att: float
    std_error: float
    code: float
    objective: float
    effective_periods: float = math.nan
    imbalance: float = math.nan
    bandwidth: float = math.nan
    iterations: float = 0
    h_strength: float = math.nan
    q_strength: float = math.nan
    share_outside: float = math.nan
    theta: Sequence[float] = ()
    df: float = math.inf
    root: Array | None = None  # of the weight matrix; None for the identity
    cue_shift: float = 0.0  # from the two-step ATT, in its standard errors

    @property
    def status(self) -> str:
        return STATUSES[int(self.code)]


def balance_means(system: System, theta: Array) -> tuple[Array, Array, Array, Array]:
    """Of g_q: the pre-period mean, the same weighted by q, the post-period mean, and the spread."""
    design = system.design
    assert design.q is not None
    matrix = term_matrix(design.q.instruments, system.arrays)[:, 1:]
    before, after = matrix[: design.n_pre], matrix[design.n_pre :]
    q, _ = system.q(theta)
    spread = before.std(axis=0)
    return (
        before.mean(axis=0),
        q @ before / q.sum(),
        design.effect.shares(design.n_post) @ after,
        np.where(spread > 0, spread, np.inf),
    )


def _solve_abadie(problem: Problem) -> Solution:
    arrays, design = problem.arrays, problem.design
    check_finite(arrays, problem.labels)
    weights = abadie_weights(arrays.y[: design.n_pre], arrays.w[: design.n_pre])
    gap = arrays.y - arrays.w @ weights
    att = float(design.effect.shares(design.n_post) @ gap[design.n_pre :])
    objective = float(np.mean(gap[: design.n_pre] ** 2))
    return Solution(att, math.nan, Status.CONVERGED, objective, theta=[*weights.tolist(), att])


def _reweight(problem: Problem, system: System, first: Solution) -> Solution:
    specification, design = problem.specification, problem.design
    weight, cov = specification.weight, specification.covariance
    found = solve_weighted(
        system,
        np.array(first.theta),
        weight if isinstance(weight, str) else np.asarray(weight),
        IID() if isinstance(cov, Cosine) else cov,  # then the matrix is given, and cov unused
        specification.max_iterations,
    )
    gap = found.root @ system.mean_moments(found.theta)
    solution = first._replace(
        att=float(design.contrast @ found.theta),
        code=Status.CONVERGED if found.converged else Status.MAX_ITERATIONS,
        objective=float(gap @ gap),
        iterations=first.iterations + found.iterations,
        theta=found.theta.tolist(),
        root=found.root,
        cue_shift=found.shift,
    )
    if design.q is None:
        return solution
    with np.errstate(all="ignore"):
        q, _ = system.q(found.theta)
        _, weighted, after, spread = balance_means(system, found.theta)
        solution = solution._replace(
            effective_periods=float(q.sum() ** 2 / (q @ q)),
            imbalance=float(np.max(np.abs(weighted - after) / spread, initial=0)),
        )
    if not found.converged and not solution.effective_periods > len(design.q.param_names):
        return solution._replace(code=Status.DIVERGED, att=math.nan)
    return solution


def _check_gradients(problem: Problem, theta: Sequence[float] | None) -> None:
    for bridge in problem.design.bridges:
        if bridge.custom is not None:
            at = bridge.custom.start if theta is None else theta[problem.design.place(bridge.side)]
            data = gather(bridge.regressors.columns, problem.arrays)
            check_gradient(bridge.custom, data, np.array(at), bridge.side)


def _finish(problem: Problem, solution: Solution) -> Solution:
    """Apply a weight matrix, and compute a standard error that needs the whole sandwich."""
    specification, system = problem.specification, problem.system()
    if specification.is_weighted:
        solution = _reweight(problem, system, solution)
        if solution.code != Status.CONVERGED:
            return solution
    sandwich = problem.sandwich(system, np.array(solution.theta), solution.root)
    cov = specification.covariance
    std_error, df = sandwich.std_error(sandwich.influence @ problem.design.contrast, cov)
    return solution._replace(std_error=std_error, df=df, bandwidth=sandwich.long_run(cov).bandwidth)


def solve(problem: Problem, solver: Solver | None = None) -> Solution:
    """Issues no warnings. `solver`, if given, was made for this problem's design."""
    specification = problem.specification
    if specification.method == "abadie":
        return _solve_abadie(problem)
    if specification.has_custom_bridge:
        check_finite(problem.arrays, problem.labels)
        _check_gradients(problem, None)
    if specification.is_weighted and not isinstance(specification.weight, str):
        # A bad matrix is refused whatever the status would be.
        given_root(np.asarray(specification.weight), problem.design)
    record = (solver or problem.solver()).fit(problem.arrays)
    code = record[_STATUS]
    if code >= len(STATUSES):
        explain_failure(problem, int(code))
    solution = Solution._make((*record[:_N_FIELDS], record[_N_FIELDS:], math.inf, None, 0.0))
    if specification.has_custom_bridge and code != Status.DIVERGED:
        _check_gradients(problem, solution.theta)
    return solution if code or specification.in_one_pass else _finish(problem, solution)
