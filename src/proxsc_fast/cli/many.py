"""`proxsc fit` with several treated units."""

import argparse
from collections.abc import Mapping

from proxsc_fast.api.declarations import options_of
from proxsc_fast.cli.flags import TUNING, call, keywords
from proxsc_fast.cli.output import write_files
from proxsc_fast.cli.shell import flag_of
from proxsc_fast.errors import SpecificationError
from proxsc_fast.report.kind_names import KINDS, MANY_KINDS

_OF_ONE, _OF_MANY = options_of("fit"), options_of("fit_many")
_SUMS = ("cumulative", "relative")


def asks_for_many(args: argparse.Namespace) -> bool:
    """By naming several, or by a flag made for several, which also serves for one."""
    options = keywords(args, "fit_many")
    return (
        (isinstance(options["treated"], list | dict) and len(options["treated"]) > 1)
        or any(name in options for name in _OF_MANY.keys() - _OF_ONE.keys() - {"progress"})
        or args.plot_kind not in (None, *KINDS)
    )


def _refuse_others(args: argparse.Namespace, for_one: Mapping[str, object]) -> None:
    own = {name: option.default for name, option in _OF_ONE.items() if name not in _OF_MANY}
    given = [
        flag_of(name)
        for name, default in {**own, **dict.fromkeys(TUNING), **for_one}.items()
        if name not in _SUMS and getattr(args, name) not in (None, default)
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
    """`for_one` holds the defaults of the flags for checks and further estimates."""
    from proxsc_fast.api.fit_many import fit_many
    from proxsc_fast.cli.results import print_with
    from proxsc_fast.inference.estimate import critical_value

    _refuse_others(args, for_one)
    critical_value(args.level)
    many = call(fit_many, args)
    asked = [f"{name}_effect" for name in _SUMS if getattr(args, name)]
    print_with(many, {name: getattr(many, name)() for name in asked}, args, is_modelled=False)

    def tables() -> dict[str, object]:
        kinds = ["unit", "cohort", "event_time", *([] if many.by_group.empty else ["group"])]
        by = {f"by_{by}": many.tidy(args.level, by) for by in kinds}
        return {**by, "estimates": many.tidy(args.level), "trajectory": many.trajectory}

    kind = args.plot_kind or MANY_KINDS[0]
    write_files(args, many, tables, lambda: many.plot(kind, level=args.level))
    return 0
