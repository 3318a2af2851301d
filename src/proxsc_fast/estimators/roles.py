"""Sorting a panel's controls into donors and proxies."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from proxsc_fast._arguments import whole_number
from proxsc_fast.errors import ProxscError, SpecificationError
from proxsc_fast.estimators.choosing import (
    about_chosen_donors,
    choose_donors,
    most_donors,
    usual_donors,
)
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.messages import Message, Note, in_python, option, remedy
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.labels import Labels
from proxsc_fast.spec.options import Options

Units = tuple[str, ...]
ALL = "all"


def is_all(units: object) -> bool:
    return isinstance(units, str) and units == ALL


def is_count_or_all(units: object) -> bool:
    return isinstance(units, Integral) or is_all(units)


def named_unit(labels: Labels, word: object) -> list[object] | None:
    """A unit that is called "all", or by a number, keeps that name."""
    try:
        return list(labels.find_controls([word], ""))
    except ProxscError:
        return None


def split(labels: Labels, raw: Arrays, donors: Sequence[str], proxies: Sequence[str]) -> Arrays:
    """`raw` has every control as a donor."""
    if donors == labels.names.donors and not proxies:  # a copy for each of many units is costly
        return raw
    place = {name: j for j, name in enumerate(labels.names.donors)}
    w, z = (raw.w[:, [place[name] for name in names]] for names in (donors, proxies))
    return Arrays(raw.y, w, z, raw.x, raw.n_pre)


@dataclass(frozen=True)
class Roles:
    donors: Units
    proxies: Units
    notes: tuple[Message, ...] = ()


def _donors(
    labels: Labels, raw: Arrays, wanted: object, reserved: Units, usual: int, options: Options
) -> Roles:
    """`reserved` are named as proxies, and `usual` is the count to choose unasked.

    The proxies of the result are left empty.
    """
    estimator, n_controls = find_estimator(options.method), len(labels.names.donors)
    free = labels.names.donors
    if reserved:
        free = tuple(name for name in free if name not in reserved)
    if wanted is None and estimator.needs_proxies and n_controls == 1:
        raise SpecificationError(
            f"{option(method=options.method)} needs two controls, a donor and a proxy, and there "
            f"is only one. Add controls, or leave out {option('method')} to get the blend."
        )
    if wanted is None and not estimator.takes_every_control:
        count = min(usual, len(free))
    elif wanted is None or is_all(wanted):
        if not estimator.needs_proxies or len(free) <= len(reserved):
            return Roles(free, ())
        count = min(most_donors(n_controls, raw.n_pre, options), len(free))
    else:
        count = whole_number(wanted, "donors", 1)
    if len(free) < max(count, 1):
        raise SpecificationError(
            f"{option(donors=max(count, 1))}, but only {len(free)} controls are not named as "
            "proxies. Ask for fewer. If that number is the name of a unit, "
            f"{in_python('put it in a list')}."
        )
    raw = split(labels, raw, free, [name for name in labels.names.donors if name in reserved])
    chosen = tuple(free[j] for j in choose_donors(raw, labels.steps, count, options))
    notes = [about_chosen_donors(chosen)]
    if is_all(wanted):
        text = (
            f"Not every control can be a donor in {option(method=options.method)}, which needs a "
            f"proxy for each donor and periods to spare. So {count} are donors, and the rest "
            "proxies."
        )
        notes.append(Note("not_all_donors", text, n_donors=count))
    return Roles(chosen, (), tuple(notes))


def assign_roles(
    labels: Labels,
    raw: Arrays,
    donors: object,
    proxies: Sequence[object] | None,
    in_q: Units,
    n_in_q: int,
    options: Options,
) -> Roles:
    """`donors` is a list of units, a count, "all" or None. `in_q` may not name all `n_in_q` yet."""
    named = None if proxies is None else labels.find_controls(proxies, "proxies")
    if isinstance(donors, list | tuple):
        roles = Roles(labels.find_controls(donors, "donors"), ())
    else:
        usual = usual_donors(len(labels.names.donors), raw.n_pre, options)
        # Without a ridge, q needs a donor for each of its proxies; and each donor needs a proxy.
        usual = max(usual, 0 if options.ridge or options.g_q else n_in_q)
        if named and find_estimator(options.method).needs_proxies and not options.g_h:
            usual = min(usual, len(named))
        roles = _donors(labels, raw, donors, (*(named or ()), *in_q), usual, options)
    for name_of_option, names in (("proxies", named or ()), ("q_proxies", in_q)):
        if both := [name for name in names if name in roles.donors]:
            raise SpecificationError(
                f"{', '.join(map(repr, both))} cannot be both a donor and a proxy: a proxy's noise "
                f"must be independent of the donors'. Remove it from {remedy('donors')} or from "
                f"{remedy(name_of_option)}."
            )
    if named is None:
        others = (name for name in labels.names.donors if name not in roles.donors)
        named = () if find_estimator(options.method).pools_controls else tuple(others)
    elif missing := [name for name in in_q if name not in named]:
        raise SpecificationError(
            f"{option('q_proxies')} names {', '.join(map(repr, missing))}, which "
            f"{remedy('proxies')} does not. Add it there, or leave that out to use all other units."
        )
    return Roles(roles.donors, named, roles.notes)
