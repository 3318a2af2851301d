"""What a screen for totals finds."""

from typing import NamedTuple

import numpy as np

from proxsc_fast.reading.screens.rounded import Rounded


class Relation(NamedTuple):
    """Column `whole` is `kind`, such as "the sum of", the columns `parts`."""

    whole: int
    kind: str
    parts: list[int]

    @classmethod
    def near_all(cls, whole: int, n_columns: int) -> "Relation":
        parts = [column for column in range(n_columns) if column != whole]
        return cls(whole, "close to a total or an average of", parts)


def exact_relation(series: Rounded, whole: int, parts: list[int]) -> Relation | None:
    """If a column is the sum or the mean of two or more others, to rounding."""
    if len(parts) > 1:
        for kind, weight in (("the sum of", 1.0), ("the mean of", 1 / len(parts))):
            if series.equals(whole, parts, np.full(len(parts), weight), 0.25):
                return Relation(whole, kind, sorted(parts))
    return None
