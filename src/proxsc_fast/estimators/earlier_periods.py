"""Warnings about the periods before treatment, from which every method learns."""

_FEWEST_PERIODS = 8
_POOR = 0.9  # of the outcome's variance, left in the gaps
_EXACT = 1e-10


def about_earlier_periods(n_pre: int, unexplained: float) -> list[str]:
    found = []
    if unexplained > _POOR:
        found.append(
            "Poor fit before treatment: the controls explain "
            f"{max(0.0, 1 - unexplained):.0%} of the treated unit's variance there. They do not "
            "follow it, so they say little about its path without treatment. Check the outcome "
            "and the units, and add controls that resemble it."
        )
    elif unexplained < _EXACT:
        found.append(
            "Exact fit before treatment: the controls reproduce the treated unit with no error, "
            "so the fit says nothing of how well they predict. Either they outnumber the periods "
            "and many weights fit equally well, or one is computed from the treated unit. Use "
            "fewer donors or more periods, or name that control in exclude."
        )
    if n_pre < _FEWEST_PERIODS:
        found.append(
            f"Only {n_pre} period{'s' * (n_pre > 1)} before treatment: too few to tell a real "
            "match from a chance one. Add earlier periods if you can."
        )
    return found
