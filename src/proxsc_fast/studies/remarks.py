"""Warnings about many fits, each said once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from proxsc_fast._text import few, number, p_text
from proxsc_fast.estimators.gmm_based.warnings import OF_THE_MODELS_INTERVAL
from proxsc_fast.estimators.weight_based.targets import FEWEST_PLACEBOS
from proxsc_fast.inference.effects import Effect
from proxsc_fast.messages import Caution, Message, Note, option, remedy
from proxsc_fast.studies.fitting import Fitted
from proxsc_fast.studies.record import NOT_YET

ALARM = 0.05  # the p-value below which the held-out periods are a cause for doubt
_BY_CHANCE = 0.1  # of many units; a few seem to act early where none did


def about_fits(fits: Sequence[Fitted]) -> Iterator[Message]:
    """Many fits have no model-based interval, so what is said of that alone is left out."""
    by_code: dict[str, dict[str, Message]] = defaultdict(dict)
    for fit in sorted(fits, key=lambda fit: fit.path.name):
        for message in fit.messages:
            if message.code not in OF_THE_MODELS_INTERVAL:
                by_code[message.code][fit.path.name] = message
    for code, by_unit in by_code.items():
        names, first = list(by_unit), next(iter(by_unit.values()))
        if code == "early_effect" and len(names) <= _BY_CHANCE * len(fits):
            continue
        # Units that are called by numbers would read as counts.
        text, quoted = first.text, [repr(name) for name in names]
        if len(set(by_unit.values())) > 1:
            text += f" That is for {quoted[0]}; the like holds for {few(quoted[1:])}."
        elif len(names) < len(fits):
            text += f" This concerns {few(quoted)}."
        yield type(first)(code, text, **first.facts | {"treated": names})
    if bare := sorted(fit.path.name for fit in fits if fit.path.calibration is None):
        yield about_no_interval(bare)


def about_no_interval(units: Sequence[str]) -> Message:
    text = (
        f"No interval: it is calibrated on {FEWEST_PLACEBOS} or more controls that differ, over "
        f"as many periods before treatment, and there are fewer for {few(units)}. Add controls, "
        f"or leave out {option('method')} and {option('donors')}."
    )
    return Caution("no_interval", text, treated=units, needed=FEWEST_PLACEBOS)


def about_never_treated(starts: Sequence[int | None]) -> list[Message]:
    """Where nearly all units are treated in the end, the later ones are the better controls."""
    never, known = starts.count(None), [start for start in starts if start is not None]
    later = len(known) - known.count(min(known))
    if not 0 < never < FEWEST_PLACEBOS <= never + later:
        return []
    text = (
        f"All but {never} of the units are treated in the end, which leaves few controls. To add "
        f"those that start later, give {remedy(controls=NOT_YET)} with a {remedy('horizon')}: the "
        "number of treated periods to follow each unit for."
    )
    return [Note("few_never_treated", text, count=never)]


def about_failures(failed: Mapping[str, str]) -> list[Message]:
    if not (units := sorted(failed)):
        return []
    whose = f"For {units[0]}: " if len(set(failed.values())) > 1 else ""
    text = f"Not fitted, and so in no average: {few(units)}. {whose}{failed[units[0]]}"
    return [Caution("not_fitted", text, treated=units)]


def about_held_out(held_out: Effect | None) -> list[Message]:
    if held_out is None or not (p_value := held_out.estimate.p_value) < ALARM:
        return []
    text = (
        "The treated units left their synthetic controls before treatment: in the held-out "
        f"periods, where the truth is zero, the estimate is {number(held_out.value)} "
        f"({p_text(p_value)}). They may have been on another path, or have acted ahead of the "
        "date. Look at the plot, and try an earlier start."
    )
    return [Caution("held_out_periods", text, estimate=held_out.value, p_value=p_value)]
