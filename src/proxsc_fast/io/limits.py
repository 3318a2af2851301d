"""Sizes past which input is refused before it can exhaust the machine."""

from proxsc_fast.errors import DataError
from proxsc_fast.messages import remedy

MAX_BYTES = 250_000_000
MAX_CELLS = 20_000_000
MAX_UNITS = 200_000
MAX_PAIRS = 60_000_000  # of a treated unit and a control, each of which has a weight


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


def check_units(n_units: int, n_treated: int) -> None:
    """Refuse a study that would take many minutes or gigabytes."""
    if n_units > MAX_UNITS or n_treated * (n_units - n_treated) > MAX_PAIRS:
        raise DataError(
            f"There are {n_units:,} units, of which {n_treated:,} are treated. The limits are "
            f"{MAX_UNITS:,} units, and {MAX_PAIRS:,} pairs of a treated unit and a control. Keep "
            f"some with {remedy('where')}, or give larger areas as {remedy('unit')} with "
            f"{remedy(combine='sum')}."
        )
