"""Fits of bare numbers, which R sends as it holds them: column after column."""

import struct
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast.api.internals import Array, result_of

_HEAD = struct.Struct("<6d")  # periods, n_pre, the widths of w, z and x, and the level
# Before a vector in version 2 of R's native serialize(): a mark, three versions, flags, the length.
_SERIALISED = struct.Struct("=2s5i")


def _numbers(fit: px.Fit, level: float) -> tuple[float, ...]:
    """In the order of `array_results` in R."""
    result = result_of(fit, "R")
    att, found = result.estimate, result.diagnostics
    low, high = att.conf_int(level)
    rest = att.df, found.objective, found.effective_periods, result.status == "converged"
    return att.value, att.std_error, low, high, att.p_value, *rest


def fit_packed(numbers: bytearray, **options: Any) -> bytearray:
    n_periods, n_pre, n_w, n_z, n_x, level = _HEAD.unpack_from(numbers)
    series = np.frombuffer(numbers, "<f8", offset=_HEAD.size).reshape(-1, int(n_periods)).T
    z_from, x_from = 1 + int(n_w), 1 + int(n_w + n_z)
    fit = px.fit_arrays(
        series[:, 0],
        series[:, 1:z_from],
        series[:, z_from:x_from],
        int(n_pre) if n_pre.is_integer() else n_pre,
        x=series[:, x_from:] if n_x else None,
        **options,
    )
    return bytearray(struct.pack("<9d", *_numbers(fit, level)))


def _stack(path: str | None, n_panels: int, n_periods: int) -> Array | None:
    if path is None:
        return None
    with Path(path).open("rb") as file:
        *_, count = _SERIALISED.unpack(file.read(_SERIALISED.size))
        values = np.fromfile(file, np.float64, count)
    if len(values) < count:
        raise OSError(f"R could not write all of {path}. Free some space there.")
    return values.reshape(n_panels, -1, n_periods).transpose(0, 2, 1)


def fit_stacks(
    files: dict[str, str | None], n_panels: int, n_periods: int, n_pre: int, **options: Any
) -> pd.DataFrame:
    y, w, z, x = (_stack(files[name], n_panels, n_periods) for name in "ywzx")
    assert y is not None
    assert w is not None
    table = px.fit_batch(y, w, z, n_pre, x=x, **options)
    return table.assign(panel=table["panel"] + 1)
