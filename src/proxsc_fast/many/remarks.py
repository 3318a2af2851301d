"""Warnings about many fits, each said once."""

import re
from collections.abc import Iterable, Sequence

from proxsc_fast._text import few, number, p_text
from proxsc_fast.estimators.weight_based.estimator import FEWEST_PLACEBOS
from proxsc_fast.many.averages import Average
from proxsc_fast.many.fitting import Fitted
from proxsc_fast.many.sharing import Unusable

ALARM = 0.05  # the p-value below which the held-out periods are a cause for doubt

# Many fits have no model-based interval, so what is said of that alone does not concern them.
_ONLY_MODEL_BASED = re.compile(r"Large bandwidth|The variance estimate is|Only \d+ post-treatment")
_ALSO_MODEL_BASED = " and its model-based interval may mislead"


def _grouped(remarks: Iterable[tuple[str, str]]) -> list[list[tuple[str, str]]]:
    """(unit, text) by the text's headline, whatever the numbers in it."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for unit, text in sorted(remarks):
        groups.setdefault(re.sub(r"[\d.]+", "", text.partition(":")[0]), []).append((unit, text))
    return list(groups.values())


def about_fits(fits: Sequence[Fitted]) -> list[str]:
    found = []
    relevant = (
        (fit.name, text.replace(_ALSO_MODEL_BASED, ""))
        for fit in fits
        for text in fit.warnings
        if not _ONLY_MODEL_BASED.match(text)
    )
    for group in _grouped(relevant):
        (unit, text), names = group[0], list(dict.fromkeys(name for name, _ in group))
        if len({other for _, other in group}) > 1:
            text += f" That is for {unit}; the like holds for {few(names[1:])}."
        elif len(names) < len(fits):
            text += f" This concerns {few(names)}."
        found.append(text)
    bare = sorted(fit.name for fit in fits if fit.placebos is None)
    if bare and not any(text.startswith("No interval") for text in found):
        found.append(
            f"No interval: it is calibrated on {FEWEST_PLACEBOS} or more controls that differ and "
            f"can be fitted as placebos, and there are fewer for {few(bare)}. Add controls, or "
            "leave out method and donors."
        )
    return found


def about_failures(failed: Sequence[Unusable]) -> list[str]:
    return [
        f"Not fitted, and so in no average: {few([unit for unit, _ in group])}. "
        + f"For {group[0][0]}: " * (len({text for _, text in group}) > 1)
        + group[0][1]
        for group in _grouped(failed)
    ]


def about_held_out(held_out: Average | None) -> list[str]:
    if held_out is None or not held_out.estimate.p_value < ALARM:
        return []
    return [
        "The treated units left their synthetic controls before treatment: in the held-out "
        f"periods, where the truth is zero, the estimate is {number(held_out.effect)} "
        f"({p_text(held_out.estimate.p_value)}). They may have been on another path, or have acted "
        "ahead of the date. Look at the plot, and try an earlier start."
    ]
