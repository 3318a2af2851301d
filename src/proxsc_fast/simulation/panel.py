"""What a design returns."""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from proxsc_fast._types import Array
from proxsc_fast.panel.arrays import Arrays


@dataclass(frozen=True, eq=False)
class SimulatedPanel:
    """The arguments of `fit_arrays`, and the true ATT that estimates are judged against."""

    y: ArrayLike
    w: ArrayLike
    z: ArrayLike | None
    n_pre: int
    effect: float
    x: ArrayLike | None = None


class Stack(NamedTuple):
    """Panels of one shape. `rows` are their places among the replications that were asked for."""

    rows: list[int]
    arrays: Arrays
    effect: Array
