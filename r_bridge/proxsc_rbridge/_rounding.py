"""A tolerance that follows the problem's conditioning, which R measures.

R repeats its work on data whose last digits were changed at random. No program can promise a number
more closely than it then moves.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from proxsc_fast.api.internals import Array
from proxsc_rbridge._rows import DIFFERS, EXPLAINED, TOLERANCE, UNCHECKED, Row, compared
from proxsc_rbridge._session import Answer

_REPEATS = 4
_TIMES_THE_MOVE = 30  # either side rounds many times, and few repeats can understate a move
_LOOSEST = 1e-3  # beyond this, agreement confirms nothing

Jiggle = Callable[[Array], Array]


def keeping_ties(jiggled: Jiggle, values: Array) -> Array:
    """Equal values stay equal and zeros zero, for a method that counts them."""
    distinct, places = np.unique(values, return_inverse=True)
    return jiggled(distinct[None]).take(places).reshape(values.shape)


class Repeats:
    """R's answers for changed data. `ask` is called only once some number differs."""

    def __init__(self, comparison: str, ask: Callable[[Jiggle], Answer]) -> None:
        self._comparison, self._ask, self._rng = comparison, ask, np.random.default_rng(0)
        self._answers: list[Answer] = []

    def _jiggled(self, values: Array) -> Array:
        """By a last digit of each column's largest value, which is what centring costs a zero.

        An intercept's column of ones is exact.
        """
        digit = np.finfo(float).eps * np.abs(values).max(axis=0) * (values != 1).any(axis=0)
        return np.asarray(values + digit * self._rng.normal(size=values.shape))

    def move(self, name: str, answer: Answer, unit: Array | float) -> Array:
        """The most by which each entry of `answer[name]` moves. Infinite if it was no number."""
        self._answers = self._answers or [self._ask(self._jiggled) for _ in range(_REPEATS)]
        theirs, again = np.asarray(answer[name]), (one.get(name, "") for one in self._answers)
        with np.errstate(all="ignore"):
            moves = [np.abs(other - theirs) / unit for other in again if not isinstance(other, str)]
        most = np.fmax.reduce([np.zeros(theirs.shape), *moves])
        return np.where(np.isnan(theirs), np.inf, most)

    def compared(
        self,
        quantity: str,
        ours: Array | float,
        answer: Answer,
        unit: Array | float,
        tolerance: float = TOLERANCE,
        name: str | None = None,
    ) -> Row:
        """`name` is R's for the quantity, where they differ. Each entry has its own allowance."""
        name = name or quantity.replace(" ", "_")
        row = compared(self._comparison, quantity, ours, answer[name], unit, tolerance)
        if row.verdict != DIFFERS:
            return row
        allowed = np.maximum(tolerance, _TIMES_THE_MOVE * self.move(name, answer, unit))
        row = compared(self._comparison, quantity, ours, answer[name], unit, allowed)
        if row.verdict == DIFFERS:
            return row
        move = row.tolerance / _TIMES_THE_MOVE
        note = f"a change in the data's last digit moves R's own number by {move:.0e}"
        verdict = EXPLAINED if row.difference <= _LOOSEST else UNCHECKED
        return replace(row, verdict=verdict, note=note)
