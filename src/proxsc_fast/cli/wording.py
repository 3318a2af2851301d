"""The library's messages, with the options spelled as flags."""

import ast
import re
import shlex
from functools import cache

from proxsc_fast.cli.common import defaults_of, flag_of
from proxsc_fast.cli.model import add_model_arguments
from proxsc_fast.cli.reading import add_data_arguments
from proxsc_fast.cli.rewrapping import with_warnings_respelled

_PHRASES = {
    "fit.balance": "--plot balance.png --plot-kind balance",
    "fit.donor_weights": "--plot-kind donor-weights",
    "fit.period_weights": "--plot-kind period-weights",
    "in study.draws; px.draw_panel": "in the draws that --out writes; in Python, px.draw_panel",
    "px.load_study can": "In Python, px.load_study can",
    "unit, put it in a list": "unit, write unit: before it",
    "in exclude.": "in --exclude.",
    "where (as in --where": "--where (as in --where",
    " (w for arrays)": "",
    " (x for arrays)": "",
}
_RENAMED = {"calibration": "--bands", "rule": "--placebo-rule", "kind": "--plot-kind"}
_TEXT = r"""(?:"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')"""
_SCALAR = rf"{_TEXT}|True\b|False\b|None\b|-?\d+(?:\.\d+)?(?:e-?\d+)?\b"
_VALUE = rf"""{_SCALAR}|\[(?:{_TEXT}|[^]'"])*\]|\{{(?:{_TEXT}|[^}}'"])*\}}"""
_NAME = r"(?<![\w/.-])[a-z][a-z_]*"
_PIECE = re.compile(
    "|".join(
        [
            r"(?P<python_call>\n  px\..*)",
            # These two hold the user's own text, which must stay as it is.
            r"\n  proxsc .*",
            rf"(?<!\w){_TEXT}(?!\w)",
            # A status that shares its name with an option.
            r"\b(?:[Ss]tatus(?:\s+is|:)?|(?:ends|ended)\s+as|fit\s+is)\s+max_iterations\b",
            f"(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})",
            rf"""{_NAME}(?:=(?:{_VALUE}))? \((?P<typed>--[a-z](?:'[^']*'|"'"|[^()'"])*)\)""",
            rf"(?P<name>{_NAME})(?:=(?P<value>{_SCALAR})|(?![\w=/]|\.\w))",
        ]
    )
)


@cache
def _flags() -> dict[str, str]:
    names = [*defaults_of(add_data_arguments, add_model_arguments), "controls", "duration"]
    return {name: flag_of(name) for name in names} | _RENAMED


def _with_value(flag: str, literal: str) -> str:
    try:
        value = ast.literal_eval(literal)
    except (ValueError, SyntaxError):
        return f"{flag} {literal}"
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    return shlex.join([flag, "none" if value is None else str(value)])


def _respelled(piece: re.Match[str]) -> str:
    if piece["python_call"]:
        return ""
    if piece["phrase"]:
        return _PHRASES[piece["phrase"]]
    if flag := _flags().get(piece["name"]):
        if piece["value"]:
            return _with_value(flag, piece["value"])
        if "_" in piece["name"]:  # the others are ordinary words too
            return flag
    return piece["typed"] or piece[0]


def in_shell_words(text: str) -> str:
    return _PIECE.sub(_respelled, text)


def shell_summary(summary: str) -> str:
    return with_warnings_respelled(summary, in_shell_words)
