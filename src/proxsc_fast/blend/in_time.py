"""Placebos in time, for when the controls are too few to serve as placebos themselves."""

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend.evidence import Evidence
from proxsc_fast.blend.fitting import fit_treated
from proxsc_fast.blend.inputs import FEWEST_PERIODS
from proxsc_fast.blend.periods import Timing
from proxsc_fast.blend.pool import Pool, prepare_pool, varies
from proxsc_fast.blend.records import Placebos

FEWEST_DATES = 3
_MOST_DATES = 40


def earlier_pools(controls: Array, covariates: Array, timing: Timing) -> tuple[Pool, ...]:
    """The controls at earlier dates, whose windows end before the real date and do not overlap."""
    offsets = _offsets(timing)
    counted = offsets[timing.post_weights > 0]
    latest, stride = timing.n_pre - counted[-1] - 1, counted[-1] - counted[0] + 1
    earliest = max(FEWEST_PERIODS, timing.n_pre // 4)
    pools = []
    for date in range(latest, earliest - 1, -stride)[:_MOST_DATES]:
        if len(varies(controls[:, :date])):
            seen = date + offsets < timing.n_pre
            ages = timing.ages[:date] - timing.ages[date - 1]
            earlier = Timing(ages, timing.leads[seen], timing.post_weights[seen])
            periods = _periods(earlier)
            pools.append(prepare_pool(controls[:, periods], covariates[:, periods], earlier))
    return tuple(reversed(pools))


def placebos_in_time(pools: tuple[Pool, ...], y: Array, n_pre: int) -> Placebos:
    """Fit the treated unit at each earlier date."""
    gaps = np.full((len(y), len(pools)), np.nan)
    figures = np.empty((3, len(pools)))
    for k, pool in enumerate(pools):
        fit, _ = fit_treated(pool, y[_periods(pool.timing)], Evidence())
        first = n_pre - pool.timing.n_pre
        gaps[first : first + fit.gaps.shape[1], k] = pool.unit * fit.gaps[0]
        figures[:, k] = pool.unit * fit.estimates[0], pool.unit * fit.scales[0], fit.widenings[0]
    dates = np.array([pool.timing.n_pre for pool in pools], np.intp)
    return Placebos("time", dates, figures[0], figures[1], figures[2], gaps)


def _offsets(timing: Timing) -> Positions:
    """How many rows after a date each later period would lie, if none were washed out."""
    offsets: Positions = np.maximum(np.rint(timing.leads) - 1, 0).astype(np.intp)
    return offsets


def _periods(timing: Timing) -> Positions:
    return np.append(np.arange(timing.n_pre), timing.n_pre + _offsets(timing))
