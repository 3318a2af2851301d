"""Placebos in time, for when the controls are too few to serve as placebos themselves."""

import numpy as np

from proxsc_fast._types import Array, Positions
from proxsc_fast.blend import tuning
from proxsc_fast.blend.donors import varies
from proxsc_fast.blend.fitting import fit_treated
from proxsc_fast.blend.pool import ControlPool, prepare_pool
from proxsc_fast.blend.timing import Timing
from proxsc_fast.inference.placebos import Placebo, PlaceboRecord, refit_each


def earlier_pools(pool: ControlPool, covariates: Array) -> tuple[ControlPool, ...]:
    """The controls at earlier dates, whose windows end before the real date and do not overlap."""
    controls, timing, on_logs = pool.controls, pool.timing, pool.on_logs
    offsets = _offsets(timing)
    counted = offsets[timing.post_weights > 0]
    latest, stride = timing.n_pre - counted[-1] - 1, counted[-1] - counted[0] + 1
    earliest = max(tuning.FEWEST_PERIODS, int(tuning.UNUSED_HISTORY * timing.n_pre))
    pools = []
    for date in range(latest, earliest - 1, -stride)[: tuning.MOST_DATES]:
        if len(varies(controls[:, :date])):
            seen = date + offsets < timing.n_pre
            ages = timing.ages[:date] - timing.ages[date - 1]
            earlier = Timing(ages, timing.leads[seen], timing.post_weights[seen])
            periods = _periods(earlier)
            pools.append(
                prepare_pool(controls[:, periods], covariates[:, periods], earlier, on_logs)
            )
    return tuple(reversed(pools))


def placebos_in_time(pools: tuple[ControlPool, ...], y: Array, n_pre: int) -> PlaceboRecord:
    """Fit the treated unit at each earlier date, and move that date onto the real one."""
    by_date = {pool.timing.n_pre: pool for pool in pools}

    def refit(date: int) -> Placebo:
        pool = by_date[date]
        outcome = y[_periods(pool.timing)]
        fit = fit_treated(pool, outcome, None)
        paths = np.full((2, len(y)), np.nan)
        first = n_pre - date
        paths[:, first : first + len(outcome)] = outcome, outcome - fit.gaps
        return Placebo(paths[0], paths[1], fit.scale)

    dates = list(by_date)
    return PlaceboRecord.of(dates, refit_each(refit, dates), in_time=True)


def _offsets(timing: Timing) -> Positions:
    """How many rows after a date each later period would lie, if none were washed out."""
    offsets: Positions = np.maximum(np.rint(timing.leads) - 1, 0).astype(np.intp)
    return offsets


def _periods(timing: Timing) -> Positions:
    return np.append(np.arange(timing.n_pre), timing.n_pre + _offsets(timing))
