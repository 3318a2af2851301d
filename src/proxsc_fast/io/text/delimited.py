"""From delimited text to rows of fields."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence

from proxsc_fast.errors import DataError
from proxsc_fast.io.header import SEARCHED_ROWS, Row, count_names
from proxsc_fast.io.limits import check_cells
from proxsc_fast.io.options import setting

# In order of preference: a file that splits well at both ; and , has decimal commas.
_SEPARATORS = "\t;|,"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)


def split_rows(text: str, sep: str | None, wanted: Sequence[str]) -> tuple[list[Row], str]:
    """The rows with their line numbers, and the separator. `wanted` are known column names."""
    if hint := _EXCEL_HINT.match(text):
        sep, text = sep or hint[1], text[hint.end() :]
    sep = sep or _detect_separator(text[:2_000_000], wanted)
    lines = max(text.count("\n"), text.count("\r"))
    check_cells(lines + (0 if sep == " " else text.count(sep)), "The file")
    if sep == " ":
        check_cells(sum(1 for _ in re.finditer(r" +", text)), "The file")
        text = re.sub(r" +(?=[\r\n]|\Z)", "", text)
    elif '" ' in text:
        text = re.sub(rf'" +(?={re.escape(sep)}|[\r\n]|\Z)', '"', text)
    rows: list[Row] = []
    try:
        # Strict, because an unclosed quote would swallow the lines after it unnoticed.
        for row in _rows(text, sep, strict=True):
            rows.append(row)
    except csv.Error as error:
        line = rows[-1][0] + 1 if rows else 1
        raise DataError(
            f"Line {line} cannot be split at {sep!r} ({error}). Look for an unmatched quote, "
            f"or give the separator, as in {setting('sep', ';')}."
        ) from error
    return rows, sep


def _rows(text: str, sep: str, *, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=strict)
    for fields in reader:
        yield reader.line_num, fields


def _detect_separator(head: str, wanted: Sequence[str]) -> str:
    def merit(sep: str) -> tuple[int, int]:
        rows = []
        with contextlib.suppress(csv.Error):
            for _, fields in itertools.islice(_rows(head, sep, strict=False), SEARCHED_ROWS):
                if len(fields) > 1:
                    rows.append(fields)
        return max((count_names(row, wanted) for row in rows), default=0), len(rows)

    present = [sep for sep in _SEPARATORS if sep in head]
    if len(present) == 1 and head.count(present[0]) >= head.count("\n") / 2:
        return present[0]
    # Spaces split titles and names too, so they win only where they alone find the header.
    merits = {sep: merit(sep) for sep in present}
    best = max(present, key=merits.__getitem__, default=" ")
    return " " if present and merit(" ")[0] >= max(len(wanted), merits[best][0] + 1) else best
