"""A number with its standard error and interval."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import pandas as pd

from proxsc_fast.errors import SpecificationError


def critical_value(level: float, df: float = math.inf) -> float:
    """The multiple of the standard error on each side of an interval."""
    from scipy.special import ndtri, stdtrit

    if not (isinstance(level, Real) and 0 < level < 1):
        raise SpecificationError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    upper = (1 + level) / 2
    return float(ndtri(upper) if df == math.inf else stdtrit(df, upper))


MODEL, CALIBRATED = "model", "calibrated"


@dataclass(frozen=True, repr=False)
class Estimate:
    """A number with its uncertainty, as the derived effects of a fit are given.

    Parameters
    ----------
    value
        The estimate.
    std_error
        Its standard error.
    df
        The degrees of freedom of its t statistic; infinite for the normal distribution.

    Examples
    --------
    >>> [round(end, 2) for end in Estimate(3.0, 0.5).conf_int()]
    [2.02, 3.98]
    """

    value: float
    std_error: float
    df: float = math.inf

    @property
    def interval(self) -> str:
        """The kind of its interval: "calibrated" on placebos, from the "model", or "none"."""
        return "none" if math.isnan(self.std_error) else MODEL

    def __repr__(self) -> str:
        shown = (f"{name}={getattr(self, name)!r}" for name in ("value", "std_error", "df"))
        return f"Estimate({', '.join(shown)}, interval={self.interval!r})"

    @property
    def statistic(self) -> float:
        """The value over its standard error."""
        return self.value / self.std_error if self.std_error else math.nan

    @property
    def p_value(self) -> float:
        """Two-sided, against zero."""
        from scipy.special import ndtr, stdtr

        lower = -abs(self.statistic)
        return 2 * float(ndtr(lower) if self.df == math.inf else stdtr(self.df, lower))

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval.

        Parameters
        ----------
        level
            The confidence level, such as 0.95.

        Examples
        --------
        >>> [round(end, 1) for end in Estimate(3.0, 0.5, df=4).conf_int(0.9)]
        [1.9, 4.1]
        """
        margin = critical_value(level, self.df) * self.std_error
        return self.value - margin, self.value + margin


@dataclass(frozen=True, repr=False)
class FromLogs(Estimate):
    """An effect whose interval is that of `on_logs`: the log of `observed` over its baseline."""

    on_logs: Estimate = Estimate(math.nan, math.nan)
    observed: float = math.nan

    @classmethod
    def of(cls, on_logs: Estimate, observed: float) -> "FromLogs":
        baseline = observed * math.exp(-on_logs.value)
        return cls(observed - baseline, on_logs.std_error * baseline, on_logs.df, on_logs, observed)

    @property
    def interval(self) -> str:
        return self.on_logs.interval

    @property
    def p_value(self) -> float:
        return self.on_logs.p_value

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        low, high = (-math.expm1(min(-end, 700)) for end in self.on_logs.conf_int(level))
        return self.observed * low, self.observed * high


def estimate_table(estimates: Iterable[Estimate], index: pd.Index, level: float) -> pd.DataFrame:
    rows = [(e.value, e.std_error, *e.conf_int(level)) for e in estimates]
    return pd.DataFrame(rows, index, ["estimate", "std_error", "conf_low", "conf_high"])
