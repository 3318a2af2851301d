"""Where the periods lie around the date."""

from dataclasses import dataclass

from proxsc_fast._types import Array


@dataclass(frozen=True, eq=False)
class Timing:
    """Counted from the last period before the date."""

    ages: Array  # of the periods before the date; the last is 0
    leads: Array  # of the periods after it; the first is 1 unless some are washed out
    post_weights: Array

    @property
    def n_pre(self) -> int:
        return len(self.ages)
