"""Applying a basis to named inputs, without yet computing it."""

import difflib
from dataclasses import dataclass

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option
from proxsc_fast.messages.spelling import position
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Names
from proxsc_fast.spec.bases import Basis, Columns, Linear, Polynomial, Spline, apply_function
from proxsc_fast.spec.columns import Column, Expansion, evaluate, gather
from proxsc_fast.spec.options import Options

MOST_TERMS = 500


@dataclass(frozen=True)
class Terms:
    names: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()

    @classmethod
    def of(cls, source: str, names: tuple[str, ...]) -> "Terms":
        return cls(names, tuple((source, j) for j in range(len(names))))

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: "Terms") -> "Terms":
        return Terms(self.names + other.names, self.columns + other.columns)

    def pick(self, places: list[int]) -> "Terms":
        return Terms(tuple(self.names[j] for j in places), tuple(self.columns[j] for j in places))

    def select(self, wanted: Columns, argument: str) -> "Terms":
        if wanted is None:
            return self
        places = [self._place(column, argument) for column in wanted]
        for j in places:
            if places.count(j) > 1:
                raise SpecificationError(
                    f"{option(argument)} names {self.names[j]!r} twice. Give it once."
                )
        return self.pick(places)

    def _place(self, column: str | int, argument: str) -> int:
        text = str(column)
        named = [j for j, name in enumerate(self.names) if name == text] or [
            j for j, name in enumerate(self.names) if name.casefold() == text.casefold()
        ]
        if isinstance(column, int) and column < len(self):
            if named and named != [column]:
                raise SpecificationError(
                    f"{option(argument)}: {position(column)} is both a position and a name. Write "
                    f"{text!r} for the name, or {self.names[column]!r} for the column at that "
                    "position."
                )
            return column
        if len(named) == 1:
            return named[0]
        shown = position(column) if isinstance(column, int) else repr(column)
        close = difflib.get_close_matches(text, self.names, n=1)
        raise SpecificationError(
            f"{option(argument)}: {shown} is not one of its {len(self)} columns. "
            + (f"Did you mean {close[0]!r}? " if close else "")
            + f"Give positions from {position(0)}, or names among {list(self.names[:12])}."
        )


def term_matrix(terms: Terms, arrays: Arrays) -> Array:
    """The terms' values, after a column of ones."""
    sources = {source: evaluate(source, arrays) for source in dict(terms.columns)}
    return np.column_stack([np.ones(len(arrays.y)), *(sources[s][:, j] for s, j in terms.columns)])


def check_width(width: int, argument: str) -> None:
    if width > MOST_TERMS:
        raise SpecificationError(
            f"{option(argument)} has {width:,} terms, and the limit is {MOST_TERMS}. "
            "Use fewer units, fewer columns or a lower degree."
        )


def apply_basis(
    basis: Basis | None, units: Terms, covariates: Terms, arrays: Arrays, argument: str
) -> Terms:
    """The basis in `units`, then each covariate that the basis does not itself name."""
    basis = Linear() if basis is None else basis
    inputs = units
    if isinstance(basis, Linear | Polynomial | Spline) and basis.columns is not None:
        inputs = (units + covariates).select(basis.columns, argument)
    rest = covariates.pick([j for j, c in enumerate(covariates.columns) if c not in inputs.columns])
    if isinstance(basis, Linear) or not inputs:
        check_width(len(inputs + rest), argument)
        return inputs + rest
    if isinstance(basis, Polynomial | Spline):
        check_width(basis.width(len(inputs)) + len(rest), argument)
        names = basis.names(inputs.names)
    else:
        width = apply_function(basis, gather(inputs.columns, arrays), argument).shape[1]
        check_width(width + len(rest), argument)
        names = tuple(f"f{j + 1}" for j in range(width))
    expansion = Expansion(inputs.columns, basis, len(names), argument)
    return Terms(names, tuple((expansion, j) for j in range(len(names)))) + rest


def proxy_terms(options: Options, names: Names) -> Terms:
    """The proxies, then any covariates that have their role."""
    covariates = names.covariates if options.covariate_role == "proxies" else ()
    return Terms.of("z", names.proxies) + Terms.of("x", covariates)


def q_terms(options: Options, names: Names) -> Terms:
    """Those that q depends on."""
    return proxy_terms(options, names).select(options.q_proxies, "q_proxies")
