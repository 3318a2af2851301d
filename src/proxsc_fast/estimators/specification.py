"""Everything about a fit except its data."""

from dataclasses import dataclass

from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.registry import find_estimator, methods_taking
from proxsc_fast.messages import option, remedy
from proxsc_fast.spec.options import Options


@dataclass(frozen=True, eq=False, repr=False)
class Specification(Options):
    """A model without its data: the options of `fit_arrays` as one object.

    `fit_batch` and `monte_carlo` take these, and `Fit.specification` is one. It is checked when
    it is made, and cannot be changed.

    Parameters
    ----------
    method, q_proxies, scale
        As in `fit_arrays`.
    h, g_h, q, g_q, h_link, q_link, h_offset, q_offset, covariate_role, effect, post_weights
        The form of the model, as in `fit`. For a window, give zeros and ones as `post_weights`.
    ridge, intercept, max_iterations, weight, cov, detrend, trend_uncertainty
        How it is solved and its errors are measured, as in `fit`.
    simplex, instrument_trend, instrument_power, donor_ridge
        The options of the two-proxy and single-proxy estimators, as in `fit`.

    Examples
    --------
    >>> Specification(cov="cosine")
    Specification(cov=Cosine(drift=False))
    """

    def _check_method(self) -> None:
        estimator = find_estimator(self.method)
        object.__setattr__(self, "method", estimator.name)
        if self.q_proxies == () and not estimator.takes("q_proxies"):
            object.__setattr__(self, "q_proxies", None)
        for name in self.changed():
            if not estimator.takes(name):
                raise SpecificationError(
                    f"{option(name)} has no part in {option(method=self.method)}. Leave it out, "
                    f"or use {remedy('method')} {methods_taking(name)}."
                )
        estimator.check_options(self)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={getattr(self, name)!r}" for name in self.changed())
        return f"Specification({listed})"

    def __getstate__(self) -> dict[str, object]:
        return self.options()  # without what is cached
