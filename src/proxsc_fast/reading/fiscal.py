"""A fiscal year beside a month, which cannot be put in order without knowing when it begins."""

import re
from collections.abc import Sequence

from proxsc_fast.errors import SpecificationError
from proxsc_fast.io.table import Table
from proxsc_fast.messages import Caution, Message, remedy

_FISCAL = re.compile(r"fiscal|financial|school|academic|(?<![a-z])fy", re.IGNORECASE)
_MONTH = re.compile(r"(cal\w*?[ ._]?)?(month|mon|mo)(?![a-z])", re.IGNORECASE)


def check_fiscal_year(
    table: Table, time: Sequence[int], is_named: bool, notes: list[Message]
) -> None:
    """`is_named` says whether the user chose these columns."""
    if len(time) != 2:
        return
    year, month = sorted((table.names[c] for c in time), key=lambda name: bool(_MONTH.match(name)))
    if not (_FISCAL.search(year) and _MONTH.match(month)):
        return
    doubt = (
        f"Columns {year!r} and {month!r} give the right order only if that year begins in January, "
        "or if the months are counted from its beginning."
    )
    mend = f"make a column of calendar dates, and give that as {remedy('time')}."
    if not is_named:
        raise SpecificationError(f"{doubt} If so, give both as {remedy('time')}. Otherwise {mend}")
    notes.append(
        Caution(
            "fiscal_year",
            f"{doubt} Otherwise the estimate is wrong: {mend}",
            year=year,
            month=month,
        )
    )
