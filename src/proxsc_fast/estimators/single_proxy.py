"""The single-proxy synthetic control of Park and Tchetgen Tchetgen.

The donors are taken as noisy readings of the treated unit's untreated outcome, so that outcome is
its own instrument, and no control has to be set aside as a proxy.
"""

from typing import Any

from proxsc_fast._arguments import Default
from proxsc_fast.estimators.family.refits import Refit, Refitting
from proxsc_fast.estimators.family.single_model import Solved
from proxsc_fast.estimators.family.single_result import SingleProxyResult
from proxsc_fast.estimators.gmm_based.estimator import OF_ANY_GMM
from proxsc_fast.estimators.interface import Result
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.problem import Problem


class SingleProxy(Refitting):
    label = "Single proxy"
    title = "Single-proxy synthetic control"
    options = (OF_ANY_GMM - {"detrend"}) | {"instrument_trend", "instrument_power", "donor_ridge"}
    default_scale = Default("max")
    pools_controls = True
    is_proximal = True
    has_model_error = True

    def fit(self, problem: Problem) -> Result:
        self.check_roles(problem)
        check_finite(problem.arrays, problem.labels)
        return SingleProxyResult(self, problem)

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        return SingleProxyResult(self, problem, Solved(**state))

    def refit_with(self, result: Result, row: int) -> Refit:
        assert isinstance(result, SingleProxyResult)
        return result.model.refit_with(result.solved, row)


ESTIMATOR = SingleProxy()
