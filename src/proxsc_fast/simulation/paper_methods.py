"""The paper's eight method labels, as specifications for each kind of design."""

from typing import Any

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.spec.bases import Linear, Polynomial

Options = dict[str, Any]
_FIRST = Linear([0])


def _labelled(
    h: Options, q: Options, wrong_h: Options, wrong_q: Options, **shared: Any
) -> dict[str, Specification]:
    return {
        "correct.DR": Specification("dr", **h, **q, **shared),
        "correct.h": Specification("outcome", **h, **shared),
        "correct.q": Specification("weighting", **q, **shared),
        "mis.h.DR": Specification("dr", **wrong_h, **q, **shared),
        "mis.q.DR": Specification("dr", **h, **wrong_q, **shared),
        "mis.h": Specification("outcome", **wrong_h, **shared),
        "mis.q": Specification("weighting", **wrong_q, **shared),
        "OLS": Specification("ols", h=h.get("h"), intercept=False, **shared),
    }


def linear_methods() -> dict[str, Specification]:
    return _labelled({}, {}, {"h": _FIRST, "g_h": _FIRST}, {"q": _FIRST, "g_q": _FIRST})


def over_identified_methods() -> dict[str, Specification]:
    return _labelled(
        {},
        {"g_q": Polynomial(2)},
        {"h": _FIRST, "g_h": _FIRST},
        {"q": _FIRST, "g_q": Polynomial(2, [0])},
    )


# Checkpoints record these functions by name.
def scaled_quadratic(matrix: Array) -> Array:
    terms = Polynomial(2).expand(matrix, matrix)
    return np.asarray(terms / np.abs(terms).max(axis=0))


def scaled_first(matrix: Array) -> Array:
    return np.asarray(matrix[:, 0] / np.abs(matrix[:, 0]).max())


def scaled_first_squared(matrix: Array) -> Array:
    return scaled_first(matrix) ** 2


def wrong_slope(matrix: Array) -> Array:
    """The factors do not shift in a Gaussian design, so any q that can equal one is right."""
    return -2 * scaled_first(matrix)


def quadratic_methods(**shared: Any) -> dict[str, Specification]:
    return _labelled(
        {"h": scaled_quadratic, "g_h": scaled_quadratic},
        {"q": scaled_quadratic, "g_q": scaled_quadratic},
        {"h": scaled_first, "g_h": scaled_first},
        {"q": scaled_first_squared, "q_offset": wrong_slope, "g_q": scaled_first},
        **shared,
    )


def detrended_methods() -> dict[str, Specification]:
    return quadratic_methods(detrend=2, trend_uncertainty=False)
