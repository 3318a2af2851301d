"""Hansen's test of the equations that a model has to spare."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class JTest:
    """Hansen's test. Where it does not apply its numbers are NaN, and `reason` says why."""

    statistic: float
    df: int
    p_value: float
    reason: str | None = None

    def __str__(self) -> str:
        if self.reason:
            return f"not valid: {self.reason}"
        return f"J = {self.statistic:.3g} on {self.df} degrees of freedom, p = {self.p_value:.3g}"


def j_test(objective: float, n_periods: int, df: int, reason: str | None) -> JTest:
    from scipy.special import chdtrc

    if reason:
        return JTest(math.nan, df, math.nan, reason)
    return JTest(n_periods * objective, df, float(chdtrc(df, n_periods * objective)))
