"""The outcome bridge with weights on the simplex, and the refits of a linear bridge."""

import numpy as np

from proxsc_fast._text import Listing, Row
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.family.refits import Refit, less_effects
from proxsc_fast.estimators.interface import Diagnostics
from proxsc_fast.estimators.weight_based.result import WeightResult
from proxsc_fast.estimators.weight_based.simplex import simplex_weights
from proxsc_fast.gmm.layout import BridgeLayout
from proxsc_fast.messages import option, remedy
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.terms import Terms, term_matrix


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
