"""`monte_carlo`, and the running of any study."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from proxsc_fast._arguments import whole_number
from proxsc_fast.api.declarations import options_of
from proxsc_fast.api.from_panel import Request
from proxsc_fast.api.study import Study
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.simulation.backtest import Backtest
from proxsc_fast.simulation.fitted_design import FittedDesign
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.panel import Cell
from proxsc_fast.simulation.paper_designs import PaperDesign
from proxsc_fast.simulation.running import run_study
from proxsc_fast.simulation.settings import (
    DesignFunction,
    Methods,
    Source,
    as_cells,
    as_design,
    as_methods,
    design_name,
)
from proxsc_fast.studies.fitting import Pose

_MOST_REPLICATIONS = 10**9
UNASKED = {name: declared.default for name, declared in options_of("fit").items()}


def _as_fit_would(method: str | Specification) -> tuple[Specification, Pose]:
    options = {"method": method} if isinstance(method, str) else method.options()
    request = Request.of("fit", UNASKED | options)
    return request.specification if isinstance(method, str) else method, request.problem


def study_of(
    design: Source, cells: list[Cell], counts: list[int], arguments: Mapping[str, Any]
) -> Study:
    """`counts` are the cells' replications, and `arguments` all those of the call, by name."""
    level = arguments["level"]
    critical_value(level)
    posing = _as_fit_would if isinstance(design, Backtest | FittedDesign) else None
    methods = as_methods(design, arguments["methods"], level, arguments["interval"], posing)
    job = Job(design, methods, whole_number(arguments["seed"], "seed", 0))
    results = run_study(job, cells, counts, arguments)
    return Study(design_name(design), job.seed, tuple(methods), level, results)


def monte_carlo(
    design: str | DesignFunction,
    T: int | Iterable[int] | None = None,
    K: int | Iterable[int] | None = None,
    replications: int | None = None,
    methods: Methods = None,
    seed: int = 0,
    n_jobs: int = -1,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    *,
    grid: Mapping[str, object] | None = None,
    level: float = 0.95,
    interval: str = "model",
    chunk_size: int | None = None,
    progress: bool | None = None,
) -> Study:
    """Try estimators on simulated data whose true effect is known.

    The study draws many panels (data sets) from a design, fits each method to each, and records
    the estimates. A cell is one combination of the values in `T`, `K` and `grid`.

    Parameters
    ----------
    design : str or callable
        What generates the data: a name in `px.designs`, the result of `design_like`, or your own
        function `design(rng, **cell)`. That gets a NumPy random Generator and the cell's
        parameters, and returns a `SimulatedPanel`.
    T : int or list of int, optional
        Numbers of periods. A built-in design has the paper's by default.
    K : int or list of int, optional
        Numbers of unobserved factors that move the units. A built-in design has the paper's by
        default.
    replications : int, optional
        The number of panels in each cell. By default 200, or the paper's for a built-in design.
    methods : str, Specification, callable, list or dict, optional
        What to fit: names of methods, `Specification`s, the paper's labels such as "correct.DR",
        or your own functions. A dict gives each a name of your choice. By default the paper's
        eight for a built-in design, those of `backtest` for `design_like`, and else the doubly
        robust method.

        A function is called as `function(y, w, z, n_pre)`, and also gets `x`, `level` or `rng` if
        it has such an argument. It returns the estimate, or a dict with `att` and either
        `std_error` (and `df`) or `conf_low` and `conf_high`. An error in it spoils one fit.
    seed : int, default 0
        Fixes all the random numbers.
    n_jobs : int, default -1
        The number of threads; -1 is one for each core.
    executor : Executor, distributed.Client or str, optional
        Where to run in place of threads: a `concurrent.futures` executor, a Dask client, or the
        address of a Dask scheduler.
    checkpoint : str or path, optional
        A file in which results are saved as they come. A later call with the same file runs only
        what is missing. One study at a time can use it.
    grid : dict, optional
        Further parameters of your own design, each with its list of values, as in
        `{"noise": [0.5, 1]}`. Values are numbers, strings or booleans.
    level : float, default 0.95
        The confidence level of the intervals.
    interval : {"model", "calibrated"}, default "model"
        Which interval of the paper's methods to score: `Fit.conf_int`, or the much slower
        `Fit.calibrated_interval`. The blend and the differences in differences have only one.
    chunk_size : int, optional
        The number of replications that a worker takes at a time. By default it suits the size of
        the panels. Like `n_jobs` and `executor`, it changes no result.
    progress : bool, optional
        Whether to show a progress bar. By default only a terminal or a notebook shows one.

    Returns
    -------
    Study
        Every fit, with summaries and figures.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> study = px.monte_carlo(
    ...     "just_identified", T=500, K=2, replications=50, methods=["correct.DR", "OLS"]
    ... )
    >>> study.summary()[["method", "bias", "coverage"]].round(2)
           method  bias  coverage
    0  correct.DR  0.00      0.96
    1         OLS  0.11      0.68
    """
    function = as_design(design)
    cells = as_cells(function, T, K, grid)
    if replications is None:
        replications = (function if isinstance(function, PaperDesign) else PaperDesign).replications
    count = whole_number(replications, "replications", 1, _MOST_REPLICATIONS)
    return study_of(function, cells, [count] * len(cells), locals())
