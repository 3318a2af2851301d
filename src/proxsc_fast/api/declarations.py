"""Each option, declared once. The command's flags are made from these.

A test holds the signatures and R's arguments to them. Nothing heavy is imported here.
"""

from collections.abc import Collection
from dataclasses import dataclass
from importlib import import_module

from proxsc_fast.messages import option

REQUIRED = object()
_SAME = object()

_FIT, _MANY, _POWER, _READ = ("fit",), ("fit_many",), ("power",), ("ReadOptions",)
_TREATED = (*_FIT, *_MANY)
_PANELS = (*_TREATED, *_POWER)
_BACKTEST, _DESIGN = ("backtest",), ("design_like",)
_REPLAYED, _OF_METHODS = (*_POWER, *_BACKTEST), (*_BACKTEST, *_DESIGN)
_LOADING = (*_PANELS, *_OF_METHODS)
_ONE_UNIT = (*_FIT, "fit_arrays")
_ALL = (*_PANELS, "fit_arrays")


@dataclass(frozen=True)
class Option:
    """`among` has the choices; or names them as "module.NAME", to be loaded when needed."""

    name: str
    kind: str  # one of the FORMS in cli/kinds.py
    taken_by: tuple[str, ...]
    help: str
    default: object = None
    among: tuple[str, ...] | str = ()
    default_for_arrays: object = _SAME

    @property
    def choices(self) -> Collection[str]:
        if isinstance(self.among, tuple):
            return self.among
        module, _, name = self.among.rpartition(".")
        return tuple(getattr(import_module(f"proxsc_fast.{module}"), name))

    def default_in(self, function: str) -> object:
        is_own = function == "fit_arrays" and self.default_for_arrays is not _SAME
        return self.default_for_arrays if is_own else self.default


