"""Options within a sentence, kept as data until a reader's language is known.

`option`, `remedy` and `in_python` each give a placeholder for an f-string. `spelled` fills them in:
as Python, unless the command or the R package is `speaking` its own language.
"""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any, TypedDict

# Unicode keeps these two characters for a program's own use, so no user's text holds them.
_PLACEHOLDER = re.compile("\ufdd0(\\[[ -~]*\\])\ufdd1")


class Offer(TypedDict):
    """A whole call. `path` is None unless the data are in a file.

    An option that is None is to be left out, even if the user gave it.
    """

    function: str
    path: str | None
    options: dict[str, Any]


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Without the options that are left out, also among those of `read`."""
    inner = {name: given(v) if isinstance(v, dict) else v for name, v in options.items()}
    return {name: value for name, value in inner.items() if value not in (None, [], {})}


class Language:
    """Python's way to write options. The command and the R package override it."""

    def option(self, name: str) -> str:
        return name

    def settings(self, values: Mapping[str, Any]) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in values.items())

    def in_python(self, code: str) -> str:
        return code

    def position(self, index: int) -> str:
        return str(index)

    def call(self, offer: Offer) -> str:
        data = "data" if offer["path"] is None else repr(offer["path"])
        return (
            "For example (put in your own choices, and add any other options that you gave):\n"
            f"  px.{offer['function']}({data}, {self.settings(given(offer['options']))})"
        )


PYTHON = Language()
_language = ContextVar("language", default=PYTHON)


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    before = _language.set(language)
    try:
        yield
    finally:
        _language.reset(before)


def plain_value(value: Any) -> Any:
    """Text, numbers, lists and dicts alone, which every language can spell."""
    if value is None or isinstance(value, str | bool):
        return value
    if getattr(value, "dtype", None) == "bool":
        return value.tolist()
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        return {str(key): plain_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | range) or getattr(value, "ndim", None):
        return [plain_value(item) for item in value]
    return str(value).removesuffix(" 00:00:00")


def _placeholder(kind: str, content: object) -> str:
    return f"\ufdd0{json.dumps([kind, plain_value(content)])}\ufdd1"


def option(name: str | None = None, /, **values: object) -> str:
    """Mention an option, as in `option("end")`; or with its value, as in `option(end=2000)`."""
    if name is None:
        return _placeholder("settings", values)
    return _placeholder("option", name) if name.isidentifier() else name


def remedy(name: str | None = None, /, **values: object) -> str:
    """As `option`, for what the reader should set. It becomes part of the message's `remedy`."""
    return _placeholder("remedy", values or name)


def in_python(code: str) -> str:
    """A function or attribute, such as "px.fit_many", that other languages call otherwise."""
    return _placeholder("in_python", code)


def position(index: int) -> str:
    """The place of a column, counted from 0. R counts from 1."""
    return _placeholder("position", index)


def offered(offer: Offer) -> str:
    """A call to paste, with the words that lead to it. Its options become part of the `remedy`."""
    return _placeholder("call", offer)


def spelled(text: str, language: Language | None = None) -> str:
    """`text` as its reader should see it."""
    chosen = language or _language.get()

    def spell(found: re.Match[str]) -> str:
        kind, content = json.loads(found[1])
        if kind == "remedy":
            kind = "option" if isinstance(content, str) else "settings"
        return str(getattr(chosen, kind)(content))

    return _PLACEHOLDER.sub(spell, text)


def wrapped(text: str, first: str = "- ") -> str:
    """`spelled`, as a paragraph after `first`. No line ends within what a reader may paste."""
    whole = _PLACEHOLDER.sub(lambda found: spelled(found[0]).replace(" ", "\0"), text)
    return textwrap.fill(
        whole,
        88,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
        break_long_words=False,
    ).replace("\0", " ")


def _contents(text: str, kind: str) -> list[Any]:
    placeholders = map(json.loads, _PLACEHOLDER.findall(text))
    return [content for its_kind, content in placeholders if its_kind == kind]


def offer_in(text: str) -> Offer | None:
    return next(iter(_contents(text, "call")), None)


class Sentence:
    """`text` is the sentence with its placeholders, and `str` spells it for the reader."""

    text: str

    @property
    def remedy(self) -> dict[str, Any]:
        """The options that it suggests, each with a value; or None where you must choose one."""
        found: dict[str, Any] = {}
        for content in _contents(self.text, "remedy"):
            found |= ({content: None} if isinstance(content, str) else content) | found
        # The values of a whole call prevail, since they were tried on the data.
        return found | given(offer["options"]) if (offer := offer_in(self.text)) else found

    def __str__(self) -> str:
        return spelled(self.text)
