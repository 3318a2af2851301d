"""Matching the names that people type to the names in their data."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_TYPOGRAPHIC = str.maketrans("\u2018\u2019\u2013\u2014", "''--")
_CODE = re.compile(r"0*([0-9]+?)(?:\.0+)?")
_JOINERS = re.compile(r"(?<=\w)[ ._-](?=[^\W\d])|(?<=[^\W\d])[ ._-](?=\w)")


def tidy(text: str) -> str:
    """Remove the differences that nobody can see: spacing and composed accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.replace("\0", "").split())


def as_name(value: object) -> str:
    """The text of a unit or column name. R and Stata store the code 20 as 20.0."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, bytes):
        return tidy(value.decode(errors="backslashreplace"))
    return tidy(str(value))


def as_label(value: object) -> str:
    """`as_name` for a value that may be a date, whose midnight nobody types."""
    return as_name(value).removesuffix(" 00:00:00")


def folded(name: str) -> str:
    """A name without its letter case and typography, and a code without padding: 06 is 6."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).translate(_TYPOGRAPHIC)
    code = _CODE.fullmatch(name)
    return code[1] if code else name.casefold()


def loosened(name: str) -> str:
    """A folded name with its words run together: R turns New York into New.York."""
    return _JOINERS.sub("", folded(name))


def matches(value: object, names: Sequence[str]) -> list[str]:
    """The names that `value` can mean: itself if present, else its closest other spellings."""
    name = as_name(value)
    if name in names:
        return [name]
    for simplify in (folded, loosened):
        key = simplify(name)
        if found := [candidate for candidate in names if simplify(candidate) == key]:
            return list(dict.fromkeys(found))
    return []


def find_name(value: object, names: Sequence[str], given_as: str, kind: str) -> str:
    """The one name that `value` means; `kind` says what the names are, for errors."""
    found = matches(value, names)
    if len(found) == 1:
        return found[0]
    typed = as_name(value)
    if found:
        raise SpecificationError(
            f"{option(given_as)}: {typed!r} could be any of {listing(found)}. Type it exactly."
        )
    by_key = {folded(name): name for name in names}
    close = difflib.get_close_matches(folded(typed), by_key, n=1)
    hint = (
        f"Did you mean {by_key[close[0]]!r}?"
        if close
        else f"The {kind}s are {listing(names) or 'none'}."
    )
    raise SpecificationError(f"{option(given_as)}: there is no {kind} {typed!r}. {hint}")


def find_controls(
    names: object, given_as: str, controls: Sequence[str], treated: str, dropped: Sequence[str]
) -> tuple[str, ...]:
    """The controls that `names` mean, spelled as in the data and in the order given."""
    known = (*controls, treated, *dropped)
    found: list[str] = []
    for value in as_sequence(names):
        name = find_name(value, known, given_as, "unit")
        if name == treated:
            problem = "is the treated unit, so it cannot be a control. Remove it"
        elif name not in controls:
            problem = "was left out of the controls, as incomplete, treated or unused. Remove it"
        elif name in found:
            problem = "is listed twice. List it once"
        else:
            found.append(name)
            continue
        raise SpecificationError(f"{option(given_as)}: {name!r} {problem}.")
    return tuple(found)


def as_sequence(names: object) -> list[object]:
    """A list of names, also where a single one was given bare."""
    if names is None:
        return []
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [names]
    return list(names)


def listing(items: Iterable[object], limit: int = 8, *, quote: bool = True) -> str:
    """The first few items, for a message."""
    texts = [repr(str(item)[:60]) if quote else str(item) for item in items]
    more = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + more
