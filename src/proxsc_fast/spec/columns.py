"""The columns that a model computes from a panel's series."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.spec.bases import Function, Polynomial, Spline, apply_function


@dataclass(frozen=True)
class Expansion:
    """Columns that a basis computes from some inputs. Equal expansions are computed once."""

    inputs: tuple["Column", ...]
    basis: Polynomial | Spline | Function
    width: int
    option: str = field(compare=False)


@dataclass(frozen=True, eq=False)
class FixedColumns:
    """Columns that are the same for every panel."""

    values: Array
    in_outcome_units: bool = False


Source: TypeAlias = str | Expansion | FixedColumns  # a string names a field of Arrays
Column: TypeAlias = tuple[Source, int]


def gather(columns: tuple[Column, ...], arrays: Arrays) -> Array:
    """A matrix of input columns."""
    picked = [getattr(arrays, str(source))[..., j] for source, j in columns]
    return np.moveaxis(np.array(picked).reshape(len(columns), *arrays.y.shape), 0, -1)


def evaluate(source: Source, arrays: Arrays, reference: Arrays | None = None) -> Array:
    """The values of a source. A spline's knots come from `reference`, by default `arrays`.

    In a stack each panel has its own knots, and may have its own scale of the outcome.
    """
    if isinstance(source, str):
        values: Array = getattr(arrays, source)
        return values
    if isinstance(source, FixedColumns):
        values = source.values / arrays.y_scale if source.in_outcome_units else source.values
        return np.broadcast_to(values, (*arrays.y.shape, values.shape[-1]))
    basis = source.basis
    if arrays.y.ndim == 2 and not isinstance(basis, Polynomial):
        panels = range(len(arrays.y))
        return np.stack(
            [evaluate(source, arrays.panel(i), reference and reference.panel(i)) for i in panels]
        )
    matrix = gather(source.inputs, arrays)
    if isinstance(basis, Polynomial):
        return basis.expand(matrix, matrix)
    if isinstance(basis, Spline):
        knots_from = matrix if reference is None else gather(source.inputs, reference)
        return basis.expand(matrix, knots_from[: arrays.n_pre])
    values = apply_function(basis, matrix, source.option)
    if values.shape[1] != source.width:
        raise SpecificationError(
            f"The function given as {option(source.option)} must return {source.width} column(s), "
            f"not {values.shape[1]}. Make it return that many on every call."
        )
    return values
