"""The distribution of Y(0) after treatment, by weighting earlier periods (the paper's Theorem 1).

After detrending, the weights carry over the detrended outcome. Each earlier value is then put
back on the trend of each post-period in turn, and the results averaged.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from proxsc_fast._arguments import finite_array
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.gmm_based.result import with_q
from proxsc_fast.estimators.gmm_based.warnings import POOR_BALANCE
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.estimate import Estimate, critical_value, estimate_table
from proxsc_fast.messages import Caution, in_python, option, remedy

_MOST_PAIRS = 50_000_000


class Counterfactual:
    def __init__(self, given: Result) -> None:
        result = with_q(given, "Counterfactual means and distributions need")
        problem, layout = result.problem, result.layout
        if problem.labels.scale.on_logs or problem.labels.scale.adjustments is not None:
            text = "This is of the values as they were fitted: logarithms, or adjusted ones."
            warn(Caution("counterfactual_as_fitted", text))
        self._result, self._layout = result, layout
        self._q, self._gradient = result.system.q(result.theta)
        if result.solution.status == "diverged":
            self._q = np.full(layout.n_pre, np.nan)
        elif result.solution.imbalance > POOR_BALANCE:
            warn(
                Caution(
                    "rests_on_unbalanced_weights",
                    "This rests on the period weights q alone, and they leave the donors out of "
                    f"balance (see {in_python('fit.balance')}). It means little until other "
                    f"{remedy('q_proxies')} balance them.",
                    imbalance=result.solution.imbalance,
                )
            )
        self._detrended = (problem.raw.y - problem.trend)[: layout.n_pre]
        self._trend, self._shares = np.zeros(1), np.ones(1)
        if problem.specification.detrend is not None:
            self._trend = problem.trend[layout.n_pre :]
            self._shares = layout.effect.shares
        if layout.n_pre * len(self._trend) > _MOST_PAIRS:
            raise SpecificationError(
                f"With {option('detrend')}, this pairs every pre-period with every post-period, "
                f"and the limit is {_MOST_PAIRS:,} pairs. Use a shorter panel, or leave out "
                f"{option('detrend')}."
            )

    def _values(self, moved_trend: Array | None = None) -> Array:
        values = self._detrended[:, None] + self._trend
        if moved_trend is not None:
            values += moved_trend[self._layout.n_pre :] - moved_trend[: self._layout.n_pre, None]
        return values

    def _apply(self, function: Callable[[Array], ArrayLike], values: Array) -> Array:
        try:
            result = np.asarray(function(values.ravel()), dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise SpecificationError(
                f"The function must take a whole array of outcomes, as numpy.log does ({error})."
            ) from error
        if result.shape != (values.size,) or not np.isfinite(result).all():
            raise SpecificationError(
                "The function must take an array of outcomes and return one finite number for "
                f"each. The outcomes run from {values.min():.6g} to {values.max():.6g}."
            )
        return np.asarray(result.reshape(values.shape) @ self._shares)

    def _trend_influence(self, function: Callable[[Array], ArrayLike], terms: Array) -> Array:
        """How the trend's error moves the mean directly: through q's inputs, and through f."""
        result, preprocessing = self._result, self._result.problem.preprocessing
        assert result.sandwich and preprocessing and preprocessing.trend
        trend, n_pre = preprocessing.trend, self._layout.n_pre
        slopes = terms @ result.sandwich.q_by_nuisance / n_pre
        for j, column in enumerate(trend.basis[: self._layout.n_periods].T):
            # A step of one standard error, because f may jump.
            if (step := result.with_error(0, trend.influence[:, j]).std_error) > 0:
                above, below = (
                    self._apply(function, self._values(s * column)) for s in (step, -step)
                )
                slopes[j] += self._q @ (above - below) / (2 * step * n_pre)
        return np.asarray(trend.influence @ slopes)

    def mean(self, function: Callable[[Array], ArrayLike]) -> Estimate:
        """mean_pre(q f) / mean_pre(q). Undivided, it would move with the outcome's level."""
        layout, sandwich = self._layout, self._result.sandwich
        terms = self._apply(function, self._values())
        total = float(self._q.mean())
        value = float(np.mean(self._q * terms)) / total
        if sandwich is None:
            return Estimate(value, np.nan)
        influence = np.zeros(len(sandwich.influence))  # a trend may have more periods than the fit
        influence[: layout.n_pre] = self._q * (terms - value) * (len(influence) / layout.n_pre)
        influence += sandwich.influence[:, layout.place("q")] @ (
            (terms - value) @ self._gradient / layout.n_pre
        )
        if sandwich.nuisance is not None:
            influence += self._trend_influence(function, terms - value)
        return self._result.with_error(value, influence / total)

    def _require_positive_weights(self) -> None:
        if (self._q < 0).any():
            raise SpecificationError(
                "Some weights are negative, so they define no distribution. Use "
                f"{remedy(q_link='log')}."
            )

    def _share_below(self, point: float) -> Estimate:
        return self.mean(lambda values: values <= point)

    def _quantile(self, probabilities: Array) -> Array:
        values = self._values().ravel()
        order = np.argsort(values)
        mass = np.cumsum(np.outer(self._q, self._shares).ravel()[order])
        places = np.searchsorted(mass, probabilities * mass[-1] * (1 - 1e-12))
        found = values[order[np.minimum(places, len(values) - 1)]]
        return np.where(np.isnan(probabilities * mass[-1]), np.nan, found)

    def distribution(self, points: ArrayLike | None, level: float) -> pd.DataFrame:
        self._require_positive_weights()
        if points is None:
            grid = np.linspace(self._values().min(), self._values().max(), 51)
        else:
            grid = finite_array(np.atleast_1d(points), "points", 1)
        table = estimate_table(map(self._share_below, grid), pd.Index(grid, name="value"), level)
        return table.assign(
            conf_low=table.conf_low.clip(0, 1), conf_high=table.conf_high.clip(0, 1)
        )

    def quantiles(self, probabilities: ArrayLike, level: float) -> pd.DataFrame:
        """Intervals invert those of the distribution (Woodruff 1952), so they may be open."""
        self._require_positive_weights()
        wanted = finite_array(np.atleast_1d(probabilities), "probabilities", 1)
        if not ((wanted > 0) & (wanted < 1)).all():
            raise SpecificationError(
                f"{option('probabilities')} must lie strictly between 0 and 1."
            )
        estimates = self._quantile(wanted)
        shares = [self._share_below(point) for point in estimates]
        margins = np.array([critical_value(level, s.df) * s.std_error for s in shares])
        # At the largest value the estimated share is one with no variance: nothing is known.
        margins[np.array([s.value > 1 - 1e-12 for s in shares])] = 1
        low, high = wanted - margins, wanted + margins
        return pd.DataFrame(
            {
                "estimate": estimates,
                "conf_low": np.where(low <= 0, -np.inf, self._quantile(low)),
                "conf_high": np.where(high >= 1, np.inf, self._quantile(high)),
            },
            pd.Index(wanted, name="probability"),
        )
