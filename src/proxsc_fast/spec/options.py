"""Every option of a fit, checked as far as that can be done without knowing the method."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast._arguments import (
    Default,
    finite_array,
    non_negative,
    one_of,
    true_or_false,
    whole_number,
)
from proxsc_fast._caching import cached_property
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import in_python, option, remedy
from proxsc_fast.spec.bases import Basis, Columns, Function, Linear, Polynomial, Spline, as_columns
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.covariance import Cosine, Covariance, as_covariance

PREPROCESSING = frozenset({"detrend", "trend_uncertainty", "scale"})
Offset: TypeAlias = ArrayLike | Function | None

_UNSCALED = option(scale=None)
EFFICIENT = ("two-step", "iterated", "cue")
INSTRUMENT_TRENDS = ("spline", "linear", "none")
DonorRidge: TypeAlias = str | float | Sequence[float]


def _donor_ridge(value: object) -> DonorRidge:
    if isinstance(value, str):
        return one_of(value, ("cv",), "donor_ridge", "a number, or a list of numbers to try")
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple) and value:
        return tuple(
            sorted({non_negative(item, f"Each {option('donor_ridge')}") for item in value})
        )
    return non_negative(value, "donor_ridge")


@dataclass(frozen=True, eq=False)
class Options:
    """The fields of a `Specification`, which adds the checks that its estimator makes."""

    method: str = "dr"
    q_proxies: Columns = None
    h: Basis | Bridge | None = None
    g_h: Basis | None = None
    q: Basis | Bridge | None = None
    g_q: Basis | None = None
    h_link: str = "identity"
    q_link: str = "log"
    h_offset: Offset = None
    q_offset: Offset = None
    covariate_role: str = "bridges"
    effect: str | Basis = "constant"
    post_weights: ArrayLike | None = None
    ridge: float = 0.0
    intercept: bool = True
    max_iterations: int = 200
    weight: str | ArrayLike = "identity"
    cov: str | Covariance = "hac"
    detrend: int | None = None
    trend_uncertainty: bool = True
    scale: str | None = None
    simplex: bool = False
    instrument_trend: str | None = "spline"
    instrument_power: int = 1
    donor_ridge: DonorRidge = "cv"

    def __post_init__(self) -> None:
        for name, value in self._cleaned().items():
            object.__setattr__(self, name, value)
        self._check_method()
        self._check_bases()
        self._check_combinations()

    def _check_method(self) -> None:
        """`Specification` asks the estimator."""

    def changed(self) -> list[str]:
        """The options that differ from their defaults."""
        return [
            name
            for name, default in _DEFAULTS.items()
            if (value := getattr(self, name)) is not default
            and (isinstance(value, np.ndarray) or value != default)
        ]

    def _cleaned(self) -> dict[str, object]:
        roles = ("bridges", "donors", "proxies")
        trend = "none" if self.instrument_trend is None else self.instrument_trend
        cleaned: dict[str, object] = {
            "q_proxies": as_columns(self.q_proxies, "q_proxies"),
            "h_link": one_of(self.h_link, ("identity", "log"), "h_link"),
            "q_link": one_of(self.q_link, ("log", "identity"), "q_link"),
            "covariate_role": one_of(self.covariate_role, roles, "covariate_role"),
            "ridge": 0.0 if self.ridge is None else non_negative(self.ridge, "ridge"),
            "intercept": true_or_false(self.intercept, "intercept"),
            "max_iterations": whole_number(self.max_iterations, "max_iterations", 1, 10**6),
            "simplex": true_or_false(self.simplex, "simplex"),
            "instrument_trend": one_of(trend, INSTRUMENT_TRENDS, "instrument_trend"),
            "instrument_power": whole_number(self.instrument_power, "instrument_power", 1, 5),
            "donor_ridge": _donor_ridge(self.donor_ridge),
        }
        if isinstance(self.effect, str):
            cleaned["effect"] = one_of(self.effect, ("constant", "linear"), "effect", "a basis")
        for argument in ("h_offset", "q_offset"):
            if (offset := getattr(self, argument)) is not None and not callable(offset):
                cleaned[argument] = finite_array(offset, argument, 1)
        if self.post_weights is not None:
            cleaned["post_weights"] = weights = finite_array(self.post_weights, "post_weights", 1)
            if (weights < 0).any() or not weights.any():
                raise SpecificationError(
                    f"{option('post_weights')} must be zero or more, and not all zero."
                )
        cov = as_covariance(self.cov)
        cleaned["cov"] = "hac" if cov == as_covariance("hac") else cov
        cleaned["trend_uncertainty"] = true_or_false(self.trend_uncertainty, "trend_uncertainty")
        if self.weight is None or isinstance(self.weight, str):
            choices = ("identity", *EFFICIENT)
            cleaned["weight"] = one_of(self.weight or "identity", choices, "weight", "a matrix")
        else:
            cleaned["weight"] = finite_array(self.weight, "weight", 2)
        if self.detrend is not None:
            cleaned["detrend"] = whole_number(self.detrend, "detrend", 0, 10)
        if self.scale is not None and not isinstance(self.scale, Default):
            cleaned["scale"] = one_of(self.scale, ("max",), "scale", _UNSCALED)
        return cleaned

    def _check_bases(self) -> None:
        for argument in ("h", "g_h", "q", "g_q", "effect"):
            if (basis := getattr(self, argument)) is None and argument != "effect":
                continue
            allowed = {"h": Bridge | None, "q": Bridge | None, "effect": str}.get(
                argument, type(None)
            )
            is_function = callable(basis) and not isinstance(basis, type)
            if not (is_function or isinstance(basis, Linear | Polynomial | Spline | allowed)):
                raise SpecificationError(
                    f"{option(argument)}={basis!r} is not a basis. Use "
                    f"{in_python('px.Linear')}(), {in_python('px.Polynomial')}(degree), "
                    f"{in_python('px.Spline')}(df), or a function from matrix to matrix."
                )
        if getattr(self.effect, "columns", None) is not None:
            raise SpecificationError(
                f"{option('effect')} is a basis in time alone. Leave out its columns."
            )

    def _check_combinations(self) -> None:
        changed = self.changed()
        for side, others in (("h", ()), ("q", ("ridge",))):
            for argument in (f"{side}_link", f"{side}_offset", *others):
                if isinstance(getattr(self, side), Bridge) and argument in changed:
                    raise SpecificationError(
                        f"{option(argument)} cannot go with a Bridge as {option(side)}, which "
                        f"sets its own form. Leave {option(argument)} out."
                    )
        if self.ridge and self.is_weighted:
            raise SpecificationError(
                f"{option('ridge')} is defined for the identity weight only. Leave out "
                f"{option('ridge')} or {option('weight')}."
            )
        if self.is_efficient and isinstance(self.covariance, Cosine):
            raise SpecificationError(
                f"{option(weight=self.weight)} cannot go with {option(cov='cosine')}, which has "
                f"too few terms to estimate a weight matrix. Use {remedy(cov='hac')}, or "
                f"{remedy(weight='identity')}."
            )
        if self.h_link == "log" and self.detrend is not None:
            raise SpecificationError(
                f"{option(h_link='log')} cannot go with {option('detrend')}: h is then positive, "
                f"and a detrended outcome need not be. Leave out {option('detrend')}, and give "
                "time as a covariate."
            )

    def options(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in _DEFAULTS}

    @cached_property
    def covariance(self) -> Covariance:
        return as_covariance(self.cov)

    @cached_property
    def is_weighted(self) -> bool:
        return isinstance(self.weight, np.ndarray) or self.weight != "identity"

    @property
    def is_efficient(self) -> bool:
        return isinstance(self.weight, str) and self.weight in EFFICIENT

    @cached_property
    def preprocesses(self) -> bool:
        return self.detrend is not None or self.scale is not None

    @property
    def allows_for_trend(self) -> bool:
        return self.detrend is not None and self.trend_uncertainty

    @cached_property
    def has_custom_bridge(self) -> bool:
        return isinstance(self.h, Bridge) or isinstance(self.q, Bridge)

    @cached_property
    def has_functions(self) -> bool:
        return self.has_custom_bridge or any(map(callable, self.options().values()))


_DEFAULTS = {field.name: field.default for field in fields(Options)}
