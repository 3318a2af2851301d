"""A planned study, run at earlier dates where the true effect is zero."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.inference.effects import Effect
from proxsc_fast.messages import Caution, Message, option
from proxsc_fast.panel.cohorts import Cohort, in_data_order
from proxsc_fast.panel.panel import Panel
from proxsc_fast.studies.record import Design

FEWEST_BEFORE = 4
_FEWEST_STRETCHES = 3


@dataclass(frozen=True)
class Replay:
    start: int
    effect: Effect

    def centre_and_margin(self, level: float) -> tuple[float, float]:
        """Of its interval, which an effect would move as a whole."""
        low, high = self.effect.estimate.conf_int(level)
        return (low + high) / 2, (high - low) / 2


@dataclass(frozen=True, eq=False)
class Plan:
    """`replays` are by duration. So are `candidates`: (unit, detectable, percent, false alarms)."""

    design: Design
    outcome: str
    periods: pd.Index
    treated: tuple[str, ...]
    n_controls: int
    level: float
    target: float
    percent: bool
    effects: tuple[float, ...]
    replays: dict[int, tuple[Replay, ...]]
    candidates: dict[int, tuple[tuple[str, float, float, float], ...]]
    messages: tuple[Message, ...]
    is_scale_doubtful: bool = False


def replay_starts(n_periods: int, duration: int, most: int) -> list[int]:
    """Evenly spread over the later half of the dates that leave room for the study."""
    if (last := n_periods - duration) <= FEWEST_BEFORE:
        raise SpecificationError(
            f"{option(duration=duration)} cannot be replayed on {n_periods} periods, since a "
            f"replay also needs more than {FEWEST_BEFORE} before its start. Give a shorter one, "
            "counted in periods of the data, or add earlier periods."
        )
    first = max(FEWEST_BEFORE, last // 2)
    spread = np.linspace(last, first, min(most, last - first + 1))
    return sorted(spread.round().astype(np.intp).tolist())


def replay_cohort(
    panel: Panel, units: Sequence[int], start: int, duration: int, left_out: Collection[int] = ()
) -> Cohort:
    others = (j for j in range(len(panel.units)) if j not in units and j not in left_out)
    return Cohort(
        in_data_order(panel, units), in_data_order(panel, others), start, start + duration
    )


def about_overlap(starts: Sequence[int], duration: int) -> list[Message]:
    if (stretches := (starts[-1] - starts[0]) // duration + 1) >= _FEWEST_STRETCHES:
        return []
    text = (
        f"The replays of duration {duration} hold only {stretches} separate "
        f"{'stretches' if stretches > 1 else 'stretch'} of time, so their figures are rough. Add "
        "earlier periods or dates if you can."
    )
    return [Caution("overlapping_replays", text, duration=duration, stretches=stretches)]


def false_alarms(replays: Sequence[Replay], level: float) -> float:
    centres, margins = np.array([replay.centre_and_margin(level) for replay in replays]).T
    return float(np.mean(np.abs(centres) > margins))


class Chances:
    """The chance that the interval excludes zero, once an effect is added to a replay's error.

    A few overlapping replays hold few errors. So each replay's own error counts for a half, and
    its placebos' errors for the other half, all with either sign. Later replays count for more,
    since the real study will be most like them.
    """

    def __init__(self, replays: Sequence[Replay], level: float, percent: bool) -> None:
        above, below, weights = [], [], []
        for replay, recency in zip(replays, np.linspace(1, 0.2, len(replays))[::-1], strict=True):
            effect, (centre, margin) = replay.effect, replay.centre_and_margin(level)
            errors, n = np.outer([1, -1], [centre, *effect.errors]).ravel(), len(effect.errors)
            unit = (abs(effect.observed) / 100 or np.nan) if percent else 1.0
            above.append((margin - errors) / unit)
            below.append((-margin - errors) / unit)
            weights.append(recency**2 * np.tile([1, *[1 / n] * n], 2))
        self._weights = np.concatenate(weights) / np.concatenate(weights).sum()
        self._above, self._below = np.concatenate(above), np.concatenate(below)

    def _share_up_to(self, thresholds: Array, sizes: Array) -> Array:
        order = np.argsort(thresholds)
        shares = np.concatenate([[0], self._weights[order].cumsum()])
        return shares[np.searchsorted(thresholds[order], sizes, side="right")]

    def at(self, effects: Array) -> Array:
        """NaN for a percentage of an outcome that is zero."""
        if np.isnan(self._above).any():
            return np.full(len(effects), np.nan)
        sizes = np.abs(effects)
        missed = self._share_up_to(self._below, sizes) - self._share_up_to(self._above, sizes)
        return np.round(1 - missed, 12).clip(0, 1)

    def smallest(self, target: float) -> float:
        sizes = np.sort(np.append(self._above, 0).clip(0))
        enough = self.at(sizes) >= target
        return float(sizes[enough.argmax()]) if enough.any() else np.nan


def detection(replays: Sequence[Replay], level: float, target: float) -> tuple[float, float, float]:
    """The smallest detectable effect, the same in percent, and the share of false alarms."""
    absolute, percent = (Chances(replays, level, flag).smallest(target) for flag in (False, True))
    return absolute, percent, false_alarms(replays, level)
