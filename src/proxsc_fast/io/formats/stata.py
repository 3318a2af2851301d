"""Stata files, in which one awkward column must not spoil the others."""

import io
from typing import Any

import numpy as np
import pandas as pd

from proxsc_fast.io.formats.coded import labelled
from proxsc_fast.io.formats.common import reading
from proxsc_fast.io.names import as_name
from proxsc_fast.io.table import Doubts, Hints
from proxsc_fast.messages import Note


def read_stata(raw: bytes, hints: Hints, doubts: Doubts) -> pd.DataFrame:
    """`doubts` gets a note for each column that is left as bare numbers."""

    def converted(names: list[Any]) -> dict[Any, "pd.Series[Any]"]:
        try:
            return dict(pd.read_stata(io.BytesIO(raw), columns=names).items())
        except (ValueError, OverflowError):
            if len(names) > 1:
                return converted(names[::2]) | converted(names[1::2])
        doubts[as_name(names[0])] = Note(
            "read_as_bare_numbers",
            f"Column {names[0]!r} has a value label twice, or a date out of range, so it was read "
            "as bare numbers.",
            column=names[0],
        )
        return {}

    with reading("Stata file"):
        frame = pd.read_stata(io.BytesIO(raw), convert_dates=False, convert_categoricals=False)
        for name, cells in converted(list(frame.columns)).items():
            if isinstance(cells.dtype, pd.CategoricalDtype) and frame[name].dtype.kind in "iuf":
                codes = frame[name].to_numpy(dtype=np.float64)
                pairs = dict(zip(codes.tolist(), cells.tolist(), strict=True))
                labels = {code: text for code, text in pairs.items() if isinstance(text, str)}
                frame[name] = labelled(as_name(name), codes, labels, hints)
            else:
                frame[name] = cells
    return frame
