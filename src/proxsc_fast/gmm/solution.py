"""Solving a problem in the compiled core."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proxsc_fast._core import Field, Status
from proxsc_fast._types import Array
from proxsc_fast.gmm._engines import EnginePool
from proxsc_fast.gmm._plan import CorePlan
from proxsc_fast.gmm.failures import explain_failure
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.gmm.system import System
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.bridges import check_gradient
from proxsc_fast.spec.columns import gather
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.terms import term_matrix

STATUSES = tuple(status.name.lower() for status in Status if status < Status.NOT_FINITE)
_STATUS, _N_WHITENED = int(Field.STATUS), int(Field.N_WHITENED)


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
    unexplained: float = math.nan  # before treatment: Σ (Y - h)² over Σ (Y - its mean)²
    df: float = math.inf
    cue_shift: float = 0.0  # from the two-step ATT, in its standard errors
    theta: Sequence[float] = ()
    root: Array | None = None  # of the weight matrix; None for the identity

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
        layout.effect.shares @ after,
        np.where(spread > 0, spread, np.inf),
    )


def _check_gradients(problem: Problem, layout: Layout, theta: Sequence[float] | None) -> None:
    for bridge in layout.bridges:
        if bridge.custom is not None:
            at = bridge.custom.start if theta is None else theta[layout.place(bridge.side)]
            data = gather(bridge.regressors.columns, problem.arrays)
            check_gradient(bridge.custom, data, np.array(at), bridge.side)


class Solver:
    """Solves any problem with this layout. `starts` gives "h" or "q" its first coefficients."""

    def __init__(
        self, layout: Layout, example: Problem, starts: dict[str, Sequence[float]] | None = None
    ) -> None:
        self._layout = layout
        self._engines = EnginePool(CorePlan([layout], example.arrays, example.nuisance(), starts))

    def solve(self, problem: Problem) -> Solution:
        """Issues no warnings."""
        specification, layout = problem.specification, self._layout
        if specification.has_custom_bridge:
            check_finite(problem.arrays, problem.labels)
            _check_gradients(problem, layout, None)
        record, theta, root = self._engines.fit(problem.arrays, problem.nuisance())
        code = record[_STATUS]
        if code >= len(STATUSES):
            explain_failure(problem, layout, record)
        if specification.has_custom_bridge and code != Status.DIVERGED:
            _check_gradients(problem, layout, theta)
        return Solution._make((*record[:_N_WHITENED], theta, root))
