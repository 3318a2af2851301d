"""From a file or frame and the user's options to a checked panel."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast.data.names import as_name, find_name
from proxsc_fast.data.options import ReadOptions
from proxsc_fast.data.panel import Panel
from proxsc_fast.data.timeline import locate
from proxsc_fast.errors import DataError


def load_panel(
    data: Any,
    *,
    unit: Any = None,
    time: Any = None,
    outcome: Any = None,
    treated: object = None,
    start: object = None,
    treatment: object = None,
    post_start: object = None,
    end: object = None,
    named: Mapping[str, Sequence[object]] | None = None,
    only_named: bool = False,
    covariates: Sequence[object] = (),
    drop_incomplete: bool = False,
    read: ReadOptions | Mapping[str, Any] | None = None,
) -> Panel:
    """Read long or wide data into a `Panel`."""
    frame = data if isinstance(data, pd.DataFrame) else pd.read_csv(data)
    if unit is not None:
        wide = frame.pivot(index=time, columns=unit, values=outcome)
    else:
        wide = frame if time is None else frame.set_index(time)
    wide = wide.rename(columns=as_name)
    if not pd.api.types.is_numeric_dtype(wide.index):
        quarters = "Q" in str(wide.index[0])
        wide.index = pd.PeriodIndex(wide.index.astype(str), freq="Q" if quarters else "M")
    wide = wide.sort_index()
    units = list(wide.columns)
    name = find_name(treated, units, "treated", "unit")
    if unit is None:
        extra = wide[[as_name(column) for column in covariates]]
        units = [u for u in units if u not in extra.columns]
    else:
        own = frame[frame[unit].map(as_name) == name].sort_values(time)
        extra = own[[as_name(column) for column in covariates]]
    wanted = {
        find_name(value, units, option, "unit")
        for option, values in (named or {}).items()
        for value in values
    }
    controls = [u for u in units if u != name and (u in wanted or not only_named)]
    n_pre = locate(wide.index, start, "start")
    first = n_pre if post_start is None else locate(wide.index, post_start, "post_start")
    last = len(wide) - 1 if end is None else locate(wide.index, end, "end")
    rows = np.r_[:n_pre, first : last + 1]
    values = wide[[name, *controls]].to_numpy(float)[rows]
    if not np.isfinite(values).all():
        raise DataError("The panel has missing values.")
    return Panel(
        treated=name,
        outcome=name if outcome is None else str(outcome),
        y=values[:, 0].copy(),
        controls=tuple(controls),
        values=values[:, 1:].copy(),
        covariate_names=tuple(extra.columns),
        covariates=extra.to_numpy(float)[rows],
        periods=wide.index[rows],
        steps=rows.astype(float),
        n_pre=n_pre,
    )
