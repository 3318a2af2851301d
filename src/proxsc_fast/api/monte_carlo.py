"""`monte_carlo`."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from proxsc_fast._arguments import true_or_false, whole_number
from proxsc_fast.api.study import Study
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.io.paths import as_path
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.paper_designs import PaperDesign
from proxsc_fast.simulation.running import run_study
from proxsc_fast.simulation.settings import (
    DesignFunction,
    Methods,
    as_cells,
    as_design,
    as_methods,
    design_name,
)

_MOST_REPLICATIONS = 10**9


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
    chunk_size: int | None = None,
    progress: bool | None = None,
) -> Study:
    """Try estimators on simulated data whose true effect is known.

    The study draws many panels (data sets) from a design, fits each method to each, and records
    the estimates. A cell is one combination of the values in `T`, `K` and `grid`.

    Parameters
    ----------
    design : str or callable
        What generates the data: a name in `px.designs`, or your own function
        `design(rng, **cell)`. That gets a NumPy random Generator and the cell's parameters, and
        returns a `SimulatedPanel`.
    T : int or list of int, optional
        Numbers of periods. A built-in design has the paper's by default.
    K : int or list of int, optional
        Numbers of unobserved factors that move the units. A built-in design has the paper's by
        default.
    replications : int, optional
        The number of panels in each cell. By default 200, or the paper's for a built-in design.
    methods : str, Specification, list or dict, optional
        What to fit: names of methods, `Specification`s, or the paper's labels such as
        "correct.DR". A dict gives each a name of your choice. By default the paper's eight for a
        built-in design, and the doubly robust method for your own.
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
    name, cells = design_name(function), as_cells(function, T, K, grid)
    job = Job(function, as_methods(function, methods), whole_number(seed, "seed", 0))
    if replications is None:
        replications = (function if isinstance(function, PaperDesign) else PaperDesign).replications
    replications = whole_number(replications, "replications", 1, _MOST_REPLICATIONS)
    chunk_size = None if chunk_size is None else whole_number(chunk_size, "chunk_size", 1)
    progress = None if progress is None else true_or_false(progress, "progress")
    critical_value(level)
    results = run_study(
        job,
        cells,
        replications,
        n_jobs=n_jobs,
        executor=executor,
        checkpoint=None if checkpoint is None else as_path(checkpoint, "checkpoint"),
        chunk_size=chunk_size,
        progress=progress,
    )
    return Study(name, job.seed, tuple(job.methods), level, results)
