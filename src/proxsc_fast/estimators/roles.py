"""Sorting a panel's controls into donors and proxies."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from proxsc_fast._arguments import whole_number
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.estimators.weight_based.simplex import simplex_weights
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.panel import Panel
from proxsc_fast.panel.preprocess import learn_preprocessing

CHOSEN_FROM_DATA = (
    "The donors were chosen from the data, by Abadie's weights. The interval takes no account of "
    "that choice, and a wrong choice can give a wild estimate. Where you can, name donors from "
    "what you know of the units."
)


def is_count(donors: object) -> bool:
    return isinstance(donors, Integral)


def columns(panel: Panel, names: Sequence[str]) -> Array:
    place = {name: j for j, name in enumerate(panel.controls)}
    return panel.values[:, [place[name] for name in names]]


def _choose_donors(
    panel: Panel, count: int, reserved: Sequence[str], specification: Specification
) -> tuple[str, ...]:
    candidates = [name for name in panel.controls if name not in reserved]
    if len(candidates) < count:
        raise SpecificationError(
            f"donors={count}, but only {len(candidates)} controls are not named as proxies. "
            "Ask for fewer. For a unit that is named by a number, give a list."
        )
    others = [name for name in panel.controls if name in reserved]
    raw = Arrays(
        panel.y, columns(panel, candidates), columns(panel, others), panel.covariates, panel.n_pre
    )
    detrended = learn_preprocessing(raw, panel.steps, specification.detrend, None).apply(raw)
    before = detrended.head(panel.n_pre, panel.n_pre)
    # Series that share a trend share their units, and scaling would only distort the weights.
    # Others are scaled by the pre-period alone, or the effect would sway the choice.
    if specification.detrend is None:
        before = learn_preprocessing(before, panel.steps, None, specification.scale).apply(before)
    weights = simplex_weights(before.y, before.w)
    ranked = [candidates[j] for j in np.argsort(-weights, kind="stable") if weights[j] > 1e-10]
    if len(ranked) < count:
        raise SpecificationError(
            f"donors={count}, but only {len(ranked)} controls have any Abadie weight: "
            f"{', '.join(ranked)}. Ask for at most {len(ranked)}, or name the donors."
        )
    return tuple(ranked[:count])


def assign_roles(
    panel: Panel,
    donors: Sequence[object] | int,
    proxies: Sequence[object] | None,
    in_q: Sequence[str],
    specification: Specification,
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The donors and the proxies, by their names in the data."""
    named = None if proxies is None else panel.find_controls(proxies, "proxies")
    if isinstance(donors, Sequence):
        chosen = panel.find_controls(donors, "donors")
    else:
        count = whole_number(donors, "donors", 1)
        chosen = _choose_donors(panel, count, (*(named or ()), *in_q), specification)
    for option, names in (("proxies", named or ()), ("q_proxies", in_q)):
        if both := [name for name in names if name in chosen]:
            raise SpecificationError(
                f"{', '.join(map(repr, both))} cannot be both a donor and a proxy: a proxy's noise "
                f"must be independent of the donors'. Remove it from donors or from {option}."
            )
    if named is None:
        return chosen, tuple(name for name in panel.controls if name not in chosen)
    if missing := [name for name in in_q if name not in named]:
        raise SpecificationError(
            f"q_proxies names {', '.join(map(repr, missing))}, which proxies does not. "
            "Add it to proxies, or leave proxies out to use all other units."
        )
    return chosen, named
