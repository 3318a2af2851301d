"""Values such as 9999 and -99, which may stand for "missing"."""

import numpy as np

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
    for sign, extremes in ((1, values.max(axis=0)), (-1, values.min(axis=0))):
        counts = (values == extremes).sum(axis=0)
        is_code = _is_code(extremes)
        ranked = np.sort(extremes)
        shared = ranked.searchsorted(extremes, "right") - ranked.searchsorted(extremes) > 1
        is_repeated = shared | (counts > 1)
        columns = np.flatnonzero(is_code | is_repeated)
        if not columns.size:
            continue
        part, own = values[:, columns], extremes[columns]
        is_rest = part != own
        # A series may have two codes, such as -99 and -98.
        coded = np.flatnonzero(is_code[columns])
        is_near = np.abs(part[:, coded] - own[coded]) <= 2
        is_rest[:, coded] &= ~(is_near & _is_code(part[:, coded]))
        top = (sign * part).max(axis=0, where=is_rest, initial=-np.inf)
        bottom = (sign * part).min(axis=0, where=is_rest, initial=np.inf)
        gap = np.where(is_repeated, _GAP_OF_REPEATED_CODE, _GAP_OF_SINGLE_CODE)
        gap = np.where(is_code, gap, _GAP_OF_OTHER_VALUE)[columns]
        is_far = sign * own - top > gap * (top - bottom)
        if sign < 0 and coded.size and _is_code(values[values < 0]).all():
            # Small counts can dip to -1 by themselves.
            is_far |= is_code[columns] & (own < 0) & ((own < -9) | (top < -1))
        for i in np.flatnonzero(is_far).tolist():
            if len(np.unique(part[is_rest[:, i], i])) < _FEWEST_OTHER_VALUES:
                continue
            for value in np.unique(part[~is_rest[:, i], i]).tolist():
                found.setdefault(value, []).append(int(columns[i]))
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


def _is_code(values: Array) -> np.ndarray:
    return np.asarray(_CODES[_CODES.searchsorted(values) % len(_CODES)] == values)
