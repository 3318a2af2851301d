"""A model laid out on one shape of panel: every column, parameter and moment has its name."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from proxsc_fast._caching import cached_property
from proxsc_fast.errors import SpecificationError
from proxsc_fast.messages import option, remedy
from proxsc_fast.panel.arrays import MOST_CELLS, Arrays
from proxsc_fast.spec.bridges import Bridge
from proxsc_fast.spec.columns import Column, Expansion, FixedColumns
from proxsc_fast.spec.effects import EffectShape, build_effect
from proxsc_fast.spec.options import Offset, Options
from proxsc_fast.spec.problem import Problem
from proxsc_fast.spec.terms import Terms, apply_basis, proxy_terms, q_terms

PURPOSES = {"h": "the synthetic control", "q": "the period weights"}


@dataclass(frozen=True)
class BridgeLayout:
    """Equal layouts have equal solutions. Intercepts are implied, not listed."""

    side: str  # "h" or "q"
    link: str
    regressors: Terms  # for a user's Bridge, the data that it is given
    instruments: Terms
    offset: Column | None = None
    custom: Bridge | None = None
    intercept: bool = True
    ridge: float = 0.0
    max_iterations: int = 0

    @property
    def is_plain_sum(self) -> bool:
        """Whether it is a weighted sum of the series themselves."""
        of_series = all(isinstance(source, str) for source, _ in self.regressors.columns)
        return self.link == "identity" and self.offset is None and of_series

    @property
    def param_names(self) -> tuple[str, ...]:
        if self.custom is not None:
            return tuple(f"p{j + 1}" for j in range(len(self.custom.start)))
        return ("intercept",) * self.intercept + self.regressors.names

    @property
    def moment_names(self) -> tuple[str, ...]:
        return ("intercept",) * self.intercept + self.instruments.names


@dataclass(frozen=True, eq=False)
class Layout:
    is_regression: bool
    n_periods: int
    n_pre: int
    h: BridgeLayout | None
    q: BridgeLayout | None
    effect: EffectShape
    donors: Terms
    options: Options

    @property
    def n_post(self) -> int:
        return self.n_periods - self.n_pre

    @property
    def bridges(self) -> list[BridgeLayout]:
        return [bridge for bridge in (self.h, self.q) if bridge is not None]

    @cached_property
    def groups(self) -> dict[str, tuple[str, ...]]:
        """The terms of α, β, ψ, λ and ψ₋, in the order of θ."""
        return {
            "h": self.h.param_names if self.h else (),
            "q": self.q.param_names if self.q else (),
            "psi": self.q.moment_names if self.q else (),
            "effect": self.effect.names,
            "psi_minus": ("",) if self.q else (),
        }

    def place(self, group: str) -> slice:
        """Where a group of parameters lies in θ."""
        order = list(self.groups)
        first = sum(len(self.groups[name]) for name in order[: order.index(group)])
        return slice(first, first + len(self.groups[group]))

    @cached_property
    def param_names(self) -> tuple[str, ...]:
        return tuple(
            f"{group}[{term}]" if term else group
            for group, terms in self.groups.items()
            for term in terms
        )

    @property
    def n_h_moments(self) -> int:
        return len(self.h.moment_names) if self.h else 0

    @property
    def n_moments(self) -> int:
        n_q = 2 * len(self.q.moment_names) + 1 if self.q else 0
        return self.n_h_moments + n_q + len(self.effect.names)


def _offset(offset: Offset, inputs: Terms, argument: str, n: int, scaled: bool) -> Column | None:
    if offset is None:
        return None
    if callable(offset):
        return Expansion(inputs.columns, offset, 1, argument), 0
    values = np.asarray(offset, dtype=np.float64)
    if len(values) != n:
        raise SpecificationError(
            f"{option(argument)} has {len(values)} values. Give one for each of the {n} periods "
            "in use."
        )
    return FixedColumns(values[:, None], scaled), 0


def _bridge(
    side: str,
    options: Options,
    own: tuple[Terms, Terms],
    other: tuple[Terms, Terms],
    arrays: Arrays,
) -> BridgeLayout:
    """`own` and `other` are the units and covariates of the bridge and of its instruments."""
    basis, link = getattr(options, side), getattr(options, f"{side}_link")
    inputs, argument = own[0] + own[1], f"{side}_offset"
    in_outcome_units = side == "h" and link == "identity"
    is_custom = isinstance(basis, Bridge)
    return BridgeLayout(
        side,
        "custom" if is_custom else link,
        regressors=inputs if is_custom else apply_basis(basis, *own, arrays, side),
        instruments=apply_basis(getattr(options, f"g_{side}"), *other, arrays, f"g_{side}"),
        offset=_offset(
            getattr(options, argument), inputs, argument, len(arrays.y), in_outcome_units
        ),
        custom=basis if is_custom else None,
        ridge=options.ridge if side == "q" else 0.0,
        max_iterations=options.max_iterations,
    )


def _check_counts(layout: Layout) -> None:
    for bridge in layout.bridges:
        n_params, n_moments = len(bridge.param_names), len(bridge.moment_names)
        if n_moments < n_params and not bridge.ridge:
            advice = (
                f"Use fewer {remedy('donors')}, more {remedy('proxies')}, or a larger basis "
                f"{remedy('g_h')}."
                if bridge.side == "h"
                else f"Name at most {n_moments - 1} proxies in {remedy('q_proxies')}, or use "
                f"more donors, a larger basis {remedy('g_q')} or a {remedy('ridge')}."
            )
            raise SpecificationError(
                f"Too few instruments: {bridge.side} has {n_params} coefficients for "
                f"{PURPOSES[bridge.side]}, but its instruments {option('g_' + bridge.side)} give "
                f"{n_moments} equations, intercepts included. {advice}"
            )
        if layout.n_pre <= n_params:
            raise SpecificationError(
                f"Too few periods: {layout.n_pre} before treatment, and the {n_params} "
                f"coefficients of {bridge.side} need at least {n_params + 1}. Use a longer panel, "
                f"or fewer {remedy('donors' if bridge.side == 'h' else 'q_proxies')}."
            )
    if layout.n_periods <= len(layout.param_names):
        raise SpecificationError(
            f"Too few periods: {layout.n_periods} for {len(layout.param_names)} parameters. "
            "Use a longer panel, fewer donors or smaller bases."
        )
    if layout.n_periods * layout.n_moments > MOST_CELLS:
        raise SpecificationError(
            f"{layout.n_periods:,} periods by {layout.n_moments} moments is past the limit of "
            f"{MOST_CELLS:,} values. Use fewer periods, units or terms."
        )


def build_layout(problem: Problem, takes: Callable[[str], bool]) -> Layout:
    """The method has each bridge whose instruments it `takes`. With neither, it is a regression.

    Only the data's shapes matter, except that a user's basis is called to learn its width.
    """
    options, labels, _, _, arrays = problem
    names, n_periods, n_pre = labels.names, len(arrays.y), arrays.n_pre
    if options.covariate_role != "bridges" and not names.covariates:
        raise SpecificationError(
            f"{option('covariate_role')} needs {option('covariates')}. Leave it out."
        )
    donors, covariates = Terms.of("w", names.donors), Terms.of("x", names.covariates)
    shared = covariates if options.covariate_role == "bridges" else Terms()
    w = donors + covariates if options.covariate_role == "donors" else donors, shared
    h = q = None
    if is_regression := not (takes("g_h") or takes("g_q")):
        h = _bridge("h", options, w, (Terms(), Terms()), arrays)
        h = replace(h, instruments=h.regressors, intercept=options.intercept)
    elif takes("g_h"):
        h = _bridge("h", options, w, (proxy_terms(options, names), shared), arrays)
    if takes("g_q"):
        q = _bridge("q", options, (q_terms(options, names), shared), w, arrays)
    effect = build_effect(options, labels.steps[n_pre:])
    layout = Layout(is_regression, n_periods, n_pre, h, q, effect, donors, options)
    _check_counts(layout)
    return replace(layout, h=replace(h, intercept=False)) if h and not options.intercept else layout
