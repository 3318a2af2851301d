"""Messages with the options spelled as an R user types them."""

import ast
import json
import re

from proxsc_fast.cli.rewrapping import with_warnings_respelled

_NAMES = {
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
    "positions from 0": "positions from 1",
    "ReadOptions or a dict with keys": "a list with names",
    "a dict of": "a named list of",
    " (w for arrays)": "",
    " (x for arrays)": "",
    "--where year=1990..2010": 'where=list(year = "1990..2010")',
    "True or False": "TRUE or FALSE",
    "a function from a Generator to a panel": "a function that returns a panel",
    "a Specification": "a proxsc_specification()",
    "Take all random numbers from the design's first argument, as in rng.normal(size=T)": (
        "Take all random numbers from R's generator, and let the design keep no state"
    ),
}
_CALLS_IN_OTHER_LANGUAGES = re.compile(
    r"^  (?:px\.\w+\(|proxsc ).*\n(?=(?:  .*\n)*  .*  # in R$)", re.M
)
_COMMAND = re.compile(r"^  proxsc .*\n(?=  px\.)", re.M)
_FLAG = re.compile(r" \(--[a-z](?:'[^']*'|[^()])*\)")
_VALUE_FOLLOWS = re.compile(r"\b[a-z_]+=(?=[\[{('\"TFN])|(?:like |, or )(?=[\[{]|None\b)")
_VALUE_ENDS = re.compile(r"[\]})'\"]|\w\b(?!\.\d)")
_PART = re.compile(r"(?<![\w/\\.'\"])(fit|study|many|placebos)\.(?=[a-z_]+\b(?![('\"]))")
_LONGEST_VALUE = 2000


def _literal(value: object) -> str:
    match value:
        case None:
            return "NULL"
        case bool():
            return str(value).upper()
        case dict():
            names = (
                key if re.fullmatch(r"[a-z_]+", str(key)) else _literal(str(key)) for key in value
            )
            items = map(_literal, value.values())
            return f"list({', '.join(map(' = '.join, zip(names, items, strict=True)))})"
        case list() | tuple():
            return f"c({', '.join(map(_literal, value))})"
        case _:
            return json.dumps(value, ensure_ascii=False, default=str)


def _value_at(text: str) -> tuple[str, int] | None:
    """The Python literal that `text` begins with, as R's, and its length."""
    for end in _VALUE_ENDS.finditer(text[:_LONGEST_VALUE]):
        try:
            return _literal(ast.literal_eval(text[: end.end()])), end.end()
        except (ValueError, SyntaxError, TypeError):
            if text[0] not in "[{('\"":
                break
    return None


def _with_r_values(text: str) -> str:
    done = ""
    while found := _VALUE_FOLLOWS.search(text):
        head, text = text[: found.end()], text[found.end() :]
        if value := _value_at(text):
            head, text = head + value[0], text[value[1] :]
        done += head
    return done + text


def in_r_words(text: str) -> str:
    text = _COMMAND.sub("", _CALLS_IN_OTHER_LANGUAGES.sub("", text))
    text = _with_r_values(_FLAG.sub("", text)).replace("  # in R", "")
    text = re.sub(r"(?<=: )\d+(?= is not one of its)", lambda m: str(int(m[0]) + 1), text)
    for python, r in _NAMES.items():
        text = text.replace(python, r)
    return _PART.sub(r"\1$", re.sub(r"\bpx\.(?=[a-z]+_?[a-z_]+)", "", text))


def r_summary(summary: str) -> str:
    return in_r_words(with_warnings_respelled(summary, in_r_words))
