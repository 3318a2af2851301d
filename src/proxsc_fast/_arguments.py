"""Checks shared by every option. `name` is the option's own, or a phrase that mentions it."""

import difflib
import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option


class Default(str):
    """The default of an argument, which the code can tell from the same word typed by a user."""


def _folded(word: str) -> str:
    return word.strip().casefold().replace("_", "-").replace(" ", "-")


def one_of(value: object, choices: Collection[str], name: str, other: str = "") -> str:
    """The choice that `value` spells; `other` describes what else the option accepts."""
    if isinstance(value, str):
        if value in choices:
            return str(value)
        for choice in choices:
            if _folded(choice) == _folded(value):
                return choice
    is_setting = name.isidentifier() and isinstance(value, str)
    given = option(**{name: value}) if is_setting else f"{option(name)}={value!r}"
    close = difflib.get_close_matches(str(value), choices, n=1)
    raise SpecificationError(
        f"{given} is not known. "
        + (f"Did you mean {close[0]!r}? " if close else "")
        + f"Use {', '.join(map(repr, choices))}{other and f', or {other}'}."
    )


def whole_number(value: object, name: str, least: int, most: int | None = None) -> int:
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        whole = isinstance(value, Integral) or float(value).is_integer()
        if whole and least <= number <= (math.inf if most is None else most):
            return int(number)
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise SpecificationError(f"{option(name)} must be a whole number {span}, not {value!r}.")


def non_negative(value: object, name: str) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf:
        return float(value)
    raise SpecificationError(
        f"{option(name)} must be a finite number, zero or more, not {value!r}."
    )


def true_or_false(value: object, name: str) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    on, off = (option(**{name: state}) for state in (True, False))
    raise SpecificationError(f"{option(name)} cannot be {value!r}. Give {on} or {off}.")


def finite_array(value: object, name: str, ndim: int) -> Array:
    """A private, read-only copy."""
    shape = "list" if ndim == 1 else "matrix"
    try:
        if np.iscomplexobj(np.asarray(value)):
            raise TypeError("complex values")
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise SpecificationError(
            f"{option(name)} must be a {shape} of numbers ({error})."
        ) from None
    if array.ndim != ndim or not array.size:
        raise SpecificationError(
            f"{option(name)} must be a {shape} of numbers, not shape {array.shape}."
        )
    if not np.isfinite(array).all():
        place = ", ".join(map(str, np.argwhere(~np.isfinite(array))[0]))
        raise SpecificationError(
            f"{option(name)}[{place}] is NaN or infinite. Give finite numbers."
        )
    array.flags.writeable = False
    return array
