"""An estimator that solves moment equations in the compiled core."""

from collections.abc import Callable
from typing import Any

from proxsc_fast._arguments import Default
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_fast.estimators.gmm_based.strength import with_strength
from proxsc_fast.estimators.interface import Estimator, Result
from proxsc_fast.gmm.layout import Layout, build_layout
from proxsc_fast.gmm.solution import STATUSES, Solution, Solver
from proxsc_fast.spec.options import PREPROCESSING
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.recording import Recording

OF_ANY_GMM = PREPROCESSING | {"effect", "cov"}
OF_ANY_BRIDGE = OF_ANY_GMM | {"weight", "max_iterations", "covariate_role"}
OF_H = frozenset({"h", "g_h", "h_link", "h_offset"})
OF_Q = frozenset({"q_proxies", "q", "g_q", "q_link", "q_offset", "ridge"})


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
