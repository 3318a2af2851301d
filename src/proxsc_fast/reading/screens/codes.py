"""Values such as 9999 and -99, which may stand for "missing"."""

import numpy as np
import pandas as pd

from proxsc_fast._types import Array

_NINES = [10.0**digits - last for digits in range(2, 11) for last in (1, 2, 3)]
_OTHERS = [77, 88, 777, 888, 7777, 8888, 88888, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
_LONG_CODES = np.array([*_NINES, *_OTHERS])
_CODES = np.concatenate([_LONG_CODES, -_LONG_CODES, [-1, -7, -8, -9]])
_CODES = np.unique([_CODES, _CODES.astype(np.float32)])
# How far a value must lie beyond the rest of its series, in lengths of the rest's range.
_GAP_OF_REPEATED_CODE, _GAP_OF_SINGLE_CODE, _GAP_OF_OTHER_VALUE = 1.0, 2.0, 3.0
_FEWEST_OTHER_VALUES, _FEWEST_FOR_LONE = 4, 10


def suspect_values(values: Array) -> dict[float, list[int]]:
    """Each extreme value that repeats or looks like a code, with the columns that it is far from.

    A value that looks like a code also counts if it is the only negative one in the panel.
    """
    found: dict[float, list[int]] = {}
    holds_code = np.isin(values, _CODES)
    for sign, extremes in ((1, values.max(axis=0)), (-1, values.min(axis=0))):
        is_code, is_rest = np.isin(extremes, _CODES), values != extremes
        is_repeated = pd.Index(extremes).duplicated(keep=False) | ((~is_rest).sum(axis=0) > 1)
        # A series may have two codes, such as -99 and -98.
        is_rest &= ~(is_code & (np.abs(values - extremes) <= 2) & holds_code)
        top = (sign * values).max(axis=0, where=is_rest, initial=-np.inf)
        bottom = (sign * values).min(axis=0, where=is_rest, initial=np.inf)
        gap = np.where(is_repeated, _GAP_OF_REPEATED_CODE, _GAP_OF_SINGLE_CODE)
        gap = np.where(is_code, gap, _GAP_OF_OTHER_VALUE)
        is_far = (is_code | is_repeated) & (sign * extremes - top > gap * (top - bottom))
        if sign < 0 and holds_code[values < 0].all():
            # Small counts can dip to -1 by themselves.
            is_far |= is_code & (extremes < 0) & ((extremes < -9) | (top < -1))
        for column in np.flatnonzero(is_far).tolist():
            if len(np.unique(values[is_rest[:, column], column])) >= _FEWEST_OTHER_VALUES:
                for value in np.unique(values[~is_rest[:, column], column]).tolist():
                    found.setdefault(value, []).append(column)
    return found


def lone_extreme(values: Array, column: int) -> int | None:
    """The row in which one series alone lies far beyond all its other values, if there is one."""
    if len(values) < _FEWEST_FOR_LONE:
        return None
    for sign, extreme in ((1, np.argmax), (-1, np.argmin)):
        ordered, row = np.sort(sign * values[:, column]), int(extreme(values[:, column]))
        is_far = ordered[-1] - ordered[-2] > _GAP_OF_SINGLE_CODE * (ordered[-2] - ordered[0]) > 0
        if is_far and np.count_nonzero(extreme(values, axis=0) == row) <= 1 + values.shape[1] // 4:
            return row
    return None
