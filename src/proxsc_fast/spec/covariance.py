"""The covariance options. Their arithmetic is in `longrun` and the compiled core."""

from dataclasses import dataclass
from typing import TypeAlias

from proxsc_fast._arguments import non_negative, one_of, true_or_false, whole_number
from proxsc_fast._core import Kernel
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import in_python, option, remedy

KERNELS = {kernel.name.lower().replace("_", "-"): kernel for kernel in Kernel}
INDEFINITE_KERNELS = ("tukey-hanning", "truncated")
_RULES = ("andrews", "newey-west")


def _order(prewhite: object) -> int:
    return (
        int(prewhite) if isinstance(prewhite, bool) else whole_number(prewhite, "prewhite", 0, 12)
    )


@dataclass(frozen=True)
class HAC:
    """Standard errors that are heteroskedasticity and autocorrelation consistent, for `cov=`.

    They allow for noise whose size varies and that is correlated between nearby periods. The
    defaults are the paper's, and those of R's `sandwich::vcovHAC`.

    Parameters
    ----------
    kernel
        How the weight of a correlation falls with its lag: "quadratic-spectral", "bartlett",
        "parzen", "tukey-hanning" or "truncated".
    bandwidth
        How far the correlations reach: lag j has the weight kernel(j / bandwidth). Give a number,
        or "andrews" or "newey-west" for those authors' automatic rules.
    prewhite
        The order of a vector autoregression that first removes some of the correlation. True
        means 1.
    adjust
        Whether to multiply the variance by T / (T - p), for T periods and p parameters.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> panel = px.draw_panel("just_identified", T=500, K=2)
    >>> px.fit_arrays(panel.y, panel.w, panel.z, panel.n_pre, cov=px.HAC("parzen", 6)).bandwidth
    6.0
    """

    kernel: str = "quadratic-spectral"
    bandwidth: str | float = "andrews"
    prewhite: int = 0
    adjust: bool = True

    def __post_init__(self) -> None:
        kernel = one_of(
            "quadratic-spectral" if self.kernel == "qs" else self.kernel, KERNELS, "kernel"
        )
        bandwidth: str | float
        if isinstance(self.bandwidth, str):
            bandwidth = one_of(self.bandwidth, _RULES, "bandwidth", "a number")
        else:
            bandwidth = non_negative(self.bandwidth, "bandwidth")
        if bandwidth == "newey-west" and kernel in INDEFINITE_KERNELS:
            raise SpecificationError(
                f"{option(bandwidth=bandwidth)} is not defined for {option(kernel=kernel)}. "
                f"Use {remedy(bandwidth='andrews')} or a number."
            )
        object.__setattr__(self, "kernel", kernel)
        object.__setattr__(self, "bandwidth", bandwidth)
        object.__setattr__(self, "prewhite", _order(self.prewhite))
        object.__setattr__(self, "adjust", true_or_false(self.adjust, "adjust"))


@dataclass(frozen=True)
class NeweyWest:
    """Newey and West's standard errors, as in R's `sandwich::NeweyWest`, for `cov=`.

    Parameters
    ----------
    lag
        The longest lag at which the noise may be correlated. Lag j has the weight
        1 - j / (lag + 1). By default it is chosen by Newey and West's rule.
    prewhite
        As in `HAC`. R turns it on by default; the paper and this package do not.
    adjust
        Whether to multiply the variance by T / (T - p), for T periods and p parameters.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> panel = px.draw_panel("just_identified", T=500, K=2)
    >>> px.fit_arrays(panel.y, panel.w, panel.z, panel.n_pre, cov=px.NeweyWest(4)).bandwidth
    5.0
    """

    lag: int | None = None
    prewhite: int = 0
    adjust: bool = False

    def __post_init__(self) -> None:
        if self.lag is not None:
            object.__setattr__(self, "lag", whole_number(self.lag, "lag", 0, 10**9))
        object.__setattr__(self, "prewhite", _order(self.prewhite))
        object.__setattr__(self, "adjust", true_or_false(self.adjust, "adjust"))


@dataclass(frozen=True)
class Cosine:
    """Standard errors that cope better than `HAC` with persistent noise, for `cov=`.

    The variance is measured from the slow swings of the noise, before and after treatment
    separately (the equal-weighted cosine estimator). There are few such swings, so the interval
    uses Student's t.

    Parameters
    ----------
    drift
        Whether to skip the slowest swings, so that an effect that drifts does not widen the
        interval. That also misses persistent noise, and covers too seldom where there is some.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> panel = px.draw_panel("just_identified", T=500, K=2)  # the true effect is 2
    >>> low, high = px.fit_arrays(panel.y, panel.w, panel.z, panel.n_pre).conf_int(cov=px.Cosine())
    >>> low < 2 < high
    True
    """

    drift: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "drift", true_or_false(self.drift, "drift"))


@dataclass(frozen=True)
class IID:
    """No allowance for serial dependence: R's `sandwich::sandwich`."""


Covariance: TypeAlias = HAC | NeweyWest | Cosine | IID
NAMED: dict[str, Covariance] = {
    "hac": HAC(),
    "newey-west": NeweyWest(),
    "cosine": Cosine(),
    "iid": IID(),
}
_WITH_SETTINGS = ", ".join(
    f"{in_python(name)}(...)" for name in ("px.HAC", "px.NeweyWest", "px.Cosine")
)


def as_covariance(cov: object) -> Covariance:
    if isinstance(cov, Covariance):
        return cov
    return NAMED[one_of(cov, NAMED, "cov", _WITH_SETTINGS)]


def describe(cov: Covariance, bandwidth: float) -> str:
    """In words, with the bandwidth that was really used."""
    if isinstance(cov, IID):
        return "iid"
    if isinstance(cov, Cosine):
        return "cosine, allowing for drift" if cov.drift else "cosine"
    known = bandwidth == bandwidth
    if isinstance(cov, NeweyWest):
        parts = ["Newey-West", *[f"{bandwidth - 1:.0f} lags"] * known]
    else:
        rule = f"{cov.bandwidth.title()} " if isinstance(cov.bandwidth, str) else ""
        parts = ["HAC", f"{cov.kernel} kernel", f"{rule}bandwidth" + f" {bandwidth:.3g}" * known]
    if cov.prewhite:
        parts.append(f"VAR({cov.prewhite}) prewhitening")
    if cov.adjust:
        parts.append("T/(T-p)")
    return ", ".join(parts)
