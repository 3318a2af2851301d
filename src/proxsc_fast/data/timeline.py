"""Finding, naming and spacing the periods of a panel."""

import pandas as pd

from proxsc_fast.data.names import as_name, spelled
from proxsc_fast.errors import SpecificationError


def period_labels(periods: pd.Index) -> list[str]:
    return [as_name(period) for period in periods]


def locate(periods: pd.Index, period: object, option: str) -> int:
    labels = period_labels(periods)
    label = as_name(period)
    if isinstance(periods, pd.PeriodIndex):
        label = str(pd.Period(label, freq=periods.freqstr))
    if label not in labels:
        raise SpecificationError(
            f"{spelled(option)}: {label} is not a period from {labels[0]} to {labels[-1]}."
        )
    return labels.index(label)
