"""Messages with the options spelled as an R user types them."""

import re

_CONSTANTS = {"True": "TRUE", "False": "FALSE", "None": "NULL"}
_NAMES = {
    "px.Linear": "proxsc_linear",
    "px.Polynomial": "proxsc_polynomial",
    "px.Spline": "proxsc_spline",
    "px.Bridge": "proxsc_bridge",
    "px.HAC": "proxsc_hac",
    "px.NeweyWest": "proxsc_newey_west",
    "px.Cosine": "proxsc_cosine",
    "px.draw_panel": "draw_panel",
    "positions from 0": "positions from 1",
    "ReadOptions or a dict with keys": "a list with names",
    " (w for arrays)": "",
    " (x for arrays)": "",
    "True or False": "TRUE or FALSE",
    "a function from a Generator to a panel": "a function that returns a panel",
    "or a Specification": "or a proxsc_specification()",
}


def in_r_words(text: str) -> str:
    text = re.sub(r" \(--[a-z][^()]*\)", "", text)  # the command line's spelling
    text = re.sub(r'read=\{"(\w+)": ([^{}]*)\}', r"read=list(\1=\2)", text)
    text = re.sub(r"(?:(?<==)|(?<=, or ))(True|False|None)\b", lambda m: _CONSTANTS[m[0]], text)
    text = re.sub(r"(?<=: )\d+(?= is not one of its)", lambda m: str(int(m[0]) + 1), text)
    for python, r in _NAMES.items():
        text = text.replace(python, r)
    return text
