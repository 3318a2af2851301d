"""The outcome bridge alone: the donors predict the treated unit, with proxies as instruments.

Without its intercept it is the two-proxy estimator of Shi, Li, Yu, Miao, Kuchibhotla, Hu and
Tchetgen Tchetgen.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from proxsc_fast._text import Listing, Row
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.family.refits import Refit, Refitting, less_effects
from proxsc_fast.estimators.gmm_based.estimator import OF_ANY_BRIDGE, OF_H, GmmEstimator
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_fast.estimators.interface import Diagnostics, Result
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights
from proxsc_fast.estimators.weight_based.simplex import simplex_weights
from proxsc_fast.gmm.layout import BridgeLayout
from proxsc_fast.messages import option, remedy
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.terms import Terms, term_matrix

_WITH_SIMPLEX = ("method", "simplex", "intercept", "post_weights", "detrend", "trend_uncertainty")


def on_simplex(y: Array, w: Array, z: Array) -> Array:
    """The weights that leave the gap least related to the proxies."""
    # The gaps are formed first, so that the series' common level costs no digits.
    return simplex_weights(np.zeros(z.shape[1]), z.T @ (w - y[:, None]))


class SimplexResult(WeightResult):
    """It has no standard error: the sandwich does not hold where weights are stopped at zero."""

    @property
    def diagnostics(self) -> Diagnostics:
        n_pre, z = self.problem.n_pre, self.problem.arrays.z
        moments = self.gaps[:n_pre] @ z[:n_pre] / len(z)
        return Diagnostics(float(moments @ moments))

    def model_rows(self, listed: Listing) -> list[Row]:
        return [("Proxies", listed(self.problem.labels.names.proxies)), *super().model_rows(listed)]


def simplex_refit(problem: Problem, row: int) -> Refit:
    y, w, z = (values[[*range(problem.n_pre), row]] for values in problem.arrays[:3])
    return Refit(
        lambda effects: np.array(
            [moved - w @ on_simplex(moved, w, z) for moved in less_effects(y, effects)]
        )
    )


def linear_refit(problem: Problem, h: BridgeLayout, row: int) -> Refit:
    obstacles = {
        f"a Bridge as {option('h')}": h.custom is not None,
        option(h_link="log"): h.link == "log",
        option("weight"): problem.specification.is_weighted,
    }
    if found := [name for name, holds in obstacles.items() if holds]:
        raise SpecificationError(
            f"Conformal intervals need a linear outcome bridge with the identity weight. Fit "
            f"again without {' and '.join(found)}, or use another {remedy('calibration')}."
        )
    rows = [*range(problem.n_pre), row]
    x, g = (
        term_matrix(terms, problem.arrays)[rows, int(not h.intercept) :]
        for terms in (h.regressors, h.instruments)
    )
    y = problem.arrays.y[rows]
    if h.offset is not None:
        y = y - term_matrix(Terms(("",), (h.offset,)), problem.arrays)[rows, 1]
    # Only the regressors' span matters, and an orthonormal basis of it keeps the digits.
    x = np.linalg.qr(x)[0]
    orthogonal, upper = np.linalg.qr(g.T @ x)
    solver = np.linalg.solve(upper, (g @ orthogonal).T)

    def gaps(effects: Array) -> Array:
        moved = less_effects(y, effects)
        return np.asarray(moved - moved @ solver.T @ x.T)

    return Refit(gaps, is_affine=True)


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
