"""The record of placebos: an estimator's fits where the true effect is known to be zero."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast._progress import progress_bar
from proxsc_fast._threads import in_chunks
from proxsc_fast._types import Array, Mask, Positions
from proxsc_fast.messages import Message

RULE = 2
"""The version of the way in which placebos are fitted and ranked. Stored results keep theirs."""

Refitted = TypeVar("Refitted")


class Placebo(NamedTuple):
    """One refit: a column of the record."""

    outcome: Array
    synthetic: Array
    scale: float


@dataclass(frozen=True, eq=False)
class PlaceboRecord:
    """`outcomes` and `synthetic` are periods by placebos. An unobserved outcome is NaN.

    `places` are the placebos' columns among the controls. With `in_time` the placebos are the
    treated unit itself, `places` are the rows of its made-up starts, and each path is moved so that
    this start falls on the real one. A placebo's gap over its entry of `scales` stands for a
    treated unit's error over that unit's own scale.
    """

    places: Positions
    outcomes: Array
    synthetic: Array
    scales: Array
    in_time: bool = False
    rule: int = RULE

    @classmethod
    def of(
        cls, places: Sequence[int], placebos: Sequence[Placebo], in_time: bool = False
    ) -> "PlaceboRecord":
        outcomes, synthetic, scales = (np.array(part).T for part in zip(*placebos, strict=True))
        return cls(np.array(places, np.intp), outcomes, synthetic, scales, in_time)

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def gaps(self) -> Array:
        return self.outcomes - self.synthetic

    def only(self, observed: Mask) -> "PlaceboRecord":
        """A filled cell is no test of a prediction."""
        return replace(self, outcomes=np.where(observed, self.outcomes, np.nan))


def refit_each(
    refit: Callable[[int], Refitted], places: Sequence[int], threads: int | None = 1
) -> list[Refitted]:
    """The plain way to fill a record. An estimator with a faster one need not use it."""
    with progress_bar("Placebos", len(places)) as bar:
        chunks = in_chunks(
            lambda chunk: [refit(place) for place in places[chunk]],
            len(places),
            2,
            threads,
            lambda done, _: bar.update(done - bar.n),
        )
    return [refitted for chunk in chunks for refitted in chunk]


@dataclass(frozen=True, eq=False)
class Calibration:
    """A record of placebos as it serves one treated unit, whose own scale is `scale`.

    The placebos were drawn from `controls`, on which the unit has `weights`. A method without
    placebos of its own borrows the blend's. Then `reference` is the blend's synthetic path, and
    `messages` are its warnings.
    """

    placebos: PlaceboRecord
    scale: float
    controls: tuple[str, ...]
    weights: Array
    reference: Array | None = None
    messages: tuple[Message, ...] = ()

    @property
    def errors(self) -> Array:
        """Periods by placebos: errors that this unit's synthetic path could have."""
        return self.placebos.gaps * (self.scale / self.placebos.scales)