_STUDY = (
    Option("duration", "counts", (*_POWER, *_OF_METHODS), "treated periods", REQUIRED),
    Option("effects", "numbers", _REPLAYED, "sizes of effect to try"),
    Option("percent", "switch", _REPLAYED, "effects in percent of the outcome", False),
    Option("level", "number", _POWER, "of the study's interval", 0.95),
    Option("target", "number", _POWER, "chance of detection wanted", 0.8),
    Option("candidates", "units or all", _REPLAYED, "units to try as treated, or all"),
    Option("replays", "count", _REPLAYED, "most dates to try", 20),
    Option("starts", "periods", _BACKTEST, f"the dates to try, in place of {option('replays')}"),
    Option("standardise", "switch", _OF_METHODS, "count in each unit's standard deviations", False),
    Option("factors", "count", _DESIGN, "common series to fit; unless given, up to 4"),
)
_DATA = (
    Option("unit", "column", _LOADING, "column of unit names"),
    Option("time", "time", _LOADING, "column of periods, or two, such as year and quarter"),
    Option("outcome", "column", _LOADING, "column of outcomes"),
    Option("treated", "treated", _PANELS, "the treated unit, or several"),
    Option("start", "period", _TREATED, "first treated period: 2012, 2012Q2, 2012-04, ..."),
    Option(
        "treatment",
        "column",
        _TREATED,
        f"column of 0 and 1, of start dates or of groups, in place of {option('treated')}",
    ),
    Option("post_start", "period", _FIT, f"leave out {option('start')} to just before this period"),
    Option("end", "period", _LOADING, "last period to keep"),
    Option("exclude", "units", _LOADING, "units to leave out"),
    Option("where", "conditions", _LOADING, "keep only these rows: one group, or some periods"),
    Option(
        "drop_incomplete",
        "switch",
        _LOADING,
        "leave out, and list, the controls that have gaps or never vary",
        False,
    ),
    Option(
        "control",
        "names",
        _TREATED,
        f"the untreated groups, kinds or doses in {option('treatment')}",
    ),
    Option(
        "gaps",
        "choice",
        _LOADING,
        "fill them; or take an absent row for a zero; or refuse them",
        "fill",
        ("fill", "zero", "refuse"),
    ),
    Option(
        "combine",
        "choice",
        _LOADING,
        "join several rows for a unit and period",
        among=("mean", "sum"),
    ),
    Option(
        "recorded_as",
        "choice",
        _LOADING,
        "what the outcome's column holds",
        among=("log", "log10", "log2", "100 log", "running total", "as is"),
    ),
    Option("per", "column", _LOADING, "column to divide by, such as the population"),
    Option("transform", "choice", _LOADING, "fit on logarithms", among=("log",)),
    Option("adjust_for", "columns", _LOADING, "columns in which every unit has its own values"),
    Option(
        "clusters",
        "column",
        (*_MANY, *_POWER),
        "column of groups that share shocks, such as states",
    ),
)
_FILE_FORMAT = (
    Option("sep", "text", _READ, "character between fields, or tab or space"),
    Option("decimal", "text", _READ, "decimal mark: . or ,"),
    Option("thousands", "text", _READ, "mark between thousands: , . ' space or none"),
    Option("encoding", "text", _READ, "text encoding, such as utf-8 or cp1251"),
    Option("sheet", "text", _READ, "sheet of a workbook, or table of an rda or zip file"),
    Option("header_row", "count", _READ, "line of the column names, from 1"),
    Option("dayfirst", "yes or no", _READ, "whether 01/02/2012 is 1 February"),
    Option("time_format", "text", _READ, "such as %d%m%Y, or excel for a spreadsheet's days"),
    Option("time_zone", "text", _READ, "of an R file's times, such as Europe/Berlin"),
    Option("missing", "names", _READ, "codes for a missing value, such as 9999 or -99"),
    Option("genuine", "names", _READ, "units and values not to take for totals, copies or codes"),
    Option("rows_in_order", "switch", _READ, "no column has the periods: count the rows from 1"),
)
_METHOD = (
    Option(
        "donors",
        "role",
        _PANELS,
        "controls that make the synthetic control, for the paper's estimator; or how many to "
        "choose, or all",
    ),
    Option("proxies", "units or all", _PANELS, "instruments; all other units unless given"),
    Option(
        "q_proxies",
        "role",
        _ALL,
        "proxies that weight the periods, or how many to choose; unless given, as many as the "
        "donors allow",
    ),
    Option(
        "method",
        "choice",
        _ALL,
        f"unless given, the blend; or with {option('donors')}, the paper's doubly robust one",
        among="estimators.registry.METHODS",
        default_for_arrays="dr",
    ),
    Option("detrend", "count", _ALL, "subtract a common polynomial trend of this degree"),
    Option("trend_uncertainty", "yes or no", _ONE_UNIT, "allow for the trend's error", True),
    Option(
        "scale",
        "choice",
        _ALL,
        "divide each series by its maximum, or not; auto leaves it to the method",
        "auto",
        ("auto", "max", "none"),
        default_for_arrays=None,
    ),
    Option("covariates", "columns", _PANELS, "further series: COLUMN, or COLUMN:UNIT in long data"),
    Option("ridge", "number", _ALL, "penalty on the slopes of q; 0.001 is mild", 0.0),
    Option("intercept", "yes or no", _ALL, "outcome and ols can do without", True),
)
_LINKS = ("identity", "log")
_BRIDGES = (
    Option("h", "basis", _ONE_UNIT, "the outcome bridge, in the donors"),
    Option("g_h", "basis", _ONE_UNIT, "its instruments, in the proxies"),
    Option("q", "basis", _ONE_UNIT, "the treatment bridge, in the q proxies"),
    Option("g_q", "basis", _ONE_UNIT, "its instruments, in the donors"),
    Option("h_link", "choice", _ONE_UNIT, "the link of h", "identity", _LINKS),
    Option("q_link", "choice", _ONE_UNIT, "the link of q", "log", _LINKS),
    Option("h_offset", "offset", _ONE_UNIT, "added to the index of h"),
    Option("q_offset", "offset", _ONE_UNIT, "added to the index of q"),
    Option(
        "covariate_role",
        "choice",
        _ONE_UNIT,
        "where the covariates enter",
        "bridges",
        ("bridges", "donors", "proxies"),
    ),
    Option("effect", "effect", _ONE_UNIT, "constant, or a basis in time", "constant"),
    Option("post_weights", "numbers", _ONE_UNIT, "one for each post-period"),
    Option("window", "span", _ONE_UNIT, "average over these periods only"),
    Option("weight", "matrix", _ONE_UNIT, "or two-step, iterated, cue or a matrix", "identity"),
    Option("max_iterations", "count", _ONE_UNIT, "the solver's limit", 200),
)
_FAMILY = (
    Option(
        "simplex",
        "yes or no",
        _ALL,
        f"for outcome with {option(intercept=False)}: weights are zero or more, and sum to one",
        False,
    ),
    Option(
        "instrument_trend",
        "choice",
        _ALL,
        "for single_proxy: the trend taken out of its instrument",
        "spline",
        "spec.options.INSTRUMENT_TRENDS",
    ),
    Option("instrument_power", "count", _ALL, "for single_proxy: its instrument's top power", 1),
    Option(
        "donor_ridge",
        "penalties",
        _ALL,
        "for single_proxy: the penalty on the donor weights, or several to choose from; cv "
        "chooses by leaving out one period at a time",
        "cv",
    ),
)
_ERRORS = (Option("cov", "choice", _ONE_UNIT, "hac is as in R", "hac", "spec.covariance.NAMED"),)
_SEVERAL = (
    Option(
        "controls",
        "choice",
        _MANY,
        f"never treated units, or also those that start after the {option('horizon')}",
        "never",
        ("never", "not-yet"),
    ),
    Option("horizon", "count", _MANY, "count only so many treated periods of each unit"),
    Option(
        "average",
        "choice",
        _MANY,
        f"what counts equally; unless given, unit-periods, or with {option('weights')} units",
        among=("unit-periods", "units"),
    ),
    Option("weights", "weights", _MANY, "how much each unit counts; or one column"),
    Option("pool", "switch", (*_MANY, *_POWER), "fit each cohort's mean as one series", False),
    Option("holdout", "count", _MANY, "periods before each start to predict, as a check"),
    Option("progress", "yes or no", (*_MANY, *_POWER), "a bar; unless given, only in a terminal"),
)
GROUPS = {
    "the study": _STUDY,
    "data": _DATA,
    "file format": _FILE_FORMAT,
    "units and method": _METHOD,
    "bridges and effect": _BRIDGES,
    "the two-proxy and single-proxy estimators": _FAMILY,
    "standard errors": _ERRORS,
    "several treated units": _SEVERAL,
}
OPTIONS = {declared.name: declared for group in GROUPS.values() for declared in group}


def options_of(function: str) -> dict[str, Option]:
    """Apart from the data themselves, and from `read`, which holds those of "ReadOptions"."""
    return {name: one for name, one in OPTIONS.items() if function in one.taken_by}
