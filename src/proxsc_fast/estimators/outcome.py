"""The outcome bridge alone: the donors predict the treated unit, with proxies as instruments.

Without its intercept it is the two-proxy estimator of Shi, Li, Yu, Miao, Kuchibhotla, Hu and
Tchetgen Tchetgen.
"""

from collections.abc import Callable
from typing import Any

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.family.refits import Refit, Refitting
from proxsc_fast.estimators.family.two_proxy import (
    SimplexResult,
    linear_refit,
    on_simplex,
    simplex_refit,
)
from proxsc_fast.estimators.gmm_based.estimator import OF_ANY_BRIDGE, OF_H, GmmEstimator
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_fast.estimators.interface import Result
from proxsc_fast.estimators.weight_based.result import Weights
from proxsc_fast.messages import option, remedy
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem

_WITH_SIMPLEX = ("method", "simplex", "intercept", "post_weights", "detrend", "trend_uncertainty")


class OutcomeBridge(GmmEstimator, Refitting):
    label = "Outcome bridge"
    title = "Proximal synthetic control, outcome bridge"
    options = OF_ANY_BRIDGE | OF_H | {"intercept", "simplex"}
    needs_proxies = True
    is_proximal = True

    def check_options(self, options: Options) -> None:
        if not options.intercept and (isinstance(options.h, Bridge) or options.h_link == "log"):
            raise SpecificationError(
                f"{option(intercept=False)} is for a linear outcome bridge, not for a Bridge as "
                f"{option('h')} or {option(h_link='log')}. Leave out one or the other."
            )
        if not options.simplex:
            return
        if options.intercept:
            raise SpecificationError(
                f"{option(simplex=True)} makes the synthetic control an average of the donors, "
                f"which has no intercept. Add {remedy(intercept=False)}."
            )
        if others := [name for name in options.changed() if name not in _WITH_SIMPLEX]:
            raise SpecificationError(
                f"{option(others[0])} cannot go with {option(simplex=True)}, which averages the "
                "donors as they are and has no model-based interval. Leave out "
                f"{option(others[0])} or {option('simplex')}."
            )

    def check_roles(self, problem: Problem) -> None:
        super().check_roles(problem)
        if problem.specification.simplex and problem.labels.names.covariates:
            raise SpecificationError(
                f"{option('covariates')} cannot go with "
                f"{option(simplex=True)}. Leave out one or the other."
            )

    def _fit_simplex(self, problem: Problem) -> Result:
        check_finite(problem.arrays, problem.labels)
        y, w, z = (values[: problem.n_pre] for values in problem.arrays[:3])
        return SimplexResult(self, problem, Weights(on_simplex(y, w, z)))

    def prepare(self, example: Problem) -> Callable[[Problem], Result]:
        if not example.specification.simplex:
            return super().prepare(example)
        self.layout(example)  # for its counts of proxies and periods
        return self._fit_simplex

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        if problem.specification.simplex:
            return SimplexResult(self, problem, Weights(**state))
        return super().restore(problem, state)

    def refit_with(self, result: Result, row: int) -> Refit:
        if isinstance(result, GmmResult) and result.layout.h is not None:
            return linear_refit(result.problem, result.layout.h, row)
        return simplex_refit(result.problem, row)


ESTIMATOR = OutcomeBridge()
