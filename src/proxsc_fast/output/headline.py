"""What leads every summary and report: an effect, its interval, and where that comes from."""

from proxsc_fast._text import Row, interval, number, p_text
from proxsc_fast.inference.calibration import has_rank
from proxsc_fast.inference.effects import Effect

MODEL_BASED = (
    "Model-based intervals and p-values assume that the model is right, and on real panels are "
    "often far too confident."
)


def source(effect: Effect, level: float) -> str:
    n = len(effect.errors)
    where = "earlier dates" if effect.in_time else "untreated controls"
    text = f"Calibrated on placebos: the errors made on {n} {where}"
    if effect.n_units > 1 and not effect.in_time:
        text += ", allowing for the controls that the treated units share"
    if not has_rank(n, level):
        text += ", extended by Student's t because they are too few for this level"
    if effect.n_units > n and not effect.in_time:
        text += ". The treated outnumber them, so a control stands in for several"
    if effect.reference is not None:
        text += (
            f". It spans this estimate and that of the blend, {number(effect.reference)}, which "
            "needs no choice of donors"
        )
    return f"{text}."


def headline_rows(att: float, meaning: str, effect: Effect | None, level: float) -> list[Row]:
    rows = [("ATT", f"{number(att)}   ({meaning})")]
    if effect is not None and effect.errors:
        estimate = effect.estimate
        ends = f"{interval(*estimate.conf_int(level))}   {p_text(estimate.p_value)}"
        rows += [(f"{100 * level:g}% interval", ends), ("", source(effect, level))]
    return rows
