"""The numbers that an estimator is fitted to, and a user's own arrays in that form."""

from typing import Any, NamedTuple

import numpy as np

from proxsc_fast._arguments import whole_number
from proxsc_fast._types import Array
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.messages import in_python

MOST_CELLS = 500_000_000  # in any one array
_FLOAT = np.dtype(np.float64)


class Arrays(NamedTuple):
    """Outcome, donors, proxies and covariates, one row a period.

    A stack of panels has a leading axis on all four.
    """

    y: Array
    w: Array
    z: Array
    x: Array
    n_pre: int
    y_scale: float = 1.0  # the outcome's units per unit of y

    def panel(self, index: int | slice | None) -> "Arrays":
        return Arrays(self.y[index], self.w[index], self.z[index], self.x[index], self.n_pre)

    def head(self, n_periods: int, n_pre: int) -> "Arrays":
        y, w, z, x = (values[:n_periods] for values in self[:4])
        return Arrays(y, w, z, x, n_pre, self.y_scale)


def _numbers(value: Any, name: str, is_stack: bool) -> Array:
    """One panel is copied, since its fit goes on using it. A stack is only read."""
    if type(value) is np.ndarray and value.dtype is _FLOAT and value.size <= MOST_CELLS:
        return value if is_stack else value.copy("K")
    try:
        array = value if isinstance(value, np.ma.MaskedArray) else np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        if array.size > MOST_CELLS and not (is_stack and array.dtype == _FLOAT):
            raise ValueError(f"it has {array.size:,} values, and the limit is {MOST_CELLS:,}")
        return np.asarray(np.ma.filled(array.astype(np.float64, copy=not is_stack), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"{name} must be a rectangular array of real numbers: {error}.") from None


def _matrix(value: Any, name: str, shape: tuple[int, ...]) -> Array:
    if value is None:
        return np.empty((*shape, 0))
    matrix = _numbers(value, name, len(shape) == 2)
    if matrix.shape[:-1] == shape:
        return matrix
    if matrix.shape == shape:
        return matrix[..., None]
    raise DataError(
        f"{name} has shape {matrix.shape}, but y has shape {shape}. Give {name} one row for each "
        f"period and one column for each series: shape ({', '.join(map(str, shape))}, series)."
    )


def check_same_rows(named: dict[str, Any]) -> None:
    """Rows are matched by position, so pandas objects must not be labelled otherwise."""
    indexed = [(name, v.index) for name, v in named.items() if hasattr(v, "iloc")]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise DataError(
                f"{name} and {indexed[0][0]} have different indexes. Give them the same periods in "
                f"the same order, or use {in_python('px.fit')}, which sorts by time."
            )


def as_arrays(y: Any, w: Any, z: Any, x: Any, n_pre: Any, is_stack: bool = False) -> Arrays:
    outcome, ndim = _numbers(y, "y", is_stack), 1 + is_stack
    if outcome.ndim != ndim:
        if outcome.shape[ndim:] != (1,):
            wanted = "(panels, periods)" if is_stack else "(periods,)"
            raise DataError(f"y must have shape {wanted}, not {outcome.shape}.")
        outcome = outcome[..., 0]
    shape = outcome.shape
    if type(n_pre) is not int or n_pre < 1:
        n_pre = whole_number(n_pre, "n_pre, the number of periods before treatment,", 1)
    if n_pre >= shape[-1]:
        raise SpecificationError(
            f"There is no post-treatment period: n_pre is {n_pre}, and y has {shape[-1]} periods. "
            "Lower n_pre."
        )
    arrays = Arrays(
        outcome, _matrix(w, "w", shape), _matrix(z, "z", shape), _matrix(x, "x", shape), n_pre
    )
    if type(w) is not np.ndarray or type(y) is not np.ndarray:
        check_same_rows({"y": y, "w": w, "z": z, "x": x})
    return arrays
