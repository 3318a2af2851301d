"""Options and whole calls, as an R user types them."""

import json
import re
from collections.abc import Mapping
from typing import Any

from proxsc_fast.api.internals import Language, Offer, given

_FOR_PYTHON = {
    "px.Linear": "proxsc_linear",
    "px.Polynomial": "proxsc_polynomial",
    "px.Spline": "proxsc_spline",
    "px.Bridge": "proxsc_bridge",
    "px.HAC": "proxsc_hac",
    "px.NeweyWest": "proxsc_newey_west",
    "px.Cosine": "proxsc_cosine",
    "px.Specification": "proxsc_specification",
    "px.fit_many": "proxsc_many",
    "px.fit_arrays": "proxsc_arrays",
    "px.fit_batch": "proxsc_batch",
    "px.fit": "proxsc",
    "px.power": "proxsc_power",
    "px.compare": "compare_methods",
    "px.SimulatedPanel": "list",
    "fit.weights": "weights(fit)",
    "study.summary()": "summary(study)",
    " (w for arrays)": "",
    " (x for arrays)": "",
    "True or False": "TRUE or FALSE",
    "ReadOptions or a dict with keys": "a list with names",
}
_RESERVED = ("break", "else", "for", "function", "if", "in", "next", "repeat", "while")


def _name(name: str) -> str:
    is_bare = re.fullmatch("[a-z][a-z_]*", name) and name not in _RESERVED
    return name if is_bare else _literal(name)


def _literal(value: object) -> str:
    match value:
        case None:
            return "NULL"
        case bool():
            return str(value).upper()
        case dict():
            return f"list({', '.join(f'{_name(k)} = {_literal(v)}' for k, v in value.items())})"
        case list():
            return f"c({', '.join(map(_literal, value))})"
        case _:
            return json.dumps(value, ensure_ascii=False)


class InR(Language):
    def settings(self, values: Mapping[str, Any]) -> str:
        return ", ".join(f"{name} = {_literal(value)}" for name, value in values.items())

    def in_python(self, code: str) -> str:
        """Other functions have Python's names, and a result's parts follow a dollar sign."""
        if code in _FOR_PYTHON:
            return _FOR_PYTHON[code]
        name, bracket, rest = code.partition("(")
        return _FOR_PYTHON.get(name, name.removeprefix("px.").replace(".", "$")) + bracket + rest

    def position(self, index: int) -> str:
        return str(index + 1)

    def code_of(self, offer: Offer) -> str:
        data = "data" if offer["path"] is None else _literal(offer["path"])
        function = self.in_python(f"px.{offer['function']}")
        return f"{function}({data}, {self.settings(given(offer['options']))})"

    def call(self, offer: Offer) -> str:
        return f"For example (put in your own choices):\n  {self.code_of(offer)}"


R = InR()
