"""Running a few stored replications again, the only way to tell what code produced them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from proxsc_fast.errors import ProxscError, warn
from proxsc_fast.messages import Caution, remedy
from proxsc_fast.simulation.checkpoint import refusal
from proxsc_fast.simulation.checkpoint_format import Header, mixed
from proxsc_fast.simulation.job import Job, Task
from proxsc_fast.simulation.ledger import CellResults, Ledger
from proxsc_fast.simulation.outcomes import Outcomes
from proxsc_fast.simulation.paper_designs import PAPER_DESIGNS, factor_model_at
from proxsc_fast.simulation.settings import as_methods, cell_text

_REPLAYED = 3  # replications of each cell
_LARGEST_REPLAYED_ON_LOADING = 1 << 20  # values in a panel


def _changed_methods(job: Job, stored: CellResults, panel_size: int) -> list[str]:
    tasks = [
        Task(stored.cell, range(number, number + 1), panel_size)
        for number in stored.replications[:_REPLAYED].tolist()
    ]
    again = Outcomes.join([job.run(task).outcomes for task in tasks])
    changed = stored.outcomes.rows(slice(_REPLAYED)).differs(again)
    return [label for label, differs in zip(job.methods, changed, strict=True) if differs]


def check_same_code(path: Path, job: Job, ledger: Ledger, cells: list[CellResults]) -> None:
    """Before a study goes on from `cells`. With no cell in common, any stored one has to do."""
    for stored in [stored for stored in cells if ledger.panel_size(stored.cell)] or cells[:1]:
        if changed := _changed_methods(job, stored, ledger.panel_size(stored.cell) or 1):
            raise refusal(
                path,
                f"method {changed[0]} at {cell_text(stored.cell)} no longer gives the stored "
                "results. The design or the method was edited, or does not take all its random "
                "numbers from rng; or your function's intervals had another level; or another "
                "release of proxsc-fast computed the method otherwise",
            )


def check_unmarked_records(path: Path, header: Header, cells: list[CellResults]) -> None:
    """Records of version 1 do not name their study. Those of a built-in design can be redone."""
    design = PAPER_DESIGNS.get(header.design)
    if header.format_version > 1 or design is None:
        return
    try:
        job = Job(design, as_methods(design, list(header.methods)), header.seed)
        sizes = [
            factor_model_at(design, cell.get("T"), cell.get("K")).panel_size for cell, _, _ in cells
        ]
    except ProxscError:  # the user's own methods or parameters
        return
    if replace(header, methods=Header.of(job).methods) != header:
        return
    foreign = np.array(
        [
            len(_changed_methods(job, stored, size)) == len(job.methods)
            for stored, size in zip(cells, sizes, strict=True)
            if set(stored.cell) == {"T", "K"} and size <= _LARGEST_REPLAYED_ON_LOADING
        ]
    )
    if not foreign.any():
        return
    if not foreign.all():
        raise mixed(path, f"only some of its cells hold the results of seed {header.seed}")
    warn(
        Caution(
            "foreign_results",
            f"The results in the checkpoint {path} are not those of the built-in design "
            f"{header.design} with seed {header.seed}, which its first line names. Unless they "
            "come from your own function of that name, the file mixes two studies: run the study "
            f"again with a new {remedy('checkpoint')} file.",
            path=path,
            design=header.design,
            seed=header.seed,
        )
    )
