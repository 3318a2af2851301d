"""A regression of the treated unit on the donors and an indicator of the later periods."""

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.gmm_based.estimator import OF_ANY_GMM, GmmEstimator
from proxsc_fast.messages import option, remedy
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.options import Options


class LeastSquares(GmmEstimator):
    label = "OLS"
    title = "Synthetic control by ordinary least squares"
    options = OF_ANY_GMM | {"h", "intercept"}

    def check_options(self, options: Options) -> None:
        if isinstance(options.h, Bridge):
            raise SpecificationError(
                f"{option(method='ols')} is linear: give a basis as {option('h')}, not a Bridge."
            )
        if options.post_weights is not None and options.effect == "constant":
            raise SpecificationError(
                f"A constant effect in {option(method='ols')} counts every later period alike. So "
                f"it cannot follow {option('post_weights')} or {option('window')}, nor pass over a "
                f"period in which the treated unit has a gap. Give an {remedy('effect')} that "
                "varies in time, or use another method."
            )


ESTIMATOR = LeastSquares()
