"""The triply robust panel estimator of Athey, Imbens, Qu and Viviano: `pip install trop`.

Its authors tune three penalties by placebos on the controls, one penalty at a time. Their search
takes thousands of solver calls for each fit, of up to seconds each. We keep its criterion, the root
mean square placebo error, and save time in two ways. Without the low-rank term the estimator is a
weighted difference in differences, so the two decays are tuned in closed form, on every control
and a full grid. The low-rank penalty is then chosen from three by the other units on trial.
"""

from collections.abc import Sequence

import numpy as np

from proxsc_fast._types import Array

# The package's example has steps of 0.2 up to 1.8. Long panels want less, and uneven ones more.
UNIT_DECAYS = np.array([*np.arange(0, 2, 0.2), 3, 5, 10])
TIME_DECAYS = np.array([0, 0.01, 0.025, 0.05, 0.1, *np.arange(0.2, 2, 0.2)])
LOW_RANK_PENALTIES = (0.03, 0.3)


def _estimates(panel: Array, n_pre: int) -> Array:
    """Each unit's estimate from the others: unit decays by units by time decays."""
    before = panel[:n_pre]
    squares = (before**2).sum(0)
    distances = np.sqrt(np.maximum(squares + squares[:, None] - 2 * before.T @ before, 0) / n_pre)
    others = 1 - np.eye(len(squares))
    nearest = np.where(others, distances, np.inf).min(1, keepdims=True)
    units = np.exp(-UNIT_DECAYS[:, None, None] * (distances - nearest) * others) * others
    periods = np.exp(-np.outer(np.arange(n_pre)[::-1], TIME_DECAYS))
    changes = panel[n_pre:].mean(0)[:, None] - before.T @ (periods / periods.sum(0))
    return changes - units @ changes / units.sum(2, keepdims=True)


def _tuned(y: Array, controls: Array, n_pre: int) -> tuple[float, float, float]:
    """The two decays, and the estimate under them. The outcome is standardised, as in the paper."""
    spread = controls.std()
    panel = (np.column_stack([y, controls]) - controls.mean()) / spread
    losses = (_estimates(panel[:, 1:], n_pre) ** 2).mean(1)
    unit, time = np.unravel_index(losses.argmin(), losses.shape)
    return UNIT_DECAYS[unit], TIME_DECAYS[time], spread * _estimates(panel, n_pre)[unit, 0, time]


def trop_without_low_rank(y: Array, controls: Array, n_pre: int) -> float:
    return _tuned(y, controls, n_pre)[2]


def trop(panel: Array, n_pre: int, units: Sequence[int]) -> Array:
    """Estimates alone: the package's bootstrap would take a thousand more calls for each."""
    from trop import TROP_TWFE_average

    n_post, candidates = len(panel) - n_pre, []
    for j in units:
        controls = np.delete(panel, j, 1)
        *decays, plain = _tuned(panel[:, j], controls, n_pre)
        outcome = (panel.T - controls.mean()) / controls.std()
        treated = np.zeros_like(outcome)
        treated[j, n_pre:] = 1
        low_rank = [
            controls.std() * TROP_TWFE_average(outcome, treated, [j], *decays, penalty, n_post)
            for penalty in LOW_RANK_PENALTIES
        ]
        candidates.append([plain, *low_rank])
    squares = np.square(candidates)
    chosen = (squares.sum(0) - squares).argmin(1)
    rows = np.full((len(units), 5), np.nan)
    rows[:, 0] = np.array(candidates)[np.arange(len(units)), chosen]
    return rows
