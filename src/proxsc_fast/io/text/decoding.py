"""From the bytes of a text file to its text."""

import codecs
import re
from collections.abc import Sequence
from typing import BinaryIO

from proxsc_fast.errors import DataError
from proxsc_fast.io.names import folded, listing, tidy
from proxsc_fast.io.text.lines import blocks
from proxsc_fast.messages import Message, Note, remedy

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman"),
]
_FIELD = re.compile(rb'[^,;\t\r\n"]+')
_NOT_ASCII = re.compile(rb"[\x80-\xff]")


def decode(raw: bytes, encoding: str | None, typed: Sequence[str], notes: list[Message]) -> str:
    """Decode a file. `typed` holds the names that the user gave, which can settle a code page."""
    encoding = encoding or _evident_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(raw):
            line = raw[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
            raise DataError(
                f"Line {line} is not valid {encoding or 'utf-8'} text. Retype it, or give the "
                f"file's encoding, as in {remedy(read={'encoding': 'cp1252'})}."
            ) from error
        text = _decode_code_page(raw, typed, notes)
    return text.lstrip("\ufeff").rstrip("\x1a")


def is_plain_utf8(file: BinaryIO, encoding: str | None) -> bool:
    """Whether a file can be parsed as it stands: UTF-8 text, with lines that end in LF or CR LF."""
    if encoding and codecs.lookup(encoding).name not in ("utf-8", "utf-8-sig"):
        return False
    for count, block in enumerate(blocks(file)):
        if count == 0 and _evident_encoding(block) not in (None, "utf-8"):
            return False
        if b"\0" in block or block.endswith(b"\x1a") or re.search(rb"\r(?!\n)", block):
            return False
        if not block.isascii() and _attempt(block, "utf-8") is None:
            return False
    return True


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > len(head) / 20:
        raise DataError(
            "The file is not text, nor a workbook, zip, Parquet, Stata or R file. Save it as CSV."
        )
    return None


def _mostly_utf8(raw: bytes) -> bool:
    """Whether this is UTF-8 with stray bytes, which no single encoding reads correctly."""
    text = raw.decode(errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > 3 * stray


def _decode_code_page(raw: bytes, typed: Sequence[str], notes: list[Message]) -> str:
    # Digits say nothing about a language, so judge by the other fields alone.
    first = _NOT_ASCII.search(raw)
    begin = raw.rfind(b"\n", 0, first.start() if first else 0) + 1
    fields = _FIELD.findall(raw[begin : begin + 2_000_000].rpartition(b"\n")[0] or raw[begin:])
    words = list(dict.fromkeys(field for field in fields if not field.isascii()))
    sample = b" ".join(words[:5000])
    readings = {page: text for page in _CODE_PAGES if (text := _attempt(sample, page))}
    wanted = [folded(name) for name in typed if not name.isascii()]
    fitting = [
        page
        for page, text in readings.items()
        if wanted and all(name in folded(tidy(text)) for name in wanted)
    ]
    for page in fitting or _likely_pages(sample, readings):
        if text := _attempt(raw, page):
            if len({readings[other] for other in fitting}) != 1:
                examples = listing((word.decode(page, "replace") for word in words), 3)
                notes.append(
                    Note(
                        "guessed_encoding",
                        f"The file is not UTF-8 and was read as {page}, giving {examples}. If that "
                        "looks wrong, name the encoding, as in "
                        f"{remedy(read={'encoding': 'cp1250'})}.",
                        encoding=page,
                    )
                )
            return text
    raise DataError(
        f"The file's encoding is not UTF-8. Name it, as in {remedy(read={'encoding': 'cp1252'})}."
    )


def _likely_pages(sample: bytes, readings: dict[str, str]) -> list[str]:
    from charset_normalizer import from_bytes

    # A few accents among plain letters: too little for statistics, and most often Western.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return list(readings)
    ranked = [match.encoding for match in from_bytes(sample, cp_isolation=list(readings))]
    return [*ranked, *readings]


def _attempt(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None
