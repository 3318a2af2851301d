"""Each replication's own random numbers. Stored results rely on this rule: it must never change."""

import hashlib
import json
import struct

import numpy as np

from proxsc_fast._arguments import whole_number
from proxsc_fast.errors import SpecificationError
from proxsc_fast.simulation.panel import Cell, SimulatedPanel
from proxsc_fast.simulation.settings import DesignFunction, as_cells, as_design


def cell_key(cell: Cell) -> str:
    """The same for any order of the parameters, and for 1 and 1.0, which R does not tell apart."""
    whole = {k: int(v) for k, v in cell.items() if isinstance(v, float) and v.is_integer()}
    return json.dumps(cell | whole, sort_keys=True, separators=(",", ":"))


def cell_words(cell: Cell) -> tuple[int, ...]:
    return struct.unpack("<2I", hashlib.sha256(cell_key(cell).encode()).digest()[:8])


def stream_at(seed: int, key: tuple[int, ...]) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


def generator(seed: int, cell: Cell, replication: int, *branch: int) -> np.random.Generator:
    return stream_at(seed, (*cell_words(cell), replication, *branch))


def draw_panel(
    design: str | DesignFunction, /, replication: int = 0, *, seed: int = 0, **cell: object
) -> SimulatedPanel:
    """Draw again the very panel that `monte_carlo` used for one replication.

    Parameters
    ----------
    design : str or callable
        As in `monte_carlo`: a name in `px.designs`, or your own function.
    replication : int, default 0
        The replication's number, from 0, as in `study.draws`.
    seed : int, default 0
        The study's seed.
    **cell
        One value for each parameter that the study set, such as `T=500, K=2`.

    Returns
    -------
    SimulatedPanel
        The data, and their true effect.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> panel = px.draw_panel("just_identified", replication=7, seed=0, T=500, K=2)
    >>> panel.w.shape, panel.n_pre, panel.effect
    ((500, 2), 250, 2.0)
    """
    function = as_design(design)
    first, *others = as_cells(function, None, None, cell)
    if others:
        varying = [name for name in first if first[name] != others[-1][name]]
        raise SpecificationError(
            f"draw_panel draws one panel, so give it one value for {' and '.join(varying)}."
        )
    number = whole_number(replication, "replication", 0)
    return function(generator(whole_number(seed, "seed", 0), first, number), **first)
