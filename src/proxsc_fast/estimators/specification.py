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
    it is made, and cannot be changed. `fit` explains each option at more length.

    Parameters
    ----------
    method : str, optional
        Any method of `fit`. The default is the paper's doubly robust estimator.
    q_proxies : list of positions or names, optional
        The proxies on which the period weights q depend. By default, all of them.
    h, q : basis or Bridge, optional
        The form of the synthetic control h, and of q. By default, linear in their inputs.
    g_h, g_q : basis, optional
        The instruments for each.
    h_link, q_link : {"identity", "log"}
        "log" keeps the value positive. It is the default for q, and "identity" for h.
    h_offset, q_offset : values or function, optional
        Added to the terms of h or q, with no coefficient.
    covariate_role : {"bridges", "donors", "proxies"}, default "bridges"
        Whether covariates enter everywhere, or act as donors, or as proxies.
    effect : "constant", "linear" or basis, default "constant"
        The effect's shape after treatment.
    post_weights : values, optional
        How much each period after treatment counts. For a window, give zeros and ones.
    ridge : float, default 0
        A penalty that steadies q.
    intercept : bool, default True
        False drops the intercept of least squares, or of the outcome bridge alone.
    max_iterations : int, default 200
        The most steps that the solver may take.
    weight : str or matrix, default "identity"
        How to weight the equations: "identity", "two-step", "iterated", "cue", or a matrix.
    cov : str, HAC, NeweyWest or Cosine, default "hac"
        How the model-based standard error allows for noise that persists over time.
    detrend : int, optional
        The degree of a common trend to take off every series.
    trend_uncertainty : bool, default True
        Whether standard errors allow for the error in that trend.
    scale : "max" or None, default None
        "max" divides each series by its largest size. Without it the single-proxy estimate
        depends on the data's units.
    simplex : bool, default False
        For the outcome bridge without an intercept: weights are zero or more, and sum to one.
    instrument_trend : {"spline", "linear", "none"}, default "spline"
        For the single-proxy estimator: the trend that is taken out of its instrument.
    instrument_power : int, default 1
        For the same: use the instrument's powers up to this one.
    donor_ridge : "cv", float or list of floats, default "cv"
        For the same: the penalty on the donor weights; chosen from the data unless one is given.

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
