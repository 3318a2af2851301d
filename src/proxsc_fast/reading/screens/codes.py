"""Values such as 9999 and -99, which may stand for "missing"."""

import numpy as np
import pandas as pd

from proxsc_fast._types import Array, Mask

_NINES = [10.0**digits - last for digits in range(2, 11) for last in (1, 2, 3)]
_OTHERS = [77, 88, 777, 888, 7777, 8888, 88888, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
_LONG_CODES = np.array([*_NINES, *_OTHERS])
_CODES = np.concatenate([_LONG_CODES, -_LONG_CODES, [-1, -7, -8, -9]])
_CODES = np.unique([_CODES, _CODES.astype(np.float32)])
# How far a value must lie beyond the rest of its series, in lengths of the rest's range.
_GAP_OF_REPEATED_CODE, _GAP_OF_SINGLE_CODE, _GAP_OF_OTHER_VALUE = 1.0, 2.0, 3.0
_FEWEST_OTHER_VALUES, _FEWEST_FOR_LONE, _MANY_UNITS = 4, 10, 300
# Events come in bursts, so a count that can be zero is allowed at least this range.
_LEAST_RANGE_OF_COUNTS = 10


def suspect_values(values: Array) -> dict[float, list[int]]:
    """Each extreme value that repeats or looks like a code, with the columns that it is far from.

    A value that looks like a code also counts if it is far from the whole panel, or is the only
    negative one in it.
    """
    found: dict[float, list[int]] = {}
    holds_code, is_seen = np.isin(values, _CODES), np.isfinite(values)
    for sign in (1, -1):
        signed = sign * values
        extremes = signed.max(axis=0, where=is_seen, initial=-np.inf)
        is_code, is_extreme = np.isin(sign * extremes, _CODES), signed == extremes
        is_repeated = is_extreme.sum(axis=0) > 1
        # A series may have two codes, such as -99 and -98.
        is_extreme |= is_code & holds_code & (signed >= extremes - 2)
        is_rest = is_seen & ~is_extreme
        top = signed.max(axis=0, where=is_rest, initial=-np.inf)
        with np.errstate(all="ignore"):
            gap = (extremes - top) / _range(values, is_rest)
        is_wild = gap > _GAP_OF_OTHER_VALUE
        is_shared = pd.Index(extremes).duplicated(keep=False)
        is_far = is_code & (
            gap > np.where(is_repeated | is_shared, _GAP_OF_REPEATED_CODE, _GAP_OF_SINGLE_CODE)
        )
        # Among thousands of counts, every number is the largest of several units.
        usual = extremes[~is_wild] if len(extremes) > _MANY_UNITS else []
        is_far |= is_wild & (is_repeated | is_shared) & ~np.isin(extremes, usual)
        ordinary = np.abs(values).max(where=is_seen & ~holds_code, initial=_LEAST_RANGE_OF_COUNTS)
        is_alien = is_code & (np.abs(extremes) > (1 + _GAP_OF_SINGLE_CODE) * ordinary)
        if sign < 0 and holds_code[values < 0].all():
            # Small counts can dip to -1 by themselves.
            is_alien |= is_code & (extremes > 0) & ((extremes > 9) | (top < -1))
        is_alien &= is_rest.any(axis=0)
        for column in np.flatnonzero(is_far | is_alien).tolist():
            own = values[:, column]
            if is_alien[column] or len(np.unique(own[is_rest[:, column]])) >= _FEWEST_OTHER_VALUES:
                for value in np.unique(own[is_extreme[:, column]]).tolist():
                    found.setdefault(value, []).append(column)
    return found


def lone_extremes(values: Array, columns: list[int]) -> dict[int, int]:
    """For those of `columns` that have one, the row far beyond all the series' other values.

    A row that is extreme in many series holds a common shock.
    """
    found: dict[int, int] = {}
    is_seen = np.isfinite(values)
    for sign in (-1, 1):
        signed = np.where(is_seen, sign * values, -np.inf)
        rows, extremes = signed.argmax(axis=0), signed.max(axis=0)
        varies = (is_seen & (signed < extremes)).any(axis=0)
        is_common = np.bincount(rows[varies], minlength=len(values)) > 1 + varies.sum() // 4
        is_rest = is_seen[:, columns] & (np.arange(len(values))[:, None] != rows[columns])
        top = signed[:, columns].max(axis=0, where=is_rest, initial=-np.inf)
        spread = _range(values[:, columns], is_rest)
        with np.errstate(all="ignore"):
            is_far = (extremes[columns] - top > _GAP_OF_SINGLE_CODE * spread) & (spread > 0)
        is_far &= (is_rest.sum(axis=0) + 1 >= _FEWEST_FOR_LONE) & ~is_common[rows[columns]]
        found |= {j: int(rows[j]) for j, far in zip(columns, is_far, strict=True) if far}
    return found


def _range(values: Array, where: Mask) -> Array:
    low = values.min(axis=0, where=where, initial=np.inf)
    spread = values.max(axis=0, where=where, initial=-np.inf) - low
    is_count = (low == 0) & (values == values.round()).all(axis=0, where=where)
    return np.asarray(np.where(is_count, np.maximum(spread, _LEAST_RANGE_OF_COUNTS), spread))
