"""`power`: what a planned study could detect, from the data before it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from proxsc_fast._arguments import true_or_false, whole_number
from proxsc_fast.api.from_panel import Request
from proxsc_fast.api.many_options import as_durations, as_effects, check_named_controls, described
from proxsc_fast.api.power_result import Power
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.roles import is_all
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.io.names import as_sequence
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.messages import option, remedy
from proxsc_fast.spec.options import DonorRidge
from proxsc_fast.studies.planning import Question, plan_study
from proxsc_fast.studies.record import Design


def power(
    data: Any,
    *,
    unit: object = None,
    time: object = None,
    outcome: object = None,
    treated: object = None,
    duration: int | Sequence[int],
    effects: float | Sequence[float] | None = None,
    percent: bool = False,
    level: float = 0.95,
    target: float = 0.8,
    candidates: Sequence[object] | str | None = None,
    replays: int = 20,
    pool: bool = False,
    method: str | None = None,
    donors: Sequence[object] | int | str | None = None,
    proxies: Sequence[object] | None = None,
    q_proxies: Sequence[object] | int | str | None = None,
    covariates: Sequence[object] | None = None,
    detrend: int | None = None,
    scale: str | None = "auto",
    ridge: float = 0.0,
    intercept: bool = True,
    simplex: bool = False,
    instrument_trend: str | None = "spline",
    instrument_power: int = 1,
    donor_ridge: DonorRidge = "cv",
    end: object = None,
    exclude: object = None,
    where: Mapping[Any, object] | None = None,
    drop_incomplete: bool = False,
    gaps: str = "fill",
    combine: str | None = None,
    recorded_as: str | None = None,
    per: object = None,
    transform: str | None = None,
    adjust_for: Sequence[object] | None = None,
    clusters: object = None,
    read: ReadOptions | Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Power:
    """Find how small an effect a planned study could detect, from data before any treatment.

    The analysis of `fit_many` is replayed at earlier dates, where the true effect is zero.

    Parameters
    ----------
    data
        A data frame, or the path of a file. No unit in it may be treated: see `end`.
    unit, time, outcome
        The columns of long data, where they cannot be found. For wide data give only `time`.
    treated
        The unit or units that you mean to treat. By default, the best of the `candidates`.
    duration
        How many periods the treatment will last, or a list of such numbers.
    effects
        The sizes of effect to give the chance of detecting, each for one unit and period. By
        default round numbers from zero up.
    percent
        Whether `effects`, the plot and the ranking are in percent of the outcome.
    level
        An effect is detected if the interval of this level excludes zero.
    target
        The chance of detection from which an effect counts as detectable.
    candidates
        Units to rank by the effect that each could show if it alone were treated, or "all".
    replays
        The most dates to replay each duration at.
    pool, method, donors, proxies, q_proxies, covariates, detrend, scale, ridge, intercept
        As you will give them to `fit_many`.
    simplex, instrument_trend, instrument_power, donor_ridge
        Likewise.
    end, exclude, where, drop_incomplete, read, progress
        As in `fit_many`.
    gaps, combine, recorded_as, per, transform, adjust_for, clusters
        Likewise.

    Returns
    -------
    Power
        The smallest detectable effects, the chances of detection and the false alarms.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = {"unit": "region", "time": "month", "outcome": "sales"}
    >>> sales = px.example_panel(effect=0)
    >>> plan = px.power(sales, treated=["Fir", "Oak"], duration=[3, 24], replays=5, **columns)
    >>> short, long = plan.detectable["detectable"]
    >>> long < short
    True
    """
    request = Request.of("power", locals())
    design = Design(
        request.specification.method, pool=true_or_false(pool, "pool"), options=described(request)
    )
    critical_value(level)
    if not (isinstance(target, Real) and 0 < target < 1):
        raise SpecificationError(
            f"{option('target')} must lie between 0 and 1, such as 0.8, not {target!r}."
        )
    asked = as_durations(duration), as_effects(effects), true_or_false(percent, "percent")
    n_replays = whole_number(replays, "replays", 1)
    if isinstance(treated, Mapping):
        raise SpecificationError(
            f"{option('treated')} gives starts, but in planning a study nothing is treated yet. "
            f"List the units alone, and cut off any treated periods with {remedy('end')}."
        )
    named = {"treated": as_sequence(treated)}
    named["candidates"] = [] if is_all(candidates) else as_sequence(candidates)
    if not (any(named.values()) or is_all(candidates)):
        raise SpecificationError(
            f"Name the units that you mean to treat in {remedy('treated')}, or have them all "
            f"ranked with {remedy(candidates='all')}."
        )
    roles = request.named
    panel = request.load(treated=None, named={k: v for k, v in named.items() if v} | roles)
    chosen, ranked = (panel.find_units(names, name) for name, names in named.items())
    check_named_controls(panel, request, chosen + ranked)
    if len(chosen) == len(panel.units):
        raise SpecificationError(f"{option('treated')} names every unit, which leaves no control.")
    taken = {j for role, names in roles.items() for j in panel.find_units(names, role)}
    # A candidate with too little data can be spared as a control.
    panel = replace(panel, named=frozenset(panel.units[j] for j in taken))
    if is_all(candidates):
        ranked = tuple(j for j in range(len(panel.units)) if j not in taken)
    question = Question(chosen, ranked, *asked, float(level), float(target), n_replays)
    plan = plan_study(panel, request.problem, design, question, progress)
    warn(*plan.messages[len(panel.notes) :])  # reading has warned of those
    return Power(plan)
