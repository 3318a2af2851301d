"""The options that say what is estimated, and which of them go together."""

from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast._arguments import (
    finite_array,
    non_negative,
    one_of,
    true_or_false,
    whole_number,
)
from proxsc_fast.errors import SpecificationError
from proxsc_fast.spec.bases import Basis, Columns, Function, Linear, Polynomial, Spline, as_columns
from proxsc_fast.spec.bridges import Bridge

Offset: TypeAlias = ArrayLike | Function | None

METHODS = ("dr", "outcome", "weighting", "ols", "abadie")
_WITH_H = ("dr", "outcome")
_WITH_Q = ("dr", "weighting")
_PROXIMAL = ("dr", "outcome", "weighting")
_WITH_VARIANCE = (*_PROXIMAL, "ols")

# The methods that use each option. An option that is not listed serves them all.
USED_BY = {
    "h": (*_WITH_H, "ols"),
    "g_h": _WITH_H,
    "h_link": _WITH_H,
    "h_offset": _WITH_H,
    "q_proxies": _WITH_Q,
    "q": _WITH_Q,
    "g_q": _WITH_Q,
    "q_link": _WITH_Q,
    "q_offset": _WITH_Q,
    "ridge": _WITH_Q,
    "effect": _WITH_VARIANCE,
    "cov": _WITH_VARIANCE,
    "weight": _PROXIMAL,
    "max_iterations": _PROXIMAL,
    "covariate_role": _PROXIMAL,
    "intercept": ("ols",),
}


@dataclass(frozen=True, eq=False)
class Model:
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

    def __post_init__(self) -> None:
        for name, value in self._cleaned().items():
            object.__setattr__(self, name, value)
        for option in self.changed():
            if self.method not in USED_BY.get(option, METHODS):
                raise SpecificationError(
                    f"{option} has no part in method={self.method!r}. Leave it out, or use "
                    f"method {' or '.join(map(repr, USED_BY[option]))}."
                )
        self._check_bases()
        self._check_combinations()

    def changed(self) -> list[str]:
        """The options that differ from their defaults."""
        return [
            option.name
            for option in fields(self)
            if isinstance(value := getattr(self, option.name), np.ndarray)
            or value != option.default
        ]

    def _cleaned(self) -> dict[str, object]:
        method = one_of(self.method, METHODS, "method")
        q_proxies = as_columns(self.q_proxies, "q_proxies")
        roles = ("bridges", "donors", "proxies")
        cleaned: dict[str, object] = {
            "method": method,
            "q_proxies": q_proxies if q_proxies or method in _WITH_Q else None,
            "h_link": one_of(self.h_link, ("identity", "log"), "h_link"),
            "q_link": one_of(self.q_link, ("log", "identity"), "q_link"),
            "covariate_role": one_of(self.covariate_role, roles, "covariate_role"),
            "ridge": 0.0 if self.ridge is None else non_negative(self.ridge, "ridge"),
            "intercept": true_or_false(self.intercept, "intercept"),
            "max_iterations": whole_number(self.max_iterations, "max_iterations", 1, 10**6),
        }
        if isinstance(self.effect, str):
            cleaned["effect"] = one_of(self.effect, ("constant", "linear"), "effect", "a basis")
        for option in ("h_offset", "q_offset"):
            if (offset := getattr(self, option)) is not None and not callable(offset):
                cleaned[option] = finite_array(offset, option, 1)
        if self.post_weights is not None:
            cleaned["post_weights"] = weights = finite_array(self.post_weights, "post_weights", 1)
            if (weights < 0).any() or not weights.any():
                raise SpecificationError("post_weights must be zero or more, and not all zero.")
        return cleaned

    def _check_bases(self) -> None:
        for option in ("h", "g_h", "q", "g_q", "effect"):
            basis = getattr(self, option)
            allowed = {"h": Bridge | None, "q": Bridge | None, "effect": str}.get(
                option, type(None)
            )
            is_function = callable(basis) and not isinstance(basis, type)
            if not (is_function or isinstance(basis, Linear | Polynomial | Spline | allowed)):
                raise SpecificationError(
                    f"{option}={basis!r} is not a basis. Use px.Linear(), px.Polynomial(degree), "
                    "px.Spline(df), or a function from matrix to matrix."
                )
        if getattr(self.effect, "columns", None) is not None:
            raise SpecificationError("effect is a basis in time alone. Leave out its columns.")

    def _check_combinations(self) -> None:
        changed = self.changed()
        for side, others in (("h", ()), ("q", ("ridge",))):
            for option in (f"{side}_link", f"{side}_offset", *others):
                if isinstance(getattr(self, side), Bridge) and option in changed:
                    raise SpecificationError(
                        f"{option} cannot go with a Bridge as {side}, which sets its own form. "
                        f"Leave {option} out."
                    )
        if self.method == "ols" and isinstance(self.h, Bridge):
            raise SpecificationError("method='ols' is linear: give a basis as h, not a Bridge.")
        if self.method == "ols" and self.post_weights is not None and self.effect == "constant":
            raise SpecificationError(
                "post_weights (or window) cannot change a constant effect in method='ols'. "
                "Give an effect that varies in time, or use another method."
            )

    @property
    def has_q(self) -> bool:
        return self.method in _WITH_Q

    @property
    def effect_basis(self) -> Basis | None:
        if isinstance(self.effect, str):
            return Linear() if self.effect == "linear" else None
        return self.effect
