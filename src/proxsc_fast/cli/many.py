"""`proxsc fit` with several treated units."""

import argparse
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from proxsc_fast.cli.common import defaults_of, flag_of, print_json
from proxsc_fast.cli.model import add_model_arguments, model_options
from proxsc_fast.cli.output import write_tables
from proxsc_fast.cli.reading import data_options
from proxsc_fast.cli.wording import shell_summary
from proxsc_fast.errors import ProxscWarning, SpecificationError
from proxsc_fast.report.kind_names import KINDS, MANY_KINDS

Found = TypeVar("Found")
METHOD_OPTIONS = (
    *("method", "donors", "proxies", "q_proxies", "covariates"),
    *("detrend", "scale", "ridge", "intercept"),
    *("simplex", "instrument_trend", "instrument_power", "donor_ridge"),
)
_OWN = ("controls", "horizon", "average", "weights", "pool", "holdout")


def add_progress_argument(add: Callable[..., object]) -> None:
    add("--progress", action=argparse.BooleanOptionalAction, help="default: a bar in a terminal")


def add_many_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "several treated units",
        "Each is fitted on its own, and the effects are averaged. The checks and further\n"
        "estimates are for one unit.",
    ).add_argument
    add(
        "--controls",
        choices=("never", "not-yet"),
        help="never treated units (default), or also those that start after the --horizon",
    )
    add("--horizon", type=int, metavar="N", help="count each unit's first N treated periods only")
    add(
        "--average",
        choices=("unit-periods", "units"),
        help="what counts equally (default: unit-periods; with --weights, units)",
    )
    add("--weights", nargs="+", metavar="UNIT=X", help="how much each unit counts; or one column")
    add("--pool", action="store_true", default=None, help="fit each cohort's mean as one series")
    add("--holdout", type=int, metavar="N", help="periods before each start to predict, as a check")
    add_progress_argument(add)


def asks_for_many(args: argparse.Namespace) -> bool:
    """By naming several, or by a flag made for several, which also serves for one."""
    treated = data_options(args)["treated"]
    return (
        (isinstance(treated, list | dict) and len(treated) > 1)
        or any(getattr(args, name) is not None for name in _OWN)
        or args.plot_kind not in (None, *KINDS)
    )


def method_options(args: argparse.Namespace) -> dict[str, Any]:
    options = model_options(argparse.Namespace(**defaults_of(add_model_arguments) | vars(args)))
    return {name: options[name] for name in METHOD_OPTIONS if name in options}


def call(function: Callable[..., Found], args: argparse.Namespace, **options: Any) -> Found:
    """The summary lists the warnings. Beside JSON they go to standard error."""
    with warnings.catch_warnings():
        if not args.json:
            warnings.simplefilter("ignore", ProxscWarning)
        return function(**options, **method_options(args), progress=args.progress)


def _weights(words: list[str]) -> object:
    if len(words) == 1 and "=" not in words[0]:
        return words[0]
    try:
        weights = {unit: float(x) for unit, _, x in (word.rpartition("=") for word in words)}
    except ValueError:
        weights = {}
    if len(weights) < len(words) or "" in weights:
        raise SpecificationError("--weights: write every unit once, as UNIT=X with a number X.")
    return weights


def _refuse_others(args: argparse.Namespace, for_one: Mapping[str, object]) -> None:
    given = [
        flag_of(name)
        for name, default in {"post_start": None, **for_one}.items()
        if name not in METHOD_OPTIONS and getattr(args, name) != default
    ]
    if given:
        raise SpecificationError(
            f"{', '.join(given)} cannot be used with several treated units, or with the flags for "
            f"them. Leave {'it' if len(given) == 1 else 'them'} out, or fit one unit with "
            "--treated UNIT."
        )
    if args.plot_kind not in (None, *MANY_KINDS):
        raise SpecificationError(
            f"--plot-kind {args.plot_kind} is for one treated unit. For several, use "
            f"{', '.join(MANY_KINDS)}."
        )


def run_many(args: argparse.Namespace, for_one: Mapping[str, object]) -> int:
    """`for_one` holds the defaults of the flags that were made for one treated unit."""
    from proxsc_fast.api.fit_many import fit_many
    from proxsc_fast.inference.estimate import critical_value

    _refuse_others(args, for_one)
    critical_value(args.level)
    options = {name: value for name in _OWN if (value := getattr(args, name)) is not None}
    if args.weights:
        options["weights"] = _weights(args.weights)
    options |= data_options(args)
    del options["post_start"]
    many = call(fit_many, args, **options)
    if args.json:
        print_json(many.to_dict(args.level))
    else:
        print(shell_summary(many.summary(args.level)))
    if args.tables:
        tables = {f"by_{by}": many.tidy(args.level, by) for by in ("unit", "cohort", "event_time")}
        write_tables(
            tables | {"estimates": many.tidy(args.level), "trajectory": many.trajectory}, args
        )
    if args.plot:
        from proxsc_fast.report.style import save_figure

        save_figure(many.plot(args.plot_kind or MANY_KINDS[0], level=args.level), args.plot)
    if args.report:
        many.report(args.report, args.level)
    return 0
