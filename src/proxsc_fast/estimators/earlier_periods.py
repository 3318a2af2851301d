"""Warnings about the periods before treatment, from which every method learns."""

from proxsc_fast._text import counted
from proxsc_fast.messages import Caution, Message, remedy

_FEWEST_PERIODS = 8
_POOR = 0.9  # of the outcome's variance, left in the gaps
_EXACT = 1e-10


def about_earlier_periods(n_pre: int, unexplained: float) -> list[Message]:
    found: list[Message] = []
    if unexplained > _POOR:
        explained = max(0.0, 1 - unexplained)
        text = (
            f"Poor fit before treatment: the controls explain {explained:.0%} of the treated "
            "unit's variance there. They do not follow it, so they say little about its path "
            "without treatment. Check the outcome and the units, and add controls that resemble it."
        )
        found.append(Caution("poor_fit", text, explained=explained))
    elif unexplained < _EXACT:
        text = (
            "Exact fit before treatment: the controls reproduce the treated unit with no error, "
            "so the fit says nothing of how well they predict. Either they outnumber the periods "
            "and many weights fit equally well, or one is computed from the treated unit. Use "
            f"fewer donors or more periods, or name that control in {remedy('exclude')}."
        )
        found.append(Caution("exact_fit", text))
    if n_pre < _FEWEST_PERIODS:
        text = (
            f"Only {counted(n_pre, 'period')} before treatment: too few to tell a real match from "
            "a chance one. Add earlier periods if you can."
        )
        found.append(Caution("short_history", text, n_pre=n_pre))
    return found
