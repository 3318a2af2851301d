"""What the readers of all formats share."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from proxsc_fast.errors import DataError, ProxscError
from proxsc_fast.io.header import count_names
from proxsc_fast.io.names import as_name, find_name, listing, matches
from proxsc_fast.messages import remedy


@contextlib.contextmanager
def reading(kind: str) -> Iterator[None]:
    """Turn the many ways in which a library fails on a damaged file into one error."""
    try:
        with warnings.catch_warnings():
            # About styles, labels and classes, none of which reach the panel.
            warnings.simplefilter("ignore", UserWarning)
            yield
    except ProxscError:
        raise
    except Exception as error:
        raise DataError(
            f"The file is not a readable {kind} ({type(error).__name__}: {error}). "
            "Save it again, or as CSV."
        ) from error


def choose_table(
    heads: dict[str, list[list[Any]]], sheet: str | int | None, wanted: Sequence[str], kind: str
) -> str:
    """Pick among a file's tables, given the first rows of each."""
    names = list(heads)
    if sheet is not None:
        number = as_name(sheet)
        if not matches(sheet, names) and number.isdecimal() and 1 <= int(number) <= len(names):
            return names[int(number) - 1]
        return find_name(sheet, names, "sheet", kind)
    counts = [max((count_names(row, wanted) for row in heads[name]), default=-1) for name in names]
    best = [name for name, count in zip(names, counts, strict=True) if count == max(counts)]
    if len(best) > 1 and max(counts) >= 0:
        raise DataError(
            f"The data could be in any {kind} of {listing(best)}. Choose one, as in "
            f"{remedy(read={'sheet': best[0]})}."
        )
    return best[0]
