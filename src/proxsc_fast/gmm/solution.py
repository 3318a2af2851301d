"""Solving a problem: the compiled core first, then whatever the options add to it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxsc_fast._core import Field, Status
from proxsc_fast._types import Array
from proxsc_fast.gmm._engines import EnginePool
from proxsc_fast.gmm._plan import build_plan
from proxsc_fast.gmm.failures import explain_failure
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.gmm.sandwich import Sandwich
from proxsc_fast.gmm.system import System
from proxsc_fast.gmm.weights import given_root, solve_weighted
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.bridges import check_gradient
from proxsc_fast.spec.columns import gather
from proxsc_fast.spec.covariance import IID, NO_VARIANCE, Cosine
from proxsc_fast.spec.problem import Problem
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
    sandwich: Sandwich | None = None  # if it had to be built for the standard error

    @property
    def status(self) -> str:
        return STATUSES[int(self.code)]


def balance_means(system: System, theta: Array) -> tuple[Array, Array, Array, Array]:
    """Of g_q: the pre-period mean, the same weighted by q, the post-period mean, and the spread."""
    layout = system.layout
    assert layout.q is not None
    matrix = term_matrix(layout.q.instruments, system.arrays)[:, 1:]
    before, after = matrix[: layout.n_pre], matrix[layout.n_pre :]
    q, _ = system.q(theta)
    spread = before.std(axis=0)
    return (
        before.mean(axis=0),
        q @ before / q.sum(),
        layout.effect.shares(layout.n_post) @ after,
        np.where(spread > 0, spread, np.inf),
    )


def _reweight(problem: Problem, system: System, first: Solution) -> Solution:
    specification, layout = problem.specification, system.layout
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
        att=float(layout.contrast @ found.theta),
        code=Status.CONVERGED if found.converged else Status.MAX_ITERATIONS,
        objective=float(gap @ gap),
        iterations=first.iterations + found.iterations,
        theta=found.theta.tolist(),
        root=found.root,
        cue_shift=found.shift,
    )
    if layout.q is None:
        return solution
    with np.errstate(all="ignore"):
        q, _ = system.q(found.theta)
        _, weighted, after, spread = balance_means(system, found.theta)
        solution = solution._replace(
            effective_periods=float(q.sum() ** 2 / (q @ q)),
            imbalance=float(np.max(np.abs(weighted - after) / spread, initial=0)),
        )
    if not found.converged and not solution.effective_periods > len(layout.q.param_names):
        return solution._replace(code=Status.DIVERGED, att=math.nan)
    return solution


def _check_gradients(problem: Problem, layout: Layout, theta: Sequence[float] | None) -> None:
    for bridge in layout.bridges:
        if bridge.custom is not None:
            at = bridge.custom.start if theta is None else theta[layout.place(bridge.side)]
            data = gather(bridge.regressors.columns, problem.arrays)
            check_gradient(bridge.custom, data, np.array(at), bridge.side)


def build_sandwich(problem: Problem, system: System, solution: Solution) -> Sandwich:
    specification, nuisance = problem.specification, None
    if problem.preprocessing is not None and specification.allows_for_trend:
        nuisance = problem.preprocessing.nuisance(problem.raw)
    theta = np.array(solution.theta)
    return Sandwich(system, theta, solution.root, nuisance, specification.is_efficient)


def _finish(problem: Problem, layout: Layout, solution: Solution) -> Solution:
    """Apply a weight matrix, and compute a standard error that needs the whole sandwich."""
    specification, system = problem.specification, System(layout, problem.arrays)
    if specification.is_weighted:
        solution = _reweight(problem, system, solution)
        if solution.code != Status.CONVERGED:
            return solution
    sandwich, cov = build_sandwich(problem, system, solution), specification.covariance
    std_error, df = sandwich.std_error(sandwich.influence @ layout.contrast, cov)
    bandwidth = sandwich.long_run(cov).bandwidth
    return solution._replace(std_error=std_error, df=df, bandwidth=bandwidth, sandwich=sandwich)


class Solver:
    """Solves any problem with this layout. `starts` gives "h" or "q" its first coefficients."""

    def __init__(
        self, layout: Layout, example: Problem, starts: dict[str, Sequence[float]] | None = None
    ) -> None:
        self._layout = layout
        self._engines = EnginePool(build_plan([layout], example.arrays, starts))
        self._needs_sandwich = layout.hac == NO_VARIANCE

    def solve(self, problem: Problem) -> Solution:
        """Issues no warnings."""
        specification, layout = problem.specification, self._layout
        if specification.has_custom_bridge:
            check_finite(problem.arrays, problem.labels)
            _check_gradients(problem, layout, None)
        if specification.is_weighted and not isinstance(specification.weight, str):
            # A bad matrix is refused whatever the status would be.
            given_root(np.asarray(specification.weight), layout)
        record = self._engines.fit(problem.arrays)
        code = record[_STATUS]
        if code >= len(STATUSES):
            explain_failure(problem, layout, int(code))
        rest = record[_N_FIELDS:], math.inf, None, 0.0, None
        solution = Solution._make((*record[:_N_FIELDS], *rest))
        if specification.has_custom_bridge and code != Status.DIVERGED:
            _check_gradients(problem, layout, solution.theta)
        return _finish(problem, layout, solution) if self._needs_sandwich and not code else solution
