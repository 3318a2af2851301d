"""Monte Carlo designs that are written in R."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import proxsc_fast as px
from proxsc_rbridge._r_package.callbacks import RFunction, RFunctionError

_WORDS_OF_STATE = 6  # of R's L'Ecuyer-CMRG generator


def _panels(drawn: Mapping[str, Any]) -> list[px.SimulatedPanel | Exception]:
    """`packed_panels` in R describes `drawn`."""
    numbers, at = np.frombuffer(drawn["numbers"], "<f8"), 0
    panels: list[px.SimulatedPanel | Exception] = []
    others = iter(drawn["others"])
    for n_periods, *widths, n_pre, effect in drawn["heads"].T.tolist():
        if not n_periods:
            panels.append(_odd_one(next(others)))
            continue
        ends = np.cumsum([1, *map(int, widths)])
        size = int(n_periods) * ends[-1]
        y, w, z, x = np.split(numbers[at : at + size].reshape(ends[-1], -1).T, ends[:-1], axis=1)
        z_or_none, x_or_none = (part if part.size else None for part in (z, x))
        panels.append(px.SimulatedPanel(y[:, 0], w, z_or_none, int(n_pre), effect, x=x_or_none))
        at += size
    return panels


def _odd_one(parts: Any) -> px.SimulatedPanel | Exception:
    """An error's message, or a panel whose parts are not plain numbers of one length."""
    if isinstance(parts, str):
        return RFunctionError(parts)
    if not parts:
        return px.SpecificationError(
            "A design must return list(y, w, z, n_pre, effect) by name, and optionally x."
        )
    return px.SimulatedPanel(z=parts.pop("z", None), **parts)


@dataclass(frozen=True)
class RDesign:
    """R draws with its own generator, whose state comes from the replication's stream."""

    function: RFunction

    @property
    def __name__(self) -> str:
        return self.function.__name__

    def draw_many(
        self, generators: Sequence[np.random.Generator], cell: Mapping[str, object]
    ) -> list[px.SimulatedPanel | Exception]:
        states = np.array([rng.integers(1, 2**31, size=_WORDS_OF_STATE) for rng in generators])
        return _panels(self.function(states, dict(cell)))

    def __call__(self, rng: np.random.Generator, /, **cell: object) -> px.SimulatedPanel:
        [panel] = self.draw_many([rng], cell)
        if isinstance(panel, Exception):
            raise panel
        return panel


def as_design(design: Any) -> Any:
    return RDesign(design) if isinstance(design, RFunction) else design
