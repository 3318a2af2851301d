"""The body of the report: what each part shows, and how to read it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from proxsc_fast.checks.ranking import Ranking
from proxsc_fast.estimators.interface import Result
from proxsc_fast.messages import option, spelled
from proxsc_fast.output import placebos as placebo_tables
from proxsc_fast.output import tables
from proxsc_fast.output.headline import MODEL_BASED
from proxsc_fast.output.tables import balance, trajectory
from proxsc_fast.report import plots
from proxsc_fast.report.check_plots import plot_placebos, ranks_size
from proxsc_fast.report.exhibits import PageTable, Picture
from proxsc_fast.report.forest import draw_forest
from proxsc_fast.report.kinds import by_period
from proxsc_fast.report.review import TITLES, Review
from proxsc_fast.report.style import rows_size

_PROXIES_DRAWN = 5
_MOST_ROWS = 2000
_SHORT = (7.5, 3.0)
_BANDS = {
    "placebos": "the placebos' errors in the same period, and assumes that this unit is like them",
    "periods": "this unit's own earlier errors, and is too narrow if the fit worsens with time",
}
_OTHER_METHODS = {
    False: "The outcome bridge needs its prediction from the donors to be right, weighting needs "
    "its period weights to be, and the doubly robust estimate needs either. Abadie's method and "
    "OLS ignore the noise in the donors.",
    True: "The same data under the methods that analysts most often use. Where they need donors, "
    "these are chosen from the data.",
}

Body: TypeAlias = tuple[str, list[Picture], list[PageTable]]


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    pictures: Sequence[Picture] = ()
    tables: Sequence[PageTable] = ()
    remarks: Sequence[str] = ()


def _forest(caption: str, table: pd.DataFrame) -> Picture:
    if (table["att"].notna() & table["conf_low"].isna()).any():
        caption += " An open marker has no interval."
    if table.attrs["model_based"]:
        caption += f" {MODEL_BASED}"
    return Picture.of(caption, partial(draw_forest, table), rows_size(len(table)))


def _paths(review: Review) -> Section:
    fit, bands = review.fit, review.checks.get("bands")
    caption = "The outcome, and the estimate of what it would have been without treatment."
    if bands is not None:
        source = _BANDS[bands["calibration"].iloc[0]]
        caption += f" The band holds for one period at a time. It comes from {source}."
    pictures = [Picture.of(caption, partial(plots.plot_trajectory, fit, bands=bands))]
    if trajectory(fit)["gap"].notna().any():
        caption = "The difference between the two."
        caption += " Before treatment it should be noise about zero." * fit.estimator.has_path
        pictures.append(Picture.of(caption, partial(plots.plot_gap, fit), _SHORT))
    if fit.estimator.takes("effect") and not math.isnan(fit.att):
        caption = (
            "The effect as modelled. If the points drift from the line, let the effect vary in "
            f"time, with {spelled(option(effect='linear'))}."
        )
        draw = partial(plots.plot_effect, fit, level=review.level)
        pictures.append(Picture.of(caption, draw, _SHORT))
    frames = {"trajectory": trajectory(fit), "bands": bands}
    shown = [
        PageTable.of(f"The {name}, by period", name, by_period(frame))
        for name, frame in frames.items()
        if frame is not None and len(frame) <= _MOST_ROWS
    ]
    too_long = len(trajectory(fit)) > _MOST_ROWS
    text = f"Tables of over {_MOST_ROWS:,} periods are left out: see fit.plot_data." * too_long
    return Section("What happened", text, pictures, shown, review.remarks["bands"])


def _unit_weights(fit: Result) -> Section:
    units = tables.donor_weights(fit)
    size = rows_size(min(len(units), plots.MOST_BARS))
    caption = "Each control's coefficient in the synthetic control."
    pictures = [Picture.of(caption, partial(plots.plot_weights, fit), size)]
    shown = [PageTable.of("Every control", "donor_weights", units.reset_index())]
    if fit.period_weights is not None:
        caption = (
            "The weight of each period before treatment. The synthetic control is shifted up or "
            "down to match the treated unit in the periods that weigh most."
        )
        pictures.append(Picture.of(caption, partial(plots.plot_period_weights, fit), _SHORT))
    if fit.member_shares:
        shown.append(PageTable.of("The kinds of fit in the blend", "members", tables.members(fit)))
    return Section("Weights", "", pictures, shown)


def _period_weights(fit: Result) -> Section:
    draw = partial(plots.plot_weights, fit)
    means = balance(fit).reset_index()
    caption = "Each donor's mean. If q is right, weighting brings every gap near zero."
    return Section(
        "Weights",
        "The period weights, called q, favour the earlier periods that resemble the treated ones.",
        [
            Picture.of("The weight of each period before treatment.", draw, _SHORT),
            Picture.of(caption, partial(plots.plot_balance, fit), rows_size(len(means))),
        ],
        [PageTable.of("Balance", "balance", means)],
    )


def _in_space(review: Review, placebos: Ranking) -> Body:
    text = (
        "A placebo is a control that is analysed as if it had been treated, without the unit that "
        "really was. Its true effect is zero, so its estimate shows how large an error can be. "
        "In the table, 'pre error' is the scale by which a unit's estimate is divided. It need not "
        "equal the typical gap before treatment."
    )
    if placebos.has_two_fits:
        text += (
            " No one picks donors for a placebo, so each is fitted by the blend, which uses every "
            "control. The treated unit appears twice: as you fitted it, and by that same rule. The "
            "interval at the top covers both."
        )
    problem = review.fit.problem
    gaps, ranks = (partial(plot_placebos, placebos, problem, kind) for kind in ("gaps", "ranks"))
    pictures = [
        Picture.of(
            "Each line is a gap. A clear effect takes the black line out of the grey ones.", gaps
        ),
        Picture.of("The units, from the most striking effect down.", ranks, ranks_size(placebos)),
    ]
    rows = placebo_tables.table(placebos, problem)
    table = PageTable.of("Every placebo", "placebo_in_space", rows, ("treated_statistic",))
    return text, pictures, [table]


def _in_time(review: Review, table: pd.DataFrame) -> Body:
    return (
        "The same model, on the periods before treatment alone, with a made-up start.",
        [_forest("The true effect is zero in every row.", table)],
        [PageTable.of("Every date", "placebo_in_time", table)],
    )


def _leaving_out(review: Review, table: pd.DataFrame) -> Body:
    moves = (table["att"] - table["att"].median()).abs().fillna(math.inf)
    minor_role = "donor" if review.fit.estimator.pools_controls else "proxy"
    proxies = moves[table["role"] == minor_role].sort_values(ascending=False, kind="stable")
    caption = "The dotted line is the reported estimate." * (not math.isnan(review.fit.att))
    if len(proxies) > _PROXIES_DRAWN:
        kind = "controls" if minor_role == "donor" else "other proxies"
        caption += f" Of the {kind}, only the {_PROXIES_DRAWN} that matter most are drawn."
    return (
        "The same model without one control at a time. A large change means that the estimate "
        "leans on that unit: either no other can replace it, or it had a shock of its own.",
        [_forest(caption, table.drop(proxies.index[_PROXIES_DRAWN:]))],
        [PageTable.of("Every refit", "leave_one_out", table)],
    )


def _methods(review: Review, table: pd.DataFrame) -> Body:
    shown = [PageTable.of("Every method", "compare", table, ("n_q_proxies",))]
    if (minima := review.checks.get("minima")) is not None:
        shown.append(PageTable.of("Minima found from random starts", "multistart", minima))
    text = _OTHER_METHODS[review.fit.estimator.pools_controls]
    return text, [_forest("The reported fit is in bold.", table)], shown


_BODIES: dict[str, Callable[[Review, Any], Body]] = {
    "placebos": _in_space,
    "dates": _in_time,
    "left_out": _leaving_out,
    "methods": _methods,
}


def sections(review: Review) -> Iterator[Section]:
    yield _paths(review)
    for name, body in _BODIES.items():
        parts = body(review, review.checks[name]) if name in review.checks else ("Not run.", [], [])
        yield Section(TITLES[name], *parts, review.remarks[name])
    yield (_period_weights if review.fit.estimator.takes("q") else _unit_weights)(review.fit)
