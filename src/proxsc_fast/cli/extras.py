"""Computing the checks and further estimates that the flags of `proxsc fit` ask for."""

import argparse
from typing import Any

from proxsc_fast.api.checks import (
    compare,
    leave_one_out,
    multistart,
    placebo_in_time,
    prediction_bands,
)
from proxsc_fast.api.placebos import placebo_in_space
from proxsc_fast.api.result import Fit
from proxsc_fast.cli.common import import_object
from proxsc_fast.cli.results import Result
from proxsc_fast.errors import SpecificationError
from proxsc_fast.report.kinds import by_period


def further_results(fit: Fit, args: argparse.Namespace) -> dict[str, Result]:
    found: dict[str, Result] = {}
    if args.effect_curve:
        found["effect_curve"] = fit.effect_curve(args.level).reset_index(names="period")
    if args.cumulative:
        found["cumulative_effect"] = fit.cumulative_effect()
    if args.relative:
        found["relative_effect"] = fit.relative_effect()
    if (reference := args.counterfactual_mean) is not None:
        function = import_object(reference, "--counterfactual-mean") if reference else None
        found["counterfactual_mean"] = fit.counterfactual_mean(function)
    if args.distribution:
        table = fit.counterfactual_distribution(args.distribution, args.level)
        found["counterfactual_distribution"] = table.reset_index()
    if args.quantiles:
        table = fit.counterfactual_quantiles(args.quantiles, args.level)
        found["counterfactual_quantiles"] = table.reset_index()
    if args.multistart is not None:
        found["multistart"] = multistart(fit, args.multistart, args.seed or 0)
    elif args.seed is not None:
        raise SpecificationError("--seed is for --multistart. Give that too, or leave it out.")
    if args.placebo_in_space or args.placebo_rule:
        found["placebo_in_space"] = placebo_in_space(fit, args.placebo_rule)
    if args.placebo_in_time is not None:
        starts: list[str] | None = args.placebo_in_time or None
        found["placebo_in_time"] = placebo_in_time(fit, starts, level=args.level)
    if args.leave_one_out:
        found["leave_one_out"] = leave_one_out(fit, level=args.level)
    if args.compare is not None or args.compare_q_proxies:
        methods = args.compare or None
        found["compare"] = compare(fit, methods, args.compare_q_proxies, level=args.level)
    if args.bands is not None or args.band_level is not None:
        level: dict[str, Any] = {} if args.band_level is None else {"level": args.band_level}
        bands = prediction_bands(fit, calibration=args.bands or None, **level)
        found["prediction_bands"] = by_period(bands)
    return found
