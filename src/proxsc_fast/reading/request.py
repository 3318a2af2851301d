"""The user's options about the data, as typed."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from proxsc_fast.errors import DataError, ProxscError, SpecificationError
from proxsc_fast.io.names import as_name, as_sequence, listing
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.table import Hints
from proxsc_fast.messages import in_python, option

Purpose = Literal["fit", "fit_many", "power"]


class SeveralTreatedError(DataError, SpecificationError):
    """A call for one treated unit met several."""


class Fixable(Exception):
    """An error, with changes to the request that get past it. It never leaves this package."""

    def __init__(self, error: ProxscError, **changes: Any) -> None:
        super().__init__(error)
        self.error, self.changes = error, changes


@dataclass(frozen=True, kw_only=True)
class DataRequest:
    """`purpose` is the function that was called. `starts` has one period for each of `treated`."""

    purpose: Purpose
    unit: object
    time: list[object]
    outcome: object
    treatment: object
    treated: list[object]
    start: object
    starts: list[object] | None
    post_start: object
    end: object
    named: dict[str, list[object]]
    only_named: bool
    covariates: list[object]
    exclude: list[object]
    where: dict[object, object]
    drop_incomplete: bool
    read: ReadOptions
    sizes: object  # the column by which treated units are weighted

    @property
    def is_single(self) -> bool:
        """Whether there is one treated unit, whose faults are then errors."""
        return self.purpose == "fit"

    def typed_units(self) -> list[object]:
        return [*self.treated, *(name for names in self.named.values() for name in names)]

    def hints(self) -> Hints:
        return hints_from(
            {
                "unit": self.unit,
                "time": self.time,
                "outcome": self.outcome,
                "treatment": self.treatment,
                "treated": self.typed_units(),
                "start": self.starts or self.start,
                "where": self.where,
            }
        )

    def changed(self, **changes: Any) -> "DataRequest":
        return dataclasses.replace(self, **changes)


def hints_from(options: Mapping[str, Any]) -> Hints:
    """What the keyword arguments of a fit tell about data that have yet to be read."""
    unit, treated, where = options.get("unit"), options.get("treated"), options.get("where")
    time, where = as_sequence(options.get("time")), where if isinstance(where, Mapping) else {}
    starts = treated.values() if isinstance(treated, Mapping) else options.get("start")
    labels = [unit, *time, options.get("treatment"), *where]
    columns = labels if unit is None else [*labels, options.get("outcome")]
    units = tuple(map(as_name, as_sequence(treated)))
    return Hints(
        columns=tuple(as_name(name) for name in columns if name is not None),
        labels=tuple(as_name(name) for name in labels if name is not None),
        units=units,
        may_be_wide=unit is None,
        outcome=options.get("outcome"),
        treatment=options.get("treatment"),
        cells=(
            (unit, units),
            (next(iter(time), None), tuple(as_sequence(starts))),
            *((name, tuple(as_sequence(values))) for name, values in where.items()),
        ),
    )


def as_where(where: object) -> dict[object, object]:
    if where is not None and not isinstance(where, Mapping):
        raise SpecificationError(
            f"{option('where')} must map columns to values, as in "
            f"{option(where={'age_group': 3})}, not {where!r}."
        )
    return dict(where or {})


def as_treated(
    treated: object, start: object, treatment: object, purpose: Purpose
) -> tuple[list[object], object, list[object] | None]:
    """The treated units, and either their one start or a start for each."""
    if isinstance(treated, pd.Series) and start is None and treatment is None:
        treated = treated.to_dict()
    starts = list(treated.values()) if isinstance(treated, Mapping) else None
    units = as_sequence(sorted(treated, key=as_name) if isinstance(treated, set) else treated)
    if starts is not None and (start is not None or treatment is not None):
        raise SpecificationError(
            f"{option('treated')} gives each unit its own start. Leave out {option('start')} and "
            f"{option('treatment')}."
        )
    if purpose == "fit" and len(units) > 1:
        raise SeveralTreatedError(
            f"{option('treated')} names {len(units)} units, {listing(units)}, but for "
            f"{in_python('px.fit')} it must be one unit. Use {in_python('px.fit_many')}, with the "
            "same arguments, for several."
        )
    if starts is not None and len(starts) <= 1:
        start, starts = next(iter(starts), None), None
    return units, start, starts
