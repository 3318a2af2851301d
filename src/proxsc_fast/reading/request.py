"""The user's options about the data, as typed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from proxsc_fast.errors import DataError, ProxscError, SpecificationError
from proxsc_fast.io.names import as_name, as_sequence, listing
from proxsc_fast.io.options import ReadOptions, as_read_options
from proxsc_fast.io.table import Hints
from proxsc_fast.messages import in_python, option

FILL, ZERO, REFUSE = "fill", "zero", "refuse"
AS_IS, RUNNING_TOTAL = "as is", "running total"
LOGS = {"log": 1.0, "log10": math.log(10), "log2": math.log(2), "100 log": 0.01}  # to natural ones

Purpose = Literal["fit", "fit_many", "power", "backtest", "design_like"]


class SeveralTreatedError(DataError, SpecificationError):
    """A call for one treated unit met several."""


class Fixable(Exception):
    """An error, with changes to the request that get past it. It never leaves this package."""

    def __init__(self, error: ProxscError, **changes: Any) -> None:
        super().__init__(error)
        self.error, self.changes = error, changes


@dataclass(frozen=True, kw_only=True)
class DataRequest:
    """The options of `fit` and `fit_many` that concern the data, in the order of an offered call.

    `purpose` is the function that was called. "fit" has one treated unit, and refuses the faults
    for which "fit_many" sets a treated unit aside. "power" has none. `named` maps options to the
    units that the user named in them, which must be complete even with `drop_incomplete`.
    """

    purpose: Purpose = "fit"
    unit: object = None
    time: Sequence[object] = ()
    outcome: object = None
    treatment: object = None
    treated: Sequence[object] = ()
    start: object = None
    starts: list[object] | None = None  # one for each of `treated`, in place of `start`
    post_start: object = None
    end: object = None
    named: dict[str, list[object]] = field(default_factory=dict)
    only_named: bool = False  # no other control is looked at
    covariates: Sequence[object] = ()
    exclude: Sequence[object] = ()
    where: dict[object, object] = field(default_factory=dict)
    drop_incomplete: bool = False
    control: object = None
    gaps: str = FILL
    combine: str | None = None
    recorded_as: str | None = None
    per: object = None
    transform: str | None = None
    adjust_for: Sequence[object] = ()
    clusters: object = None
    read: ReadOptions = field(default_factory=ReadOptions)
    sizes: object = None  # the column by which treated units are weighted

    @property
    def is_single(self) -> bool:
        """Whether there is one treated unit, whose faults are then errors."""
        return self.purpose == "fit"

    @property
    def is_untreated(self) -> bool:
        """Whether the data are meant to hold no treatment."""
        return self.purpose not in ("fit", "fit_many")

    def typed_units(self) -> list[object]:
        return [*self.treated, *(name for names in self.named.values() for name in names)]

    def hints(self) -> Hints:
        typed = {"treated": self.typed_units(), "start": self.starts or self.start}
        return hints_from(vars(self) | typed)


def hints_from(options: Mapping[str, Any]) -> Hints:
    """What the keyword arguments of a fit tell about data that have yet to be read."""
    unit, treated, where = options.get("unit"), options.get("treated"), options.get("where")
    time, where = as_sequence(options.get("time")), where if isinstance(where, Mapping) else {}
    starts = treated.values() if isinstance(treated, Mapping) else options.get("start")
    labels = [unit, *time, options.get("treatment"), *where, options.get("clusters")]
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
            (options.get("treatment"), tuple(as_sequence(options.get("control")))),
            (next(iter(time), None), tuple(as_sequence(starts))),
            *((name, tuple(as_sequence(values))) for name, values in where.items()),
        ),
    )


def as_request(options: Mapping[str, Any]) -> DataRequest:
    """Bring each option from the forms in which it may be typed to the one that its field has."""
    typed = DataRequest(**options)
    treated, start, treatment = options.get("treated"), typed.start, typed.treatment
    if isinstance(treated, pd.Series) and start is None and treatment is None:
        treated = treated.to_dict()
    starts = list(treated.values()) if isinstance(treated, Mapping) else None
    units = as_sequence(sorted(treated, key=as_name) if isinstance(treated, set) else treated)
    if starts is not None and (start is not None or treatment is not None):
        raise SpecificationError(
            f"{option('treated')} gives each unit its own start. Leave out {option('start')} and "
            f"{option('treatment')}."
        )
    if typed.is_single and len(units) > 1:
        raise SeveralTreatedError(
            f"{option('treated')} names {len(units)} units, {listing(units)}, but for "
            f"{in_python('px.fit')} it must be one unit. Use {in_python('px.fit_many')}, with the "
            "same arguments, for several."
        )
    if starts is not None and len(starts) <= 1:
        start, starts = next(iter(starts), None), None
    if not isinstance(where := options.get("where"), Mapping | None):
        raise SpecificationError(
            f"{option('where')} must map columns to values, as in "
            f"{option(where={'age_group': 3})}, not {where!r}."
        )
    if len(per := as_sequence(typed.per)) > 1:
        raise SpecificationError(f"{option('per')} takes one column, not {listing(per)}.")
    return replace(
        typed,
        per=next(iter(per), None),
        adjust_for=as_sequence(typed.adjust_for),
        time=as_sequence(typed.time),
        treated=units,
        start=start,
        starts=starts,
        named={role: as_sequence(names) for role, names in (typed.named or {}).items()},
        covariates=as_sequence(typed.covariates),
        exclude=as_sequence(typed.exclude),
        where=dict(where or {}),
        read=as_read_options(typed.read),
    )
