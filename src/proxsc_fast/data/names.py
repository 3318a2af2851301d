"""Matching the names that people type to the names in their data."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from proxsc_fast.errors import SpecificationError

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_WHOLE_NUMBER = re.compile(r"0*([0-9]+?)(?:\.0+)?")


def tidy(text: str) -> str:
    """Remove the differences that nobody can see: spacing and composed accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def as_name(value: object) -> str:
    """The text of a unit or column name. R and Stata store the code 20 as 20.0."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return tidy(str(value))


def folded(name: str) -> str:
    """A name without its letter case, and a code without its padding: 06 is 6."""
    number = _WHOLE_NUMBER.fullmatch(name)
    return number[1] if number else name.casefold()


def matches(value: object, names: Sequence[str]) -> list[str]:
    """The names that `value` can mean: itself if present, else its other spellings."""
    name = as_name(value)
    if name in names:
        return [name]
    key = folded(name)
    return [candidate for candidate in names if folded(candidate) == key]


def find_name(value: object, names: Sequence[str], option: str, kind: str) -> str:
    """The one name that `value` means; `kind` says what the names are, for errors."""
    found = matches(value, names)
    if len(found) == 1:
        return found[0]
    typed = as_name(value)
    if found:
        raise SpecificationError(
            f"{spelled(option)}: {typed!r} could be any of {listing(found)}. Type it exactly."
        )
    by_key = {folded(name): name for name in names}
    close = difflib.get_close_matches(folded(typed), by_key, n=1)
    hint = f"Did you mean {by_key[close[0]]!r}?" if close else f"The {kind}s are {listing(names)}."
    raise SpecificationError(f"{spelled(option)}: there is no {kind} {typed!r}. {hint}")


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


def spelled(option: str) -> str:
    """An option as Python and the command line spell it."""
    if not option.isidentifier():
        return option
    return f"{option} (--{option.replace('_', '-')})"
