"""Options within a sentence, kept as data until a reader's language is known.

`option`, `remedy` and `in_python` each give a placeholder for an f-string. `spelled` fills them in:
as Python, unless the command or the R package is `speaking` its own language.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any

# Unicode keeps these two characters for a program's own use, so no user's text holds them.
_PLACEHOLDER = re.compile("\ufdd0(\\[[ -~]*\\])\ufdd1")


class Language:
    """Python's way to write options. The command and the R package override it."""

    def option(self, name: str) -> str:
        return name

    def settings(self, values: Mapping[str, Any]) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in values.items())

    def in_python(self, code: str) -> str:
        return code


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
    if isinstance(value, list | tuple | set | range) or getattr(value, "ndim", 0):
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


def spelled(text: str, language: Language | None = None) -> str:
    """`text` as its reader should see it."""
    chosen = language or _language.get()

    def spell(found: re.Match[str]) -> str:
        kind, content = json.loads(found[1])
        if kind == "remedy":
            kind = "option" if isinstance(content, str) else "settings"
        return str(getattr(chosen, kind)(content))

    return _PLACEHOLDER.sub(spell, text)


def remedies_in(text: str) -> dict[str, Any]:
    """Each option to set, with its first value; or None where the reader must choose one."""
    found: dict[str, Any] = {}
    for kind, content in map(json.loads, _PLACEHOLDER.findall(text)):
        if kind == "remedy":
            found |= ({content: None} if isinstance(content, str) else content) | found
    return found
