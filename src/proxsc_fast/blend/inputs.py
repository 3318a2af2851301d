"""Checks of the arrays that the blend is given."""

import numpy as np
from numpy.typing import ArrayLike

from proxsc_fast._types import Array
from proxsc_fast.blend.timing import Timing
from proxsc_fast.blend.tuning import FEWEST_PERIODS
from proxsc_fast.errors import DataError, SpecificationError
from proxsc_fast.messages import option, remedy


def as_rows(values: ArrayLike, name: str, periods: int | None = None) -> Array:
    """Periods by series, checked and turned so that each series is a row."""
    table = np.asarray(values, float)
    if table.ndim != 2 or periods not in (None, len(table)):
        rows = "one row for each period" if periods is None else f"{periods} rows, one a period"
        raise DataError(f"The {name} must have {rows}, but the shape is {table.shape}.")
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise DataError(
            f"Row {row}, column {column} of the {name} is missing or infinite. "
            "Fill it in, or leave out that series."
        )
    return np.ascontiguousarray(table.T)


def as_timing(
    periods: int, n_pre: int, post_weights: ArrayLike | None, steps: ArrayLike | None
) -> Timing:
    if n_pre < FEWEST_PERIODS:
        raise SpecificationError(
            f"The blend needs at least {FEWEST_PERIODS} periods before treatment, and there are "
            f"{n_pre}. Add earlier periods, or use {remedy(method='did')}."
        )
    n_post = periods - n_pre
    if n_post < 1:
        raise SpecificationError(
            f"No period is treated. Choose an earlier {remedy('start')}, or add periods."
        )
    weights = np.full(n_post, 1 / n_post) if post_weights is None else np.array(post_weights, float)
    if weights.shape != (n_post,) or not (weights.min() >= 0 and abs(weights.sum() - 1) < 1e-8):
        raise SpecificationError(
            f"{option('post_weights')} must be {n_post} numbers, none negative, that sum to one."
        )
    places = np.arange(periods, dtype=float) if steps is None else np.asarray(steps, float)
    if places.shape != (periods,) or not (np.isfinite(places).all() and np.diff(places).min() > 0):
        raise SpecificationError(
            f"steps must be {periods} increasing numbers, one for each period."
        )
    places = (places - places[n_pre - 1]) / np.median(np.diff(places[:n_pre]))
    return Timing(-places[:n_pre], places[n_pre:], weights / weights.sum())
