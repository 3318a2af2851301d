"""The paper's three studies: their data, their settings and their printed results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any

import pandas as pd

from proxsc_fast import datasets


@dataclass(frozen=True)
class CaseStudy:
    """`options` go to `fit`. The paper puts the first one, two, ... of `q_proxies` in q."""

    title: str
    outcome: str
    load: Callable[..., pd.DataFrame]
    options: Mapping[str, Any]
    q_proxies: tuple[str, ...]
    placebo_start: str

    def heading(self, analysis: str) -> str:
        if analysis == "main":
            return f"Treatment from {self.options['start']}"
        return f"Placebo from {self.placebo_start}"


_DETRENDED = {"unit": "state", "detrend": 2, "trend_uncertainty": False, "scale": None}
STUDIES = {
    "brazil": CaseStudy(
        "Pneumococcal vaccine in Brazil",
        "Pneumonia hospitalisations",
        datasets.load_brazil,
        {
            "time": "date",
            "treated": "J12_18",
            "start": "2010-01",
            "post_start": "2012-01",
            "donors": ["cJ20_J22", "E00_99", "E40_46"],
        },
        ("A10_B99_nopneumo", "D50_89", "P05_07"),
        "2009-01",
    ),
    "kansas": CaseStudy(
        "Tax cut in Kansas",
        "Log GDP per head",
        datasets.load_kansas,
        {
            "time": "quarter",
            "outcome": "lngdpcapita",
            "treated": "Kansas",
            "start": "2012Q2",
            "donors": ["North Dakota", "South Carolina", "Texas", "Washington"],
            **_DETRENDED,
        },
        ("Iowa", "South Dakota", "Oklahoma"),
        "2008Q2",
    ),
    "florida": CaseStudy(
        '"Stand your ground" law in Florida',
        "Homicide rate",
        datasets.load_florida,
        {
            "time": "month",
            "outcome": "homicide_rate",
            "treated": "Florida",
            "start": "2005-10",
            "donors": ["Arkansas", "Maryland", "New Jersey", "New York"],
            **_DETRENDED,
        },
        ("Delaware", "Ohio"),
        "2002-10",
    ),
}


def printed_results(study: str) -> pd.DataFrame:
    """The paper's table, indexed by analysis, method and number of proxies in q."""
    with resources.files("proxsc_fast.paper").joinpath("published.csv").open("rb") as file:
        table = pd.read_csv(file, index_col=["analysis", "method", "n_q_proxies"])
    names = {"att": "printed_att", "lower": "printed_low", "upper": "printed_high"}
    return table[table.pop("study") == study].rename(columns=names)
