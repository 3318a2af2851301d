"""`backtest` and `design_like`: which method works on a panel like the user's."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from proxsc_fast._arguments import true_or_false, whole_number
from proxsc_fast._text import few
from proxsc_fast._types import Array
from proxsc_fast.api.from_panel import Request
from proxsc_fast.api.many_options import as_durations, as_effects
from proxsc_fast.api.monte_carlo import UNASKED, study_of
from proxsc_fast.api.study import Study
from proxsc_fast.errors import DataError, SpecificationError, warn
from proxsc_fast.estimators.effects import DOUBTFUL_SCALE
from proxsc_fast.estimators.roles import is_all
from proxsc_fast.io.names import as_sequence
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.messages import Note, option, remedy
from proxsc_fast.panel.labels import Labels, Names
from proxsc_fast.panel.panel import Panel
from proxsc_fast.simulation.backtest import Backtest, fitted_name
from proxsc_fast.simulation.fitted_design import FittedDesign, fit_design
from proxsc_fast.simulation.panel import Cell
from proxsc_fast.simulation.settings import Methods
from proxsc_fast.studies.replays import FEWEST_BEFORE, replay_starts

_MOST_UNITS = 60
_USUAL_FACTORS = 4


def _units(panel: Panel, candidates: object) -> tuple[int, ...]:
    if named := [] if is_all(candidates) else as_sequence(candidates):
        return panel.find_units(named, "candidates")
    if (count := len(panel.units)) <= _MOST_UNITS or is_all(candidates):
        return tuple(range(count))
    text = (
        f"Of the {count:,} units, {_MOST_UNITS} are called treated, spread evenly from the least "
        f"to the most variable. All serve as controls. For more, give {remedy(candidates='all')}."
    )
    warn(Note("some_units_tried", text, count=_MOST_UNITS, n_units=count))
    places = ((np.arange(_MOST_UNITS) + 0.5) * count / _MOST_UNITS).astype(np.intp)
    return tuple(sorted(np.argsort(np.nanstd(panel.values, axis=0))[places].tolist()))


def _starts(panel: Panel, starts: object, duration: int, most: int) -> list[int]:
    spread = replay_starts(len(panel.periods), duration, most)
    if not (named := as_sequence(starts)):
        return spread
    labels = Labels("", panel.outcome, Names((), (), ()), panel.periods, panel.steps)
    rows = sorted({labels.position(period, "starts") for period in named})
    if outside := [row for row in rows if not FEWEST_BEFORE <= row <= spread[-1]]:
        text = labels.period_text
        raise SpecificationError(
            f"{option('starts')}: {text[outside[0]]} does not leave {FEWEST_BEFORE} periods before "
            f"it and {duration} from it on. Give dates from {text[FEWEST_BEFORE]} to "
            f"{text[spread[-1]]}."
        )
    return rows


def _well_observed(panel: Panel) -> Array:
    """The factors would fit a unit with few values exactly, and so leave it no noise."""
    is_kept = panel.observed.mean(axis=0) >= 0.5
    if lost := [name for name, kept in zip(panel.units, is_kept, strict=True) if not kept]:
        text = f"Set aside the units with values in under half of the periods: {few(lost)}."
        warn(Note("controls_set_aside", text, units=lost))
    values = panel.values[:, is_kept]
    return values[~np.isnan(values).all(axis=1)]


def backtest(
    data: Any,
    *,
    unit: object = None,
    time: object = None,
    outcome: object = None,
    duration: int | Sequence[int],
    methods: Methods = None,
    effects: float | Sequence[float] | None = None,
    percent: bool = False,
    standardise: bool = False,
    candidates: Sequence[object] | str | None = None,
    replays: int = 20,
    starts: object = None,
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
    read: ReadOptions | Mapping[str, Any] | None = None,
    level: float = 0.95,
    interval: str = "model",
    seed: int = 0,
    n_jobs: int = -1,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    chunk_size: int | None = None,
    progress: bool | None = None,
) -> Study:
    """Compare methods on your own panel, by calling each unit treated at dates when none was.

    Each such placebo is one replication. Its true effect is zero, or one that you add.

    Parameters
    ----------
    data
        A data frame, or the path of a file. No unit in it may be treated: see `end` and `exclude`.
    unit, time, outcome
        The columns of long data, where they cannot be found. For wide data give only `time`.
    duration
        How many periods each placebo is called treated for, or a list of such numbers.
    methods
        As in `monte_carlo`; by default the blend, "sdid", "abadie" and "did". A method chooses
        donors and proxies as it does in `fit`. A function gets every control in `w`.
    effects
        Sizes of effect to add to every treated period. Each is a cell, with the size as `added`,
        and its `rejected` is the power.
    percent
        Whether `effects` are in percent of the outcome.
    standardise
        Whether to count errors, lengths and other `effects` in the standard deviations that each
        unit had before its date. Otherwise the largest units weigh most.
    candidates
        The units to call treated, or "all". By default all, or 60 of them if there are more.
    replays
        The most dates to try for each duration. They are those of `power`.
    starts
        The first treated periods to try, in place of `replays`.
    end, exclude, where, drop_incomplete, gaps, combine, read
        As in `fit`.
    recorded_as, per, transform, adjust_for
        As in `fit`, but results stay on the scale that is fitted, such as that of logarithms.
    level, interval, seed, n_jobs, executor, checkpoint, chunk_size, progress
        As in `monte_carlo`. Only a function of yours that takes `rng` depends on the seed.

    Returns
    -------
    Study
        Its Monte Carlo errors allow for placebos that share a unit or treated periods.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = {"unit": "region", "time": "month", "outcome": "sales"}
    >>> sales = px.example_panel(effect=0)
    >>> study = px.backtest(sales, duration=6, replays=3, methods=["sdid", "did"], **columns)
    >>> sdid, did = study.summary()["rmse"]
    >>> sdid < did
    True
    """
    arguments = dict(locals())
    request = Request.of("backtest", UNASKED | arguments)
    durations, sizes = as_durations(duration), as_effects(effects)
    most = whole_number(replays, "replays", 1)
    if percent and min(sizes, default=0) <= -100:
        raise SpecificationError(f"{option('effects')} in percent must be above -100.")
    flags = true_or_false(percent, "percent"), true_or_false(standardise, "standardise")
    named = [] if is_all(candidates) else as_sequence(candidates)
    panel = request.load(named={"candidates": named} if named else {})
    dates = {length: _starts(panel, starts, length, most) for length in durations}
    design = Backtest(replace(panel, named=frozenset()), _units(panel, candidates), dates, *flags)
    added: list[Cell] = [{"added": size} for size in sizes] or [{}]
    cells: list[Cell] = [{"duration": length, **one} for length in durations for one in added]
    counts = [design.count(cell) for cell in cells]
    warn(*design.messages())
    if percent and panel.scale.is_doubtful:
        warn(DOUBTFUL_SCALE)
    return study_of(design, cells, counts, arguments)


def design_like(
    data: Any,
    *,
    unit: object = None,
    time: object = None,
    outcome: object = None,
    duration: int,
    factors: int | None = None,
    standardise: bool = False,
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
    read: ReadOptions | Mapping[str, Any] | None = None,
) -> FittedDesign:
    """Fit a design for `monte_carlo` to your panel: its common factors, and its persistent noise.

    Each draw has new noise, and a unit chosen at random is treated in the last periods.

    Parameters
    ----------
    data, unit, time, outcome
        As in `backtest`. No unit may be treated.
    duration
        The number of treated periods.
    factors
        The number of series that the units have in common. By default 4, or fewer in a small panel.
    standardise
        Whether to divide each draw by its treated unit's standard deviation before treatment.
    end, exclude, where, drop_incomplete, gaps, combine, read
        As in `fit`.
    recorded_as, per, transform, adjust_for
        As in `fit`, but results stay on the scale that is fitted, such as that of logarithms.

    Returns
    -------
    callable
        A design. Its parameters are `T`, to keep only the last periods, and `added`, the true
        effect. Methods choose donors and proxies in it as they do in `fit`.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> columns = {"unit": "region", "time": "month", "outcome": "sales"}
    >>> design = px.design_like(px.example_panel(effect=0), duration=6, **columns)
    >>> study = px.monte_carlo(design, grid={"added": [0, 9]}, replications=20, methods="sdid")
    >>> none, large = study.summary()["rejected"]
    >>> none < 0.2 < large
    True
    """
    request = Request.of("design_like", UNASKED | locals())
    length, *others = as_durations(duration)
    if others:
        raise SpecificationError(f"{option('duration')} must be one number for a design.")
    standardise = true_or_false(standardise, "standardise")
    panel = request.load()
    values = _well_observed(panel)
    # With more, the factors would take up the noise.
    if (most := (min(values.shape) - 1) // 2) < 1:
        raise DataError("Factors cannot be told from noise in under 3 units or periods. Add data.")
    replay_starts(len(values), length, 1)
    usual = min(_USUAL_FACTORS, max(1, most // 2))
    count = usual if factors is None else whole_number(factors, "factors", 0, most)
    return fit_design(values, fitted_name(panel), count, length, standardise)
