"""How each kind of option is typed as a flag, and how its words become a value."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from proxsc_fast.cli.common import import_object
from proxsc_fast.errors import SpecificationError


def _basis(words: list[str], flag: str) -> object:
    from proxsc_fast.spec.bases import Linear, Polynomial, Spline

    (kind, _, size), columns = words[0].partition(":"), words[1:]
    if kind == "python" and not columns:
        return import_object(words[0], flag)
    if words[0] == "linear":
        return Linear(columns or None)
    if kind in ("poly", "polynomial", "spline") and size.isdecimal():
        return (Spline if kind == "spline" else Polynomial)(int(size), columns or None)
    raise SpecificationError(
        f"{flag} {' '.join(words)} is not a basis. Use linear, poly:DEGREE, spline:DF or "
        "python:module.name."
    )


def _effect(words: list[str], flag: str) -> object:
    return words[0] if words[0] in ("constant", "linear") else _basis(words, flag)


def _offset(word: str, flag: str) -> object:
    return import_object(word, flag) if word.startswith("python:") else word


def _matrix(text: str, flag: str) -> object:
    import numpy as np

    from proxsc_fast.spec.options import EFFICIENT

    if text in ("identity", *EFFICIENT) or not Path(text).is_file():
        return text
    try:
        lines = Path(text).read_text(encoding="utf-8-sig").replace(",", " ").splitlines()
        return np.loadtxt(lines, ndmin=2)
    except ValueError as error:
        raise SpecificationError(
            f"{flag} {text}: {error} Give bare numbers with decimal points, one row a line."
        ) from None


def _penalties(words: list[str], _: str) -> object:
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        return " ".join(words)
    return numbers if len(numbers) > 1 else numbers[0]


def _role(words: list[str], _: str) -> object:
    """A lone word may be a count or "all"."""
    word = words[0]
    if len(words) > 1:
        return words
    if word.isdecimal() and not word.startswith("0"):
        return int(word)
    return word if word == "all" else [word.removeprefix("unit:")]


def _weights(words: list[str], flag: str) -> object:
    if len(words) == 1 and "=" not in words[0]:
        return words[0]
    try:
        weights = {unit: float(x) for unit, _, x in (word.rpartition("=") for word in words)}
    except ValueError:
        weights = {}
    if len(weights) < len(words) or "" in weights:
        raise SpecificationError(f"{flag}: write every unit once, as UNIT=X with a number X.")
    return weights


def _conditions(words: list[str], flag: str) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for word in words:
        column, equals, value = word.partition("=")
        if not (column and equals):
            raise SpecificationError(f"{flag} {word}: write COLUMN=VALUE, as in age_group=3.")
        where.setdefault(column, []).append(value)
    return where


class Form:
    """`settings` are argparse's. `value` takes what argparse found, and the flag."""

    def __init__(
        self,
        metavar: str | tuple[str, str] | None = None,
        value: Callable[[Any, str], object] = lambda found, _: found,
        hint: str = "",
        **settings: Any,
    ) -> None:
        self.value, self.hint = value, hint
        self.settings = settings | ({"metavar": metavar} if metavar else {})


FORMS = {
    "basis": Form(("BASIS", "COLUMN"), _basis, nargs="+"),
    "choice": Form(type=str.lower),
    "column": Form("COLUMN"),
    "columns": Form("COLUMN", nargs="+"),
    "conditions": Form(
        "COLUMN=VALUE", _conditions, ", as in year=1990..2010", nargs="+", action="extend"
    ),
    "count": Form("N", type=int),
    "counts": Form("N", nargs="+", type=int),
    "effect": Form("BASIS", _effect, nargs=1),
    "matrix": Form("WEIGHT", _matrix, " in a file"),
    "names": Form("NAME", nargs="+", action="extend"),
    "number": Form("X", type=float),
    "numbers": Form("X", nargs="+", type=float),
    "offset": Form("COLUMN", _offset),
    "penalties": Form("X", _penalties, nargs="+"),
    "period": Form("PERIOD"),
    "periods": Form("PERIOD", nargs="+"),
    "role": Form("UNIT", _role, ". Write unit:N for a lone unit named N", nargs="+"),
    "span": Form(("FIRST", "LAST"), nargs=2),
    "switch": Form(action="store_true", default=None),
    "text": Form("TEXT"),
    "time": Form("COLUMN", lambda words, _: words if words[1:] else words[0], nargs="+"),
    "treated": Form("UNIT", hint="; UNIT=PERIOD gives each its own start", nargs="+"),
    "units": Form("UNIT", nargs="+", action="extend"),
    "units or all": Form("UNIT", lambda words, _: "all" if words == ["all"] else words, nargs="+"),
    "weights": Form("UNIT=X", _weights, nargs="+"),
    "yes or no": Form(action=argparse.BooleanOptionalAction),
}
