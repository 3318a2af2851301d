"""Sizes past which input is refused before it can exhaust the machine."""

from proxsc_fast.errors import DataError

MAX_BYTES = 250_000_000
MAX_CELLS = 20_000_000


def check_bytes(size: int, what: str) -> None:
    """Refuse a file, or its unpacked content, that is too large."""
    if size > MAX_BYTES:
        raise DataError(
            f"{what} is larger than the limit of {MAX_BYTES / 1e6:g} MB. "
            "Save it as plain CSV in UTF-8, which has no limit, or pass a data frame."
        )


def check_cells(count: int, what: str, remedy: str = "Keep only the columns you use.") -> None:
    """Refuse a table or a grid of units and periods that is too large."""
    if count > MAX_CELLS:
        raise DataError(f"{what} has more than the limit of {MAX_CELLS:,} cells. {remedy}")
