"""What one written period can mean. Choices that need the whole column are made in `times`."""

import contextlib
import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from proxsc_fast.io.names import tidy

PER_YEAR = {"year": 1, "half": 2, "quarter": 4, "month": 12}


def spans_two_years(text: str) -> bool:
    """Whether a text could be a fiscal or school year, such as 2011-12."""
    span = re.fullmatch(r"([12]\d{3})[-/](\d\d|\d{4})", text)
    return span is not None and str(int(span[1]) + 1).endswith(span[2])


class Reading(NamedTuple):
    """One meaning of a text.

    `kind` is "number", "date" or a key of `PER_YEAR`. The value is then a float, a datetime,
    or a count of such periods since year 0. `short_year` marks a year without its century.
    """

    kind: str
    value: float | dt.datetime
    short_year: bool = False


# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WORDS = {
    **dict.fromkeys(("q", "qtr", "quarter", "t", "k"), "q"),
    **dict.fromkeys(("h", "s"), "h"),
    **dict.fromkeys(("m", "month"), "m"),
    **dict.fromkeys(("w", "wk", "week"), "w"),
}
_FILLERS = frozenset(("st", "nd", "rd", "th", "de", "of", "年", "月", "日", "년", "월", "일"))
_CLOCK = re.compile(
    r"(?<=\d)(?:t|,? )(\d{1,2})(:\d\d(?::\d\d(?:\.\d+)?)?) ?([ap]m)?"
    r" ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?(e[+-]?\d+)?")
_COUNTER = re.compile(r"([^\W\d_]+)[ _.]?(\d+)")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")


@functools.lru_cache(maxsize=4096)
def readings(text: str) -> Mapping[str, Reading]:
    """Every meaning of a text, by its layout: "dmy" and "mdy" for 01/02/2012, else just ""."""
    text = simplified(text)
    if len(text) > 60:
        return {}
    if _NUMBER.fullmatch(text):
        return {"": Reading("number", float(text.replace(",", ".")))}
    clock = _CLOCK.search(text)
    tokens = _TOKEN.findall(text[: clock.start()] if clock else text)
    tokens = [token for token in tokens if token not in _FILLERS]
    shape = "".join(map(_shape, tokens))
    values = [_MONTHS.get(token) or int(token) for token in tokens if _shape(token) in "YnN"]
    if len(values) == len(shape) == 3:
        return _dates(shape, values, clock)
    if clock:
        return {}
    if shape in ("nqn", "nhn") and len(tokens[0]) > len(tokens[2]):
        values.reverse()  # 11Q3 is 3Q11
    if found := _part_of_year(shape, values):
        return {"": found}
    joined = {}
    if len(tokens) == 2 and tokens[0].isdecimal() != tokens[1].isdecimal():
        word, digits = sorted(tokens, key=str.isdecimal)
        joined = _run_together(word, digits, word == tokens[0])
    if counter := _COUNTER.fullmatch(text):
        # t1, week 12, FY2012: the word must be the same throughout, so it is part of the kind.
        joined["counter" if joined else ""] = Reading(f"number {counter[1]}", float(counter[2]))
    return joined


def simplified(text: str) -> str:
    """Lower case, plain digits and no accents."""
    text = tidy(text).lower()
    if text.isascii():
        return text
    parts = unicodedata.normalize("NFKD", text.replace("\u2212", "-"))
    return unicodedata.normalize("NFC", "".join(c for c in parts if not unicodedata.combining(c)))


def month_number(text: str) -> int | None:
    return _MONTHS.get(simplified(text).rstrip("."))


def _shape(token: str) -> str:
    """Y for a year, n for a small number, N for a month's name, or the letter of a unit."""
    if token.isdecimal():
        return "Y" if len(token) == 4 else "n" if len(token) <= 2 else "?"
    return "N" if token in _MONTHS else _WORDS.get(token, "?")


def _run_together(word: str, digits: str, word_is_first: bool) -> dict[str, Reading]:
    """Q32011, Q311, 20113Q and M201103 hold a year and its part in one number."""
    unit = _WORDS.get(word, "?")
    cuts = {}
    if len(digits) in (5, 6):
        cuts = {"dmy": (int(digits[-4:]), digits[:-4]), "mdy": (int(digits[:4]), digits[4:])}
    elif len(digits) == 3 and word in ("q", "h") and word_is_first:
        cuts = {"dmy": (_full_year(int(digits[1:])), digits[0])}
    return {
        # Only a week can be cut both ways, as W202012 can. The column then decides, as for dates.
        layout if unit == "w" else "": reading._replace(short_year=len(digits) == 3)
        for layout, (year, part) in cuts.items()
        if 1900 <= year < 2100 and (reading := _part_of_year(f"Y{unit}n", [year, int(part)]))
    }


def _part_of_year(shape: str, values: list[int]) -> Reading | None:
    if shape in ("Nn", "nN"):
        month, year = values if shape == "Nn" else values[::-1]
        return Reading("month", _full_year(year) * 12 + month - 1, short_year=True)
    if shape == "Y":
        return Reading("number", values[0])
    if shape in ("qnn", "hnn", "nqn", "nhn"):
        # Q3-11 and 3Q11.
        found = _part_of_year(f"Y{shape.strip('n')}n", [_full_year(values[1]), values[0]])
        return found and found._replace(short_year=True)
    if len(values) != 2 or shape.count("Y") != 1:
        return None
    year, part = values if shape[0] == "Y" else values[::-1]
    unit = re.sub("[YnN]", "", shape)
    if unit == "w":
        with contextlib.suppress(ValueError):
            return Reading("date", dt.datetime.fromisocalendar(year, part, 1))
    kind = {"q": "quarter", "h": "half", "m": "month", "": "month"}.get(unit)
    if kind is None or not 1 <= part <= PER_YEAR[kind] or year == 0:
        return None
    return Reading(kind, year * PER_YEAR[kind] + part - 1)


def _dates(shape: str, values: list[int], clock: re.Match[str] | None) -> dict[str, Reading]:
    layouts = {
        "Ynn": ["ymd"],
        "YNn": ["ymd"],
        "nNY": ["dmy"],
        "NnY": ["mdy"],
        "Nnn": ["mdy"],
        "nNn": ["dmy"],
        "nnY": ["dmy", "mdy"],
        "nnn": ["dmy", "mdy", "ymd"],
    }.get(shape, [])
    found = {}
    for layout in layouts:
        year, month, day = (values[layout.index(letter)] for letter in "ymd")
        year = year if "Y" in shape else _full_year(year)
        with contextlib.suppress(ValueError):
            moment = dt.datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}{_iso_clock(clock)}")
            found[layout if len(layouts) > 1 else ""] = Reading("date", moment, "Y" not in shape)
    return found


def _iso_clock(clock: re.Match[str] | None) -> str:
    if clock is None:
        return ""
    hour, rest, half_day, zone = clock.groups("")
    hours = int(hour) % 12 + 12 * (half_day == "pm") if half_day else int(hour)
    return f"T{hours:02}{rest}{'Z' if zone.isalpha() else zone}"


def _full_year(year: int) -> int:
    """The POSIX rule; `times` moves years that would split a series across its edge."""
    return year + (2000 if year < 69 else 1900)
