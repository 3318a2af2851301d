"""A regression of the treated unit on the donors and an indicator of the later periods."""

from dataclasses import replace

import numpy as np

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.gmm_based.estimator import OF_ANY_GMM, GmmEstimator
from proxsc_fast.gmm.layout import Layout
from proxsc_fast.messages import option, remedy
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem


class LeastSquares(GmmEstimator):
    label = "OLS"
    title = "Synthetic control by ordinary least squares"
    options = OF_ANY_GMM | {"h", "intercept"}

    def check_options(self, options: Options) -> None:
        if isinstance(options.h, Bridge):
            raise SpecificationError(
                f"{option(method='ols')} is linear: give a basis as {option('h')}, not a Bridge."
            )

    def layout(self, problem: Problem) -> Layout:
        """A later period that does not count gets an indicator, which takes it out of the fit."""
        if problem.has_given_weights and problem.specification.effect == "constant":
            raise SpecificationError(
                f"{option('post_weights')} (or {option('window')}) cannot change a constant "
                f"effect in {option(method='ols')}. Give an {remedy('effect')} that varies in "
                "time, or use another method."
            )
        layout = super().layout(problem)
        if (counted := problem.labels.counted(problem.n_pre)) is None:
            return layout
        effect, rows = layout.effect, np.flatnonzero(~counted)
        names = (f"without {problem.labels.period_text[problem.n_pre + row]}" for row in rows)
        basis = np.hstack([effect.basis, np.arange(len(counted))[:, None] == rows])
        return replace(layout, effect=replace(effect, names=(*effect.names, *names), basis=basis))


ESTIMATOR = LeastSquares()
