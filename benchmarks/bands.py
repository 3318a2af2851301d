"""How often prediction bands hold the untreated outcome: the table in docs/checks.md.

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
BANDS = [("blend", "placebos"), ("outcome", "placebos"), ("outcome", "periods")]
_OF_THE_MODEL = ("detrend", "trend_uncertainty", "scale")


def shares_inside(study: CaseStudy) -> Iterator[tuple[str, str, float]]:
    """The outcome bridge has the study's preprocessing, and as many donors, from the data."""
    options, wide = dict(study.options), study.load()
    if "unit" in options:
        layout = {"columns": options.pop("unit"), "values": options.pop("outcome")}
        wide = wide.pivot(index=options["time"], **layout).reset_index()
    wide = wide.drop(columns=options.pop("treated"))
    model = {name: options.pop(name) for name in _OF_THE_MODEL if name in options}
    model["donors"] = len(options.pop("donors"))
    for unit in wide.columns.drop(options["time"]):
        fits = {
            "blend": px.fit(wide, treated=unit, **options),
            "outcome": px.fit(wide, treated=unit, method="outcome", **options, **model),
        }
        for method, calibration in BANDS:
            band = px.prediction_bands(fits[method], LEVEL, calibration)
            yield method, calibration, band["observed"].between(band["low"], band["high"]).mean()


def main() -> None:
    warnings.simplefilter("ignore", px.ProxscWarning)
    rows = [(name, *row) for name, study in STUDIES.items() for row in shares_inside(study)]
    shares = pd.DataFrame(rows, columns=["panel", "method", "calibration", "inside"])
    means = shares.pivot_table("inside", ["method", "calibration"], "panel", sort=False)
    print(to_markdown(means.map("{:.0%}".format)))


if __name__ == "__main__":
    main()
