"""The checked panel that every analysis starts from."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from proxsc_fast._caching import cached_property
from proxsc_fast._types import Array, Mask
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import as_sequence, find_name
from proxsc_fast.messages import Message, option
from proxsc_fast.panel.scale import PLAIN, OutcomeScale


@dataclass(frozen=True, eq=False, kw_only=True)
class Panel:
    """Any number of treated units beside their controls, in time order, kept periods only.

    `values` and `treated` have a row for each period and a column for each of `units`. The values
    are those that are fitted, which `scale` turns into the outcome. An unobserved one is NaN.
    `covariates` is periods x units x `covariate_names`; it is complete for the treated and the
    named units, and may hold NaN for the others. `steps` counts regular time steps from the first
    kept period, and so jumps over a wash-out window. `dropped` names every unit of the data that
    is not among `units`, and `unusable` gives the reason for those that were treated. `sizes`
    holds each treated unit's mean, before its start, of the column that was given as such.
    `groups` and `clusters` label the units that have such a label, and options name `named`.
    """

    outcome: str
    units: tuple[str, ...]
    values: Array
    treated: Mask
    periods: pd.Index
    steps: Array
    covariate_names: tuple[str, ...]
    covariates: Array
    notes: tuple[Message, ...] = ()
    dropped: tuple[str, ...] = ()
    unusable: dict[str, str] = field(default_factory=dict)
    sizes: dict[str, float] = field(default_factory=dict)
    scale: OutcomeScale = PLAIN
    groups: dict[str, str] = field(default_factory=dict)
    clusters: dict[str, str] = field(default_factory=dict)
    named: frozenset[str] = frozenset()

    @cached_property
    def observed(self) -> Mask:
        return ~np.isnan(self.values)

    @property
    def untreated(self) -> Mask:
        """The cells before a unit's start. After it, an effect may linger."""
        return ~np.maximum.accumulate(self.treated)

    @cached_property
    def is_complete(self) -> bool:
        return bool(self.observed.all())

    @cached_property
    def starts(self) -> tuple[int | None, ...]:
        """Each unit's first treated row, which is at least 1; None if it is never treated."""
        return tuple(first or None for first in self.treated.argmax(axis=0).tolist())

    def find_units(self, names: object, name_of_option: str) -> tuple[int, ...]:
        """The columns of `values` that `names` mean, in the order given."""
        known = (*self.units, *self.dropped)
        found = [find_name(name, known, name_of_option, "unit") for name in as_sequence(names)]
        for name in found:
            if name in self.dropped or found.count(name) > 1:
                problem = "was left out of the panel" if name in self.dropped else "is listed twice"
                raise SpecificationError(
                    f"{option(name_of_option)}: {name!r} {problem}. Remove it."
                )
        return tuple(map(self.units.index, found))
