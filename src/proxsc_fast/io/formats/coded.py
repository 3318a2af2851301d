"""Columns of codes that stand for something else: value labels, and Stata's counts of periods."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast._types import Array
from proxsc_fast.io.names import as_name, matches
from proxsc_fast.io.table import Hints
from proxsc_fast.io.text.numbers import holds_number

_MEANS_MISSING = re.compile(
    r"missing|refused|unknown|no (answer|data|response)|not (available|applicable|stated|reported)"
    r"|don.t know|\bn/?a\b",
    re.IGNORECASE,
)
_MONTHS_IN = {"h": 6, "q": 3, "m": 1}
# Some 8,000 years. Beyond them lies R's infinite date.
_MOST_SECONDS = 2.5e11


def labelled(name: str, codes: Array, labels: Mapping[float, str], hints: Hints) -> Any:
    """The codes or their labels, whichever suits the column's role and what the user typed."""
    used = np.unique(codes[~np.isnan(codes)]).tolist()
    texts = {code: labels.get(code, as_name(code)) for code in used}
    # Two codes with one label are still two things.
    shared = {text for text, count in Counter(texts.values()).items() if count > 1}
    texts = {c: f"{t} ({as_name(c)})" if t in shared else t for c, t in texts.items()}
    as_labels = pd.Series(codes).map(texts).to_numpy(dtype=object)
    typed, is_full = hints.typed_in(name), all(code in labels for code in used)
    if _is(name, hints.treatment) and set(used) <= {0, 1}:
        return codes
    if any(matches(value, [*texts.values(), *shared]) for value in typed):
        return as_labels
    if hints.is_label(name) and any(matches(value, list(map(as_name, used))) for value in typed):
        return codes
    if is_full and (hints.is_label(name) or all(map(holds_number, texts.values()))):
        return as_labels
    if is_full and not _is(name, hints.outcome) and not set(used) <= {0, 1}:
        return as_labels
    missing = [code for code, text in labels.items() if _MEANS_MISSING.search(text)]
    return np.where(np.isin(codes, missing), np.nan, codes)


def stata_periods(counts: Array, stata_format: str) -> pd.DatetimeIndex | None:
    """The first days of periods counted from 1960, if the format is one of Stata's for them."""
    found = re.match(r"%-?t([hqmw])", stata_format)
    if found is None:
        return None
    is_known = np.abs(counts) < 1e5
    whole = np.where(is_known, counts, 0).astype(np.int64)
    # Stata's years have 52 weeks each.
    months, days = (whole // 52 * 12, whole % 52 * 7)
    if found[1] != "w":
        months, days = whole * _MONTHS_IN[found[1]], whole * 0
    firsts = (months - 120).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return moments(np.where(is_known, (firsts + days) * 86_400.0, np.nan))


def moments(seconds: Array) -> pd.DatetimeIndex:
    """Seconds since 1970 as times, which are missing where no calendar reaches."""
    is_known = np.abs(seconds) < _MOST_SECONDS
    stamps = np.round(np.where(is_known, seconds, 0) * 1e3).astype(np.int64)
    return pd.DatetimeIndex(
        np.where(is_known, stamps.astype("datetime64[ms]"), np.datetime64("NaT"))
    )


def _is(name: str, typed: object) -> bool:
    return typed is not None and bool(matches(typed, [name]))
