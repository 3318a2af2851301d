"""An estimator that solves moment equations in the compiled core."""

from collections.abc import Callable
from typing import Any

import numpy as np

from proxsc_fast._arguments import Default
from proxsc_fast._types import Array
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_fast.estimators.interface import Estimator, Result
from proxsc_fast.gmm.layout import Layout, build_layout
from proxsc_fast.gmm.solution import STATUSES, Solution, Solver
from proxsc_fast.spec.options import PREPROCESSING
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.recording import Recording
from proxsc_fast.spec.terms import Terms, term_matrix

OF_ANY_GMM = PREPROCESSING | {"effect", "cov"}
OF_ANY_BRIDGE = OF_ANY_GMM | {"weight", "max_iterations", "covariate_role"}
OF_H = frozenset({"h", "g_h", "h_link", "h_offset"})
OF_Q = frozenset({"q_proxies", "q", "g_q", "q_link", "q_offset", "ridge"})


_SPARE_COMPONENTS = 2


def _orthonormal(matrix: Array) -> Array:
    """A basis of the columns' span, strongest direction first."""
    left, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left[:, sizes > 1e-10 * sizes[0]])


def with_strength(problem: Problem, layout: Layout, solution: Solution) -> Solution:
    """The Cragg-Donald F of the proxies' first principal components, if they have none as a whole.

    As many proxies as periods predict anything exactly. Their components are found without the
    donors, so noise gains nothing by chance.
    """
    h, n_pre = layout.h, layout.n_pre
    if h is None or len(h.instruments.names) + 1 < n_pre or h.custom or layout.is_regression:
        return solution
    shared = [j for j, column in enumerate(h.regressors.columns) if column in h.instruments.columns]
    included = _orthonormal(term_matrix(h.regressors.pick(shared), problem.arrays)[:n_pre])

    def beyond_included(terms: Terms) -> Array:
        own = [j for j, c in enumerate(terms.columns) if c not in h.regressors.pick(shared).columns]
        matrix = term_matrix(terms.pick(own), problem.arrays)[:n_pre, 1:]
        matrix = matrix - included @ (included.T @ matrix)
        sizes = np.linalg.norm(matrix, axis=0)
        return _orthonormal(matrix / np.where(sizes > 0, sizes, 1))

    if len(shared) == len(h.regressors):
        return solution
    donors, free = beyond_included(h.regressors), n_pre - included.shape[1]
    count = min(donors.shape[1] + _SPARE_COMPONENTS, free - 1)
    if count < donors.shape[1]:
        return solution
    components = beyond_included(h.instruments)[:, :count]
    explained = np.linalg.svd(components.T @ donors, compute_uv=False)[-1] ** 2
    strength = explained / max(1 - explained, 1e-300) * (free - count) / count
    return solution._replace(h_strength=float(strength))


class GmmEstimator(Estimator):
    takes_covariates = True
    has_model_error = True
    takes_every_control = False
    default_scale = Default("max")

    def layout(self, problem: Problem) -> Layout:
        self.check_roles(problem)
        return build_layout(problem, self.takes)

    def prepare(self, example: Problem) -> Callable[[Problem], Result]:
        layout = self.layout(example)
        solve = Solver(layout, example).solve
        return lambda problem: GmmResult(
            self, problem, layout, with_strength(problem, layout, solve(problem))
        )

    def fit(self, problem: Problem) -> Result:
        if not problem.specification.has_functions:
            return self.prepare(problem)(problem)
        recording = Recording(problem.specification)
        layout = self.layout(problem._replace(specification=recording.options))
        solution = with_strength(problem, layout, Solver(layout, problem).solve(problem))
        return GmmResult(self, problem, layout, solution, recording)

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        numbers = {name: value for name, value in state.items() if name in Solution._fields}
        solution = Solution(code=STATUSES.index(state["status"]), **numbers)
        recording = Recording(problem.specification, state.get("calls"))
        layout = self.layout(problem._replace(specification=recording.options))
        has_functions = problem.specification.has_functions
        return GmmResult(self, problem, layout, solution, recording if has_functions else None)
