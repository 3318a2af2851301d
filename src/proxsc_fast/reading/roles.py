"""Which units and columns play which part."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.names import find_controls, listing
from proxsc_fast.messages import Message, Note, in_python, option, remedy
from proxsc_fast.reading.layout import Series, TableLayout
from proxsc_fast.reading.request import DataRequest, SeveralTreatedError
from proxsc_fast.reading.treatment import TreatmentColumn


@dataclass(frozen=True, eq=False)
class UnitRoles:
    """The units that take part, and those of them that are treated or that an option names.

    `series` are all whose rows are used, which adds the covariates taken from any other unit.
    """

    units: list[Series]
    treated: list[Series]
    named: set[str]
    series: list[Series]


def assign_roles(
    layout: TableLayout, column: TreatmentColumn | None, request: DataRequest, notes: list[Message]
) -> UnitRoles:
    """Resolve every unit's name in the request. A single treated unit comes first."""
    flagged = _flagged(layout, column)
    treated = _treated(layout, request, flagged)
    if others := [name for name in flagged if name not in treated]:
        text = f"Left out other treated units: {listing(others, len(others))}."
        notes.append(Note("other_treated_units_left_out", text, units=others))
    names = [name for name in layout.units if name not in others]
    if request.is_single:
        controls, gone = [name for name in names if name != treated[0]], [*others, *layout.left_out]
        named = {
            name
            for role, given in request.named.items()
            for name in find_controls(given, role, controls, treated[0], gone)
        }
        names = [*treated, *controls]
    else:
        named = {layout.find_unit(n, role) for role, given in request.named.items() for n in given}
    if request.only_named:
        names = [name for name in names if name in named or name in treated]
    units = [layout.units[name] for name in names]
    borrowed = [layout.covariate(given, unit) for unit in units[:1] for given in request.covariates]
    return UnitRoles(units, [layout.units[name] for name in treated], named, units + borrowed)


def _flagged(layout: TableLayout, column: TreatmentColumn | None) -> list[str]:
    """The units of long data that the treatment column marks."""
    if column is None or not layout.is_long:
        return []
    return [name for name, unit in layout.units.items() if 1 in column.indicator[unit.rows]]


def _treated(layout: TableLayout, request: DataRequest, flagged: list[str]) -> list[str]:
    typed = [layout.find_unit(name, "treated") for name in request.treated]
    if twice := [name for name in typed if typed.count(name) > 1]:
        raise SpecificationError(f"{option('treated')}: {twice[0]!r} is listed twice.")
    if request.is_single and not typed and len(flagged) > 1:
        raise SeveralTreatedError(
            f"The treatment column marks {len(flagged)} units: {listing(flagged)}. Use "
            f"{in_python('px.fit_many')}, with the same arguments, for their average effect. Or "
            f"choose one with {remedy('treated')}, and the others are left out."
        )
    return typed or flagged


def covariates_of(
    layout: TableLayout, units: Sequence[Series], fitted: Collection[str], request: DataRequest
) -> tuple[tuple[str, ...], dict[str, list[Series]]]:
    """The covariates' names, and each unit's series of them. Those of `fitted` are checked."""
    own = {u.name: [layout.covariate(given, u) for given in request.covariates] for u in units}
    # Only the unit that a covariate is taken from calls it by the column's name alone.
    names = tuple(max((s.name for s in k), key=len) for k in zip(*own.values(), strict=True))
    for unit in units:
        if unit.name in fitted:
            _check_covariates(own[unit.name], unit)
        if layout.is_long and not request.is_single:
            own[unit.name] = [
                replace(one, name=f"{one.name}:{unit.name}") if one.rows is unit.rows else one
                for one in own[unit.name]
            ]
    return names, own


def _check_covariates(covariates: list[Series], unit: Series) -> None:
    names = [one.name for one in covariates]
    for one in covariates:
        if one.column == unit.column and one.rows is unit.rows:
            problem = "is the outcome of the treated unit, which cannot explain itself"
        elif names.count(one.name) > 1:
            problem = "is listed twice"
        else:
            continue
        raise SpecificationError(f"{option('covariates')}: {one.name!r} {problem}. Remove it.")
