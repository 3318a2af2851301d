"""Periods that are given in several columns."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from proxsc_fast.io.names import as_name
from proxsc_fast.io.time.spellings import month_number, simplified


def join_parts(parts: Sequence[Sequence[Any]], names: Sequence[str]) -> pd.Index:
    """One text for each period that is given in several columns, such as year and quarter."""
    texts = [[re.sub(r"\.0+$", "", as_name(item)) for item in part] for part in parts]
    years = [i for i, part in enumerate(texts) if all(re.fullmatch(r"\d{4}", t) for t in part)]
    if len(years) == 1 and len(texts) == 2:
        other = 1 - years[0]
        letter = _unit_letter(texts[other], names[other])
        marked = [letter + text if text.isdecimal() else text for text in texts[other]]
        texts = [texts[years[0]], marked]
    elif not years:
        # A date and a time of day, where the date may carry its own midnight.
        texts[0] = [text.removesuffix(" 00:00:00") for text in texts[0]]
    return pd.Index([" ".join(row) for row in zip(*texts, strict=True)], dtype=object)


def _unit_letter(texts: list[str], name: str) -> str:
    """Whether the numbers beside a year count quarters, months, weeks or half-years."""
    name = simplified(name)
    for letter, pattern in (("Q", "q|trim|kwar"), ("M", "m"), ("W", "we|wk"), ("H", "half")):
        if re.match(pattern, name):
            return letter
    largest = max(int(text) if text.isdecimal() else month_number(text) or 0 for text in texts)
    return "H" if largest <= 2 else "Q" if largest <= 4 else "M" if largest <= 12 else "W"
