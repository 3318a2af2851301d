"""The body of the report: what each part shows, and how to read it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from proxsc_fast.report import plots
from proxsc_fast.report.check_plots import plot_placebos, ranks_size
from proxsc_fast.report.exhibits import Picture, Table
from proxsc_fast.report.forest import draw_forest
from proxsc_fast.report.kinds import by_period
from proxsc_fast.report.review import Review
from proxsc_fast.report.style import rows_size
from proxsc_fast.results.tables import balance, trajectory, weights

_PROXIES_DRAWN = 5
_MOST_ROWS = 2000
_SHORT = (7.5, 3.0)
_BANDS = {
    "placebos": "the placebos' errors in the same period, and assumes that this unit is like them",
    "periods": "this unit's own earlier errors, and is too narrow if the fit worsens with time",
}


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    remarks: Sequence[str] = ()


def _forest(caption: str, table: pd.DataFrame) -> Picture:
    if (table["att"].notna() & table["conf_low"].isna()).any():
        caption += " An open marker has no interval."
    return Picture.of(caption, partial(draw_forest, table), rows_size(len(table)))


def _paths(review: Review) -> Section:
    fit, bands = review.fit, review.bands
    caption = "The outcome, and the estimate of what it would have been without treatment."
    if bands is not None:
        source = _BANDS[bands["calibration"].iloc[0]]
        caption += f" The band holds for one period at a time. It comes from {source}."
    pictures = [Picture.of(caption, partial(plots.plot_trajectory, fit, bands=bands))]
    if trajectory(fit)["gap"].notna().any():
        caption = "The difference between the two."
        caption += " Before treatment it should be noise about zero." * fit.estimator.has_path
        pictures.append(Picture.of(caption, partial(plots.plot_gap, fit), _SHORT))
    if not math.isnan(fit.att):
        caption = "The effect as modelled. If the points drift from the line, let it vary in time."
        draw = partial(plots.plot_effect, fit, level=review.level)
        pictures.append(Picture.of(caption, draw, _SHORT))
    frames = {"trajectory": trajectory(fit), "bands": bands}
    tables = [
        Table.of(f"The {name}, by period", name, by_period(frame))
        for name, frame in frames.items()
        if frame is not None and len(frame) <= _MOST_ROWS
    ]
    too_long = len(trajectory(fit)) > _MOST_ROWS
    text = f"Tables of over {_MOST_ROWS:,} periods are left out: see fit.plot_data." * too_long
    return Section("What happened", text, pictures, tables, review.remarks["bands"])


def _weights(review: Review) -> Section:
    fit = review.fit
    draw = partial(plots.plot_weights, fit)
    if not fit.estimator.takes("q"):
        size = rows_size(len(weights(fit)))
        return Section("Weights", "", [Picture.of("The donors' coefficients.", draw, size)])
    means = balance(fit).reset_index()
    caption = "Each donor's mean. If q is right, weighting brings every gap near zero."
    return Section(
        "Weights",
        "The weights q favour the earlier periods that resemble those after treatment.",
        [
            Picture.of("The weight of each period before treatment.", draw, _SHORT),
            Picture.of(caption, partial(plots.plot_balance, fit), rows_size(len(means))),
        ],
        [Table.of("Balance", "balance", means)],
    )


def _in_space(review: Review) -> Section:
    placebos, title, remarks = review.placebos, "Placebos in space", review.remarks["placebos"]
    if placebos is None:
        return Section(title, "Not run.", remarks=remarks)
    text = (
        "Each control is analysed as if it had been treated, without the unit that really was. "
        "One rule picks every unit's donors and proxies from the periods before treatment. The "
        "treated unit is judged both by that rule and as you fitted it, and the interval at the "
        "top covers whatever either allows."
    )
    gaps, ranks = (partial(plot_placebos, placebos, kind) for kind in ("gaps", "ranks"))
    pictures = [
        Picture.of("A real effect leaves the grey lines after treatment.", gaps),
        Picture.of("The units, from the most striking effect down.", ranks, ranks_size(placebos)),
    ]
    table = Table.of("Every placebo", "placebo_in_space", placebos.table, ("treated_statistic",))
    return Section(title, text, pictures, [table], remarks)


def _in_time(review: Review) -> Section:
    table, title, remarks = review.dates, "Placebos in time", review.remarks["dates"]
    if table is None:
        return Section(title, "Not run.", remarks=remarks)
    return Section(
        title,
        "The same model, on the periods before treatment alone, with a made-up start.",
        [_forest("The true effect is zero in every row.", table)],
        [Table.of("Every date", "placebo_in_time", table)],
        remarks,
    )


def _leaving_out(review: Review) -> Section:
    table, title, remarks = review.left_out, "Leaving units out", review.remarks["left_out"]
    if table is None:
        return Section(title, "Not run.", remarks=remarks)
    moves = (table["att"] - table["att"].median()).abs().fillna(math.inf)
    proxies = moves[table["role"] == "proxy"].sort_values(ascending=False, kind="stable")
    caption = "The dotted line is the reported estimate." * (not math.isnan(review.fit.att))
    if len(proxies) > _PROXIES_DRAWN:
        caption += f" Of the other proxies, only the {_PROXIES_DRAWN} that matter most are drawn."
    return Section(
        title,
        "The same model without one control at a time. A large change means that the estimate "
        "leans on that unit: either no other can replace it, or it had a shock of its own.",
        [_forest(caption, table.drop(proxies.index[_PROXIES_DRAWN:]))],
        [Table.of("Every refit", "leave_one_out", table)],
        remarks,
    )


def _methods(review: Review) -> Section:
    table, title, remarks = review.methods, "Other methods", review.remarks["methods"]
    if table is None:
        return Section(title, "Not run.", remarks=remarks)
    tables = [Table.of("Every method", "compare", table, ("n_q_proxies",))]
    if review.minima is not None:
        tables.append(Table.of("Minima found from random starts", "multistart", review.minima))
    return Section(
        title,
        "The outcome bridge needs h to be right, weighting needs q, and the doubly robust "
        "estimate needs either. Abadie's method and OLS ignore the noise in the donors.",
        [_forest("The reported fit is in bold.", table)],
        tables,
        remarks,
    )


def sections(review: Review) -> Iterator[Section]:
    for build in (_paths, _in_space, _in_time, _leaving_out, _methods, _weights):
        yield build(review)
