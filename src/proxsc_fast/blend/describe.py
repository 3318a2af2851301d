"""The blend in words: notes on what was left out, and shares by kind of member."""

from collections import defaultdict

from proxsc_fast.blend import tuning
from proxsc_fast.blend.fitting import Blended
from proxsc_fast.blend.pool import ControlPool
from proxsc_fast.blend.records import Share
from proxsc_fast.blend.tuning import NEAREST, VIEWS
from proxsc_fast.messages import Message, Note

UNIT_WEIGHTS, FITTED_TO, CORRECTION = "unit weights", "fitted to", "proximal correction"
FITS = ("ridge", "convex")
MOVES = ("none", "a step", "a percentage", "both")
PERIOD_WEIGHTS = (
    "all periods alike",
    "fading slowly into the past",
    "the last few periods",
    "the last period",
    "learned from the controls",
)
_SIZES = {0.0: "as they are", 1.0: "evened out"}


def notes_on(pool: ControlPool, n_covariates: int) -> tuple[Message, ...]:
    donors = pool.donors
    distinct, constant = donors.n_distinct, donors.n_constant
    notes = []
    if donors.has_rare_events:
        text = (
            "The outcome is often zero, so all the controls count, also the "
            f"{constant} that are constant before treatment. The weights allow for regression to "
            "the mean."
        )
        notes.append(Note("rare_events", text, constant=constant))
    elif constant:
        text = f"Controls that are constant before treatment get no weight ({constant} here)."
        notes.append(Note("constant_controls", text, count=constant))
    if not donors.has_rare_events and (repeated := len(donors.rows) - constant - distinct):
        text = f"Identical controls count as one and split its weight ({repeated} repeated here)."
        notes.append(Note("identical_controls", text, count=repeated))
    if unused := n_covariates - len(pool.covariate_columns):
        text = f"Covariates that are constant before treatment get no weight ({unused} here)."
        notes.append(Note("constant_covariates", text, count=unused))
    if distinct > NEAREST:
        text = f"Of the {distinct} controls, each member of the blend weighs the {NEAREST} nearest."
        if pool.n_donors < distinct:
            text += f" The proximal correction uses {pool.n_donors}."
        notes.append(Note("nearest_controls", text, used=NEAREST, controls=distinct))
    candidates = len(donors.rows) if donors.has_rare_events else distinct
    if candidates > (most := tuning.MOST_PLACEBOS):
        text = (
            f"{most} of the {candidates} controls serve as placebos, spread evenly from the least "
            "to the most variable."
        )
        notes.append(Note("sample_of_placebos", text, used=most, controls=candidates))
    return tuple(notes)


def _sizes(view: tuning.View) -> str:
    return "as indices" if view.as_index else _SIZES.get(view.sizing, "partly evened out")


def shares_by_kind(blended: Blended) -> tuple[Share, ...]:
    """For the first target. Views with the same label are added up."""
    members = blended.member_shares[0].reshape(len(VIEWS), len(FITS))
    views, corrected = members.sum(1), blended.correction_shares[0]
    moves = blended.move_shares[0]
    choices = (
        (UNIT_WEIGHTS, FITS, members.sum(0)),
        (FITTED_TO, [view.label for view in VIEWS], views),
        ("units' sizes", [_sizes(view) for view in VIEWS], views),
        ("shared move", MOVES[: len(moves)], moves),
        ("period weights", PERIOD_WEIGHTS, blended.period_shares[0]),
        (CORRECTION, ("with", "without"), (corrected, 1 - corrected)),
    )
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for choice, labels, shares in choices:
        for label, share in zip(labels, shares, strict=True):
            totals[choice, label] += float(share)
    return tuple(Share(*kind, share) for kind, share in totals.items())
