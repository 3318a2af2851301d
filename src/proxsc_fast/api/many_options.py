"""What `fit_many`, `power` and `backtest` share of their options."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from proxsc_fast._arguments import Default, finite_array, non_negative, whole_number
from proxsc_fast._types import Array
from proxsc_fast.api.from_panel import Request
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import as_sequence, find_name, listing
from proxsc_fast.messages import option, remedy
from proxsc_fast.panel.panel import Panel


def described(request: Request) -> tuple[tuple[str, str], ...]:
    """The options that the user set, as text."""
    specification = request.specification
    given: dict[str, Any] = {name: getattr(specification, name) for name in specification.changed()}
    given |= {**request.units, "covariates": request.covariates or None, "method": None}
    return tuple(
        (name, " ".join(map(str, as_sequence(value))))
        for name, value in given.items()
        if value is not None and not isinstance(value, Default)
    )


def as_durations(duration: object) -> tuple[int, ...]:
    given = as_sequence(duration) or [duration]
    return tuple(sorted({whole_number(value, "duration", 1) for value in given}))


def as_effects(effects: object) -> tuple[float, ...]:
    if effects is None:
        return ()
    return tuple(dict.fromkeys(finite_array(as_sequence(effects), "effects", 1).tolist()))


def check_named_controls(panel: Panel, request: Request, treated: Sequence[int]) -> None:
    for role, names in request.named.items():
        if both := [panel.units[j] for j in panel.find_units(names, role) if j in treated]:
            raise SpecificationError(
                f"{option(role)} names {listing(both)}, but a treated unit cannot be a control. "
                "Remove it there."
            )


def unit_weights(
    panel: Panel, weights: Mapping[Any, object] | None, treated: Sequence[int]
) -> Array:
    """One for each unit of the panel."""
    found = np.ones(len(panel.units))
    if weights is None:
        return found
    known = (*panel.units, *panel.dropped)
    given = {find_name(name, known, "weights", "unit"): w for name, w in weights.items()}
    if missing := [panel.units[j] for j in treated if panel.units[j] not in given]:
        raise SpecificationError(
            f"{option('weights')} has none for {listing(missing)}. Give each treated unit one."
        )
    for j in treated:
        own = f"{option('weights')}, for {panel.units[j]!r},"
        found[j] = non_negative(given[panel.units[j]], own)
        if not found[j]:
            raise SpecificationError(f"{own} is zero. To leave it out, use {remedy('exclude')}.")
    return found
