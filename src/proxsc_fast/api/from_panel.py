"""From a checked panel and the options of `fit` to the problem that its estimator is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress
from typing import Any

from proxsc_fast._arguments import one_of, whole_number
from proxsc_fast._caching import cached_property
from proxsc_fast.api.declarations import GROUPS
from proxsc_fast.errors import SpecificationError
from proxsc_fast.estimators.choosing import has_too_many_in_q, with_all_in_q, with_q_proxies
from proxsc_fast.estimators.registry import BLEND, find_estimator, methods_taking
from proxsc_fast.estimators.roles import (
    Roles,
    assign_roles,
    is_all,
    is_count_or_all,
    named_unit,
    split,
)
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.io.names import as_name, as_sequence, listing
from proxsc_fast.messages import Message, Note, option, remedy
from proxsc_fast.panel.arrays import Arrays
from proxsc_fast.panel.cohorts import Cohort
from proxsc_fast.panel.labels import Labels, Names
from proxsc_fast.panel.panel import Panel
from proxsc_fast.reading.load import load_panel
from proxsc_fast.reading.request import Purpose
from proxsc_fast.spec.problem import Problem, make_problem, window_weights
from proxsc_fast.studies.covariates import about_moved_covariates

_ABOUT_DATA = ("data", "read", *(declared.name for declared in GROUPS["data"]))
_OF_THE_MODEL = [field.name for field in fields(Specification)]
_BY_PERIOD = ("h_offset", "q_offset", "post_weights")


def _in_time_order(values: Any, name: str, labels: Labels, first: int) -> Any:
    """Values labelled by period, as a list from row `first` on. Others pass unchanged."""
    if not (isinstance(values, Mapping) or hasattr(values, "iloc")):
        return values
    by_row = {labels.position(period, name): value for period, value in values.items()}
    rows = range(first, len(labels.periods))
    if len(values) != len(rows) or by_row.keys() != set(rows):
        raise SpecificationError(
            f"{option(name)} is labelled by period, so it must name each period from "
            f"{labels.period_text[first]} to {labels.period_text[-1]} once."
        )
    return [by_row[row] for row in rows]


def _about_filled_donors(labels: Labels) -> tuple[Message, ...]:
    if not (
        units := [name for name in (labels.treated, *labels.names.donors) if name in labels.filled]
    ):
        return ()
    text = (
        f"The gaps of {listing(units)} were filled from the other controls. The model takes those "
        "values for data, and their noise for independent of the proxies'. So its own standard "
        "error is too small, and its correction for noise is weaker. Rely on the calibrated "
        "interval."
    )
    return (Note("filled_in_the_model", text, units=units),)


def _without_constant_proxies(roles: Roles, labels: Labels, raw: Arrays) -> Roles:
    """They only repeat the intercept, which makes an efficient weight matrix singular."""
    constant = set(compress(labels.names.donors, raw.w.min(axis=0) == raw.w.max(axis=0)))
    if not (units := [name for name in roles.proxies if name in constant]):
        return roles
    text = f"Controls that never vary cannot serve as proxies: {listing(units)}."
    proxies = tuple(name for name in roles.proxies if name not in constant)
    notes = (*roles.notes, Note("constant_proxies", text, units=units))
    return replace(roles, proxies=proxies, notes=notes)


def _differs(settled: object, given: object) -> bool:
    return settled != given if isinstance(settled, tuple) else settled is not given


@dataclass(frozen=True)
class Request:
    """The options of `fit`, `fit_many` or `power`, checked as far as can be without the data.

    `about_data` holds those that find the panel. `by_period` holds those that have a value for each
    period, and so wait for the periods.
    """

    function: Purpose
    about_data: Mapping[str, Any]
    specification: Specification
    units: Mapping[str, object]  # donors, proxies and q_proxies, as given
    covariates: tuple[object, ...]
    by_period: Mapping[str, Any]
    window: object

    @classmethod
    def of(cls, function: Purpose, arguments: Mapping[str, Any]) -> "Request":
        """`arguments` are all those of the call, by name."""
        units = {role: arguments[role] for role in ("donors", "proxies", "q_proxies")}
        options = {name: arguments[name] for name in _OF_THE_MODEL if name in arguments}
        names_roles, proxies = any(v is not None for v in units.values()), units["proxies"]
        units["proxies"] = None if is_all(proxies) else proxies
        if options["method"] is None:
            options["method"] = Specification.method if names_roles else BLEND
        estimator = find_estimator(options["method"])
        if isinstance(options["scale"], str) and options["scale"] == "auto":
            # The two-proxy estimator is defined on the series as they are.
            is_two_proxy = options.get("simplex") or not options.get("intercept", True)
            unscaled = estimator.takes("simplex") and is_two_proxy
            options["scale"] = None if unscaled else estimator.default_scale
        if estimator.pools_controls and proxies is not None:
            raise SpecificationError(
                f"{option('proxies')} has no part in {option(method=estimator.name)}, which treats "
                f"all controls alike. Name them in {remedy('donors')}, or use {remedy('method')} "
                f"{methods_taking('g_h')}."
            )
        by_period = {name: options.pop(name, None) for name in _BY_PERIOD}
        if (in_q := units["q_proxies"]) is not None:
            options["q_proxies"] = [str(name) for name in as_sequence(in_q)]
        about_data = {name: arguments[name] for name in _ABOUT_DATA if name in arguments}
        covariates, window = tuple(as_sequence(arguments["covariates"])), arguments.get("window")
        specification = Specification(**options)
        return cls(function, about_data, specification, units, covariates, by_period, window)

    @property
    def _offset_columns(self) -> list[str]:
        offsets = (self.by_period[name] for name in _BY_PERIOD[:2])
        return list(dict.fromkeys(offset for offset in offsets if isinstance(offset, str)))

    @property
    def _covariates_in_q(self) -> list[object]:
        """Covariates that serve as proxies may be named among the q_proxies."""
        if self.specification.covariate_role != "proxies":
            return []
        return [name for name in self.covariates if name in as_sequence(self.units["q_proxies"])]

    @cached_property
    def named(self) -> dict[str, list[object]]:
        named = {
            role: list(as_sequence(names))
            for role, names in self.units.items()
            if names is not None and (role == "proxies" or not is_count_or_all(names))
        }
        if in_q := self._covariates_in_q:
            named["q_proxies"] = [name for name in named["q_proxies"] if name not in in_q]
        return named

    def load(self, **changes: Any) -> Panel:
        """`changes` are arguments of `load_panel` that the function settles for itself."""
        named, pools = self.named, find_estimator(self.specification.method).pools_controls
        # Several units may need all the controls as placebos.
        only_named = self.function == "fit" and "donors" in named and (pools or "proxies" in named)
        covariates = [*self.covariates, *self._offset_columns]
        own = {"named": named, "only_named": only_named, "covariates": covariates}
        arguments = {**self.about_data, **own, **changes}
        for declared in GROUPS["data"]:
            value = arguments.get(declared.name, declared.default)
            if declared.among and value is not declared.default:
                arguments[declared.name] = one_of(value, declared.choices, declared.name)
        return load_panel(**arguments, purpose=self.function)

    def about_covariates(self, panel: Panel, cohorts: Sequence[Cohort]) -> list[Message]:
        adjusted_for = list(map(as_name, as_sequence(self.about_data.get("adjust_for"))))
        return about_moved_covariates(panel, cohorts, len(self.covariates), adjusted_for)

    def _on_periods(self, labels: Labels, raw: Arrays) -> dict[str, Any]:
        values = dict(self.by_period)
        for name in _BY_PERIOD[:2]:
            if isinstance(column := values[name], str):
                place = len(self.covariates) + self._offset_columns.index(column)
                values[name] = raw.x[:, place]
            values[name] = _in_time_order(values[name], name, labels, 0)
        weights = values["post_weights"]
        if self.window is not None:
            weights = window_weights(self.window, weights, labels, raw.n_pre)
        values["post_weights"] = _in_time_order(weights, "post_weights", labels, raw.n_pre)
        return values

    def problem(self, labels: Labels, raw: Arrays) -> Problem:
        """`raw` has every control as a donor. The problem's notes tell of any choice of roles."""
        named, donors, q_proxies = dict(self.named), self.units["donors"], self.units["q_proxies"]
        if is_all(donors):
            donors = named_unit(labels, donors) or donors
        if is_count_or_all(q_proxies) and (unit := named_unit(labels, q_proxies)):
            named["q_proxies"] = unit
        in_q = labels.find_controls(named.get("q_proxies", ()), "q_proxies")
        is_counted = not (q_proxies is None or "q_proxies" in named or is_all(q_proxies))
        n_in_q = whole_number(q_proxies, "q_proxies", 1) if is_counted else len(in_q)
        donors, specification = named.get("donors", donors), self.specification
        roles = assign_roles(labels, raw, donors, named.get("proxies"), in_q, n_in_q, specification)
        covariates = labels.names.covariates[: len(self.covariates)]
        in_q += tuple(covariates[self.covariates.index(c)] for c in self._covariates_in_q)
        settled = self._on_periods(labels, raw)
        settled["q_proxies"] = in_q if "q_proxies" in named else None
        if any(_differs(value, getattr(specification, name)) for name, value in settled.items()):
            specification = replace(specification, **settled)
        if "proxies" not in named and find_estimator(specification.method).takes("g_h"):
            roles = _without_constant_proxies(roles, labels, raw)
        raw = split(
            labels, raw._replace(x=raw.x[:, : len(covariates)]), roles.donors, roles.proxies
        )
        names = Names(roles.donors, roles.proxies, covariates)
        labels = replace(labels, names=names, notes=labels.notes + roles.notes)
        if find_estimator(specification.method).has_model_error:
            labels = replace(labels, notes=labels.notes + _about_filled_donors(labels))
        problem = make_problem(specification, raw, labels)
        if q_proxies is None and has_too_many_in_q(problem):
            return with_q_proxies(problem, None)
        if is_counted:
            return with_q_proxies(problem, n_in_q)
        return with_all_in_q(problem) if is_all(q_proxies) and "q_proxies" not in named else problem
