"""Which units and columns play which part in a fit with one treated unit."""

from dataclasses import dataclass

from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import find_controls, listing
from proxsc_fast.messages import Message, Note, in_python, option, remedy
from proxsc_fast.reading.layout import Layout, Series
from proxsc_fast.reading.request import Request, SeveralTreatedError


@dataclass(frozen=True, eq=False, kw_only=True)
class Roles:
    """The series of the analysis. `unused` names the other units of the data."""

    treated: Series
    controls: list[Series]
    covariates: list[Series]
    named: frozenset[str]
    unused: list[str]


def assign_roles(
    layout: Layout, indicator: Array | None, request: Request, notes: list[Message]
) -> Roles:
    """Resolve every unit's name in the request."""
    units = layout.units
    flagged = flagged_units(layout, indicator)
    treated = units[_treated_name(layout, request, flagged)]
    also_treated = [name for name in flagged if name != treated.name]
    if also_treated:
        notes.append(
            Note(
                "other_treated_units_left_out",
                f"Left out other treated units: {listing(also_treated, len(also_treated))}.",
                units=also_treated,
            )
        )
    ineligible = {treated.name, *also_treated}
    eligible = [name for name in units if name not in ineligible]
    left_out = [*also_treated, *layout.left_out]
    named = frozenset(
        name
        for option, names in request.named.items()
        for name in find_controls(names, option, eligible, treated.name, left_out)
    )
    controls = [units[name] for name in eligible if name in named or not request.only_named]
    used = {treated.name, *(one.name for one in controls)}
    return Roles(
        treated=treated,
        controls=controls,
        covariates=covariates_of(layout, treated, request),
        named=named,
        unused=[*(name for name in units if name not in used), *layout.left_out],
    )


def flagged_units(layout: Layout, indicator: Array | None) -> list[str]:
    """The units of long data that the treatment column marks."""
    if indicator is None or not layout.is_long:
        return []
    return [name for name, unit in layout.units.items() if 1 in indicator[unit.rows]]


def _treated_name(layout: Layout, request: Request, flagged: list[str]) -> str:
    if request.treated:
        return layout.find_unit(request.treated[0], "treated")
    if len(flagged) > 1:
        raise SeveralTreatedError(
            f"The treatment column marks {len(flagged)} units: {listing(flagged)}. Use "
            f"{in_python('px.fit_many')}, with the same arguments, for their average effect. Or "
            f"choose one with {remedy('treated')}, and the others are left out."
        )
    return flagged[0]


def covariates_of(layout: Layout, treated: Series, request: Request) -> list[Series]:
    covariates = [layout.covariate(given, treated) for given in request.covariates]
    names = [one.name for one in covariates]
    for one in covariates:
        if one.column == treated.column and one.rows is treated.rows:
            problem = "is the outcome of the treated unit, which cannot explain itself"
        elif names.count(one.name) > 1:
            problem = "is listed twice"
        else:
            continue
        raise SpecificationError(f"{option('covariates')}: {one.name!r} {problem}. Remove it.")
    return covariates
