"""Designs and methods that are written in R, and the studies that R holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import proxsc_fast as px
from proxsc_fast.api.internals import BATCH_STATUSES, Array, CellResults, Outcomes, results_of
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


@dataclass(frozen=True)
class RMethod:
    """`seeded_method` in R wraps the user's function."""

    function: RFunction

    @property
    def __name__(self) -> str:
        return self.function.__name__

    def __call__(
        self,
        y: Array,
        w: Array,
        z: Array,
        n_pre: int,
        x: Array,
        level: float,
        rng: np.random.Generator,
    ) -> Any:
        state = rng.integers(1, 2**31, size=_WORDS_OF_STATE)
        return self.function(y, w, z, float(n_pre), x, level, state)


def as_methods(methods: Any) -> Any:
    if isinstance(methods, dict):
        return {label: as_methods(method) for label, method in methods.items()}
    if isinstance(methods, list):
        return list(map(as_methods, methods))
    return RMethod(methods) if isinstance(methods, RFunction) else methods


def of_study(study: px.Study) -> dict[str, Any]:
    """`intervals` has for each of the draws what gives its interval at another level, as text."""
    packed = np.concatenate([cell.outcomes.intervals.ravel() for cell in results_of(study)])
    return {
        "design": study.design,
        "seed": study.seed,
        "level": study.level,
        "methods": study.methods,
        "parameters": tuple(study.parameters),
        "draws": study.draws,
        "intervals": tuple((one or b"").hex() for one in packed) if any(packed) else None,
        "performance": study.summary(),
    }


def _cell(draws: pd.DataFrame, n_methods: int, is_backtest: bool) -> CellResults:
    first, outcomes = draws[::n_methods], Outcomes.blank(len(draws) // n_methods, n_methods)
    outcomes.effect[:] = first["effect"]
    for name in ("att", "std_error", "df"):
        getattr(outcomes, name).flat = draws[name].to_numpy(float)
    outcomes.status.flat[:] = pd.Index(BATCH_STATUSES).get_indexer(pd.Index(draws["status"]))
    for place, text in enumerate(draws.get("intervals", ())):
        outcomes.intervals.flat[place] = bytes.fromhex(text) or None
    if not is_backtest:
        return CellResults({}, np.arange(len(first)), outcomes)
    for row, placebo in enumerate(first[["unit", "start", "n_pre"]].itertuples(index=False)):
        outcomes.placebos[row] = placebo
    return CellResults(
        {"duration": int(first["duration"].iloc[0])}, np.arange(len(first)), outcomes
    )


def measures(
    cells: list[pd.DataFrame], methods: list[str], is_backtest: bool, level: float, baseline: Any
) -> pd.DataFrame:
    """The summary without its labels, from each cell's draws."""
    results = tuple(_cell(draws, len(methods), is_backtest) for draws in cells)
    study = px.Study("", 0, tuple(methods), level, results)
    return study.summary(baseline=baseline).drop(columns=["method", *study.parameters])


def as_design(design: Any) -> Any:
    return RDesign(design) if isinstance(design, RFunction) else design
