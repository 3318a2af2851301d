"""The checked panel that every estimator starts from."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.io.names import find_controls


@dataclass(frozen=True, eq=False)
class Panel:
    """One treated unit and its controls: finite, in time order, kept periods only.

    `steps` counts regular time steps from the first kept period, and so jumps over the
    wash-out window and over gaps. `notes` repeats the warnings of loading, and `dropped`
    names the units of the data that are not among the controls.
    """

    treated: str
    outcome: str
    y: Array
    controls: tuple[str, ...]
    values: Array
    covariate_names: tuple[str, ...]
    covariates: Array
    periods: pd.Index
    steps: Array
    n_pre: int
    notes: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()

    def find_controls(self, names: Sequence[object], option: str) -> tuple[str, ...]:
        """The controls that `names` mean, spelled as in the data and in the order given."""
        return find_controls(names, option, self.controls, self.treated, self.dropped)
