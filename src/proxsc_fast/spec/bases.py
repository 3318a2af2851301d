"""Bases: the columns that a bridge, its instruments or the effect are linear in.

No basis holds the intercept; the model adds it.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, groupby
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast._arguments import whole_number
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option

Columns: TypeAlias = Sequence[str | int] | None


def as_columns(columns: object, argument: str) -> tuple[str | int, ...] | None:
    if columns is None:
        return None
    listed = (
        columns if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
    )
    return tuple(
        str(column)
        if isinstance(column, str)
        else whole_number(column, f"Each of {option(argument)}", 0)
        for column in listed
    )


@dataclass(frozen=True)
class Linear:
    """A basis that uses each series as it is. It is the default for `h`, `g_h`, `q` and `g_q`.

    A basis says which functions of some series a part of the model is linear in. The intercept is
    always added. Give `Linear` explicitly to use only some of the series.

    Parameters
    ----------
    columns
        The series to use, by name or by position from 0. By default, all of them.

    Examples
    --------
    >>> Linear(["Dogwood", "Elm"])  # as g_h: only these two proxies are instruments
    Linear(columns=('Dogwood', 'Elm'))
    """

    columns: Columns = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", as_columns(self.columns, "columns"))


@dataclass(frozen=True)
class Polynomial:
    """A basis of the series' powers and products, for `h`, `g_h`, `q`, `g_q` or `effect`.

    Parameters
    ----------
    degree
        The highest total power, from 1 to 20.
    columns
        The series to use, by name or by position from 0. By default, all of them.

    Examples
    --------
    >>> Polynomial(2).names(["a", "b"])
    ('a', 'b', 'a^2', 'a*b', 'b^2')
    """

    degree: int
    columns: Columns = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", whole_number(self.degree, "degree", 1, 20))
        object.__setattr__(self, "columns", as_columns(self.columns, "columns"))

    def width(self, n_inputs: int) -> int:
        return math.comb(n_inputs + self.degree, self.degree) - 1

    def _products(self, n_inputs: int) -> list[tuple[int, ...]]:
        return [
            factors
            for degree in range(1, self.degree + 1)
            for factors in combinations_with_replacement(range(n_inputs), degree)
        ]

    def names(self, inputs: Sequence[str]) -> tuple[str, ...]:
        def power(column: int, count: int) -> str:
            return inputs[column] + (f"^{count}" if count > 1 else "")

        return tuple(
            "*".join(power(column, len(list(run))) for column, run in groupby(factors))
            for factors in self._products(len(inputs))
        )

    def expand(self, matrix: Array, reference: Array) -> Array:
        """Works on a stack of matrices too."""
        place = {factors: j for j, factors in enumerate(self._products(matrix.shape[-1]))}
        terms = np.empty((len(place), *matrix.shape[:-1]))
        with np.errstate(over="ignore", invalid="ignore"):  # reported later, by name
            for factors, j in place.items():
                lower = terms[place[factors[:-1]]] if len(factors) > 1 else 1.0
                np.multiply(lower, matrix[..., factors[-1]], out=terms[j])
        return np.moveaxis(terms, 0, -1)


@dataclass(frozen=True)
class Spline:
    """A basis with a smooth curve in each series, for `h`, `g_h`, `q`, `g_q` or `effect`.

    Each curve is a natural cubic spline. Its knots are at equally spaced quantiles of the series
    before treatment, and it is linear beyond the outer two. It spans the same functions as R's
    `ns(x, df)`. The curves are added together, with no interactions.

    Parameters
    ----------
    df
        The number of terms for each series, from 1 to 100.
    columns
        The series to use, by name or by position from 0. By default, all of them.

    Examples
    --------
    >>> Spline(2).names(["a", "b"])
    ('s1(a)', 's2(a)', 's1(b)', 's2(b)')
    """

    df: int
    columns: Columns = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "df", whole_number(self.df, "df", 1, 100))
        object.__setattr__(self, "columns", as_columns(self.columns, "columns"))

    def width(self, n_inputs: int) -> int:
        return n_inputs * self.df

    def names(self, inputs: Sequence[str]) -> tuple[str, ...]:
        return tuple(f"s{k}({name})" for name in inputs for k in range(1, self.df + 1))

    def expand(self, matrix: Array, reference: Array) -> Array:
        """Term k is one at knot k and zero at the others. The knots come from `reference`."""
        from scipy.interpolate import CubicSpline

        blocks = []
        for j, values in enumerate(matrix.T):
            knots = np.quantile(reference[:, j], np.linspace(0, 1, self.df + 1))
            if not (np.diff(knots) > 0).all():
                raise SpecificationError(
                    f"{self!r}: its column {j} has too few distinct values for {self.df + 1} "
                    "knots. Lower df, or leave that column out."
                )
            spline = CubicSpline(knots, np.eye(self.df + 1)[:, 1:], bc_type="natural")
            inside = np.clip(values, knots[0], knots[-1])
            blocks.append(spline(inside) + (values - inside)[:, None] * spline(inside, 1))
        return np.hstack(blocks)


Function: TypeAlias = Callable[[Array], ArrayLike]
Basis: TypeAlias = Linear | Polynomial | Spline | Function


def apply_function(function: Function, matrix: Array, argument: str) -> Array:
    """A user's function of a matrix, checked, as periods by columns."""
    returned = function(matrix.copy())
    try:
        result = np.asarray(returned).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecificationError(
            f"The function given as {option(argument)} must return numbers."
        ) from None
    if result.ndim not in (1, 2) or len(result) != len(matrix) or not result.size:
        raise SpecificationError(
            f"The function given as {option(argument)} returned shape {result.shape}. It must "
            f"return one row for each of the {len(matrix)} periods that it is given."
        )
    return result.reshape(len(matrix), -1)
