"""`monte_carlo`."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from proxsc_fast._arguments import true_or_false, whole_number
from proxsc_fast.api.study import Study
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.simulation.job import Job
from proxsc_fast.simulation.paper_designs import PaperDesign
from proxsc_fast.simulation.paths import as_path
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
    """Draw many panels from a design, and fit each method to each.

    `design` is a name in `px.designs`, or a function `(rng, **cell) -> SimulatedPanel`. The cells
    are all combinations of `T`, `K` and the parameters in `grid`. `methods` holds the paper's
    labels, method names or `Specification`s, as a list or as a dict by label. For the paper's
    designs, whatever is left out is as in the paper.

    Work runs on `n_jobs` threads (-1: all cores), or on `executor`: a `concurrent.futures`
    executor, a Dask client or a Dask scheduler's address. `chunk_size` is the number of
    replications in a task. None of these changes a result. `checkpoint` names a file that results
    are added to as they come, and that a later call resumes or extends. `progress=None` shows a
    bar only in a terminal or a notebook.

    >>> study = monte_carlo("just_identified", T=500, K=2, replications=50, methods="correct.DR")
    >>> bool(abs(study.summary().bias[0]) < 0.1)
    True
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
