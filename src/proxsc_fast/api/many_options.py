"""What `fit_many` and `power` share: the method's options, and each unit's weight."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from proxsc_fast._arguments import Default, non_negative
from proxsc_fast._types import Array
from proxsc_fast.api.from_panel import Request
from proxsc_fast.errors import ProxscWarning, SpecificationError, warn
from proxsc_fast.io.names import as_sequence, find_name, listing
from proxsc_fast.messages import option as mention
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


def check_named_controls(panel: Panel, request: Request, treated: Sequence[int]) -> None:
    for option, names in request.loading()["named"].items():
        if both := [panel.units[j] for j in panel.find_units(names, option) if j in treated]:
            raise SpecificationError(
                f"{mention(option)} names {listing(both)}, but a treated unit cannot be a control. "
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
            f"weights (--weights) has none for {listing(missing)}. Give each treated unit one."
        )
    for j in treated:
        option = f"weights (--weights), for {panel.units[j]!r},"
        found[j] = non_negative(given[panel.units[j]], option)
        if not found[j]:
            raise SpecificationError(f"{option} is zero. To leave it out, use exclude (--exclude).")
    return found


@contextmanager
def quietly() -> Iterator[None]:
    """Each of many fits would repeat its warnings. The result gathers them instead."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ProxscWarning)
        yield


def announce(texts: Sequence[str], panel: Panel) -> None:
    """Reading the data has already warned of the panel's notes."""
    for text in texts[len(panel.notes) :]:
        warn(text)
