"""How often prediction bands hold the untreated outcome: the figures in docs/checks.md.

    python benchmarks/bands.py

The treated unit is removed from each of the paper's three panels. Every other unit is then analysed
as if it had been treated on the real date, so all its later outcomes are untreated ones.
"""

import warnings
from collections.abc import Iterator

import pandas as pd

import proxsc_fast as px
from proxsc_fast.io.markup import to_markdown
from proxsc_fast.paper.studies import STUDIES, CaseStudy

LEVEL = 0.9


def shares_inside(study: CaseStudy) -> Iterator[tuple[str, float]]:
    """The outcome bridge has the study's preprocessing, and as many donors, from the data."""
    options, wide = dict(study.options), study.load()
    if "unit" in options:
        layout = {"columns": options.pop("unit"), "values": options.pop("outcome")}
        wide = wide.pivot(index=options["time"], **layout).reset_index()
    wide = wide.drop(columns=options.pop("treated"))
    options["donors"] = len(options["donors"])
    for unit in wide.columns.drop(options["time"]):
        fit = px.fit(wide, treated=unit, method="outcome", **options)
        for calibration in ("placebos", "periods"):
            band = px.prediction_bands(fit, LEVEL, calibration)
            yield calibration, band["observed"].between(band["low"], band["high"]).mean()


def main() -> None:
    warnings.simplefilter("ignore", px.ProxscWarning)
    rows = [(name, *row) for name, study in STUDIES.items() for row in shares_inside(study)]
    shares = pd.DataFrame(rows, columns=["panel", "calibration", "inside"])
    means = shares.pivot_table("inside", "calibration", "panel", sort=False)
    print(to_markdown(means.map("{:.0%}".format)))


if __name__ == "__main__":
    main()
