"""What an estimator says about itself, and what its result offers.

Checks, reports, the command and R ask these two classes, and never compare a method's name.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from proxsc_fast._text import Listing, Row
from proxsc_fast._types import Array
from proxsc_fast.errors import SpecificationError, warn
from proxsc_fast.estimators.earlier_periods import about_earlier_periods
from proxsc_fast.gmm.j_test import JTest, j_test
from proxsc_fast.inference.effects import Effect, effects
from proxsc_fast.inference.estimate import Estimate
from proxsc_fast.inference.paths import TreatedPath
from proxsc_fast.inference.placebos import RULE, Calibration
from proxsc_fast.messages import Message, Note, in_python, option, remedy
from proxsc_fast.panel.scale import PLAIN, OutcomeScale
from proxsc_fast.spec.covariance import Covariance
from proxsc_fast.spec.options import Options
from proxsc_fast.spec.problem import Problem

CONVERGED = "converged"
Shared: TypeAlias = dict[object, Any]
"""Work that depends on the controls alone, kept for other treated units with the same dates."""

COMPUTED_ANEW = Note(
    "interval_computed_anew",
    "This fit was stored without its placebos, by an earlier release. Its calibrated intervals "
    "are computed now, by the current rule, and may differ from those that you saw then.",
    rule=RULE,
)


class Estimator(ABC):
    """One method. Its name is that of its module, which sets `ESTIMATOR` to an instance."""

    label: ClassVar[str]  # for a row of a table
    title: ClassVar[str]  # for the head of a summary
    options: ClassVar[frozenset[str]] = frozenset()  # those it takes, beside post_weights
    takes_covariates: ClassVar[bool] = False
    needs_proxies: ClassVar[bool] = False  # it cannot do with donors alone
    pools_controls: ClassVar[bool] = False  # it makes no difference between donors and proxies
    default_scale: ClassVar[str | None] = None
    takes_every_control: ClassVar[bool] = True  # as a donor, unless told otherwise
    is_proximal: ClassVar[bool] = False  # it allows for the noise in the controls
    depends_on_scale: ClassVar[bool] = False  # rescaling one series changes its estimate
    has_model_error: ClassVar[bool] = False  # its standard error comes from its model
    calibrates_itself: ClassVar[bool] = False  # on placebos of its own; else it borrows the blend's
    has_path: ClassVar[bool] = True  # it predicts each period, and not only their mean

    @property
    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def takes(self, name: str) -> bool:
        return name in self.options or name in ("method", "post_weights")

    def check_options(self, options: Options) -> None:  # noqa: B027
        """Refuse options that the method takes, but not together."""

    def check_roles(self, problem: Problem) -> None:
        names = problem.labels.names
        if not (names.donors or (self.pools_controls and names.proxies)):
            raise SpecificationError(
                f"There are no donors. Name at least one in {remedy('donors')}"
                f"{in_python(' (w for arrays)')}."
            )
        if names.covariates and not self.takes_covariates:
            raise SpecificationError(
                f"{option('covariates')}{in_python(' (x for arrays)')} have no part in "
                f"{option(method=self.name)}. Leave them out."
            )

    @abstractmethod
    def fit(self, problem: Problem) -> "Result":
        """Issues no warnings: the result lists them."""

    def fit_sharing(self, problem: Problem, shared: Shared) -> "Result":
        """`fit`, for one of several treated units."""
        return self.fit(problem)

    def prepare(self, example: Problem) -> Callable[[Problem], "Result"]:
        """`fit`, for many problems with the options and the shape of `example`."""
        self.check_roles(example)
        return self.fit

    @abstractmethod
    def restore(self, problem: Problem, state: dict[str, Any]) -> "Result":
        """The result whose `state` this was."""


class Diagnostics(NamedTuple):
    """NaN where a method has no such thing."""

    objective: float = math.nan
    effective_periods: float = math.nan
    imbalance: float = math.nan
    bandwidth: float = math.nan
    h_strength: float = math.nan
    q_strength: float = math.nan
    share_outside: float = math.nan


class Result(ABC):
    """A solved problem. Effects and paths are in the units of its raw series, which may be logs."""

    kept: Calibration | None = None  # its own or borrowed, once asked for; it is stored too
    rule: int | None = RULE  # the one in force when it was fitted; None if that was not stored
    about_the_path: list[Message] | None = None  # once asked for

    def __init__(self, estimator: Estimator, problem: Problem) -> None:
        self.estimator = estimator
        self.problem = problem

    @property
    @abstractmethod
    def att(self) -> float:
        """The average effect on the treated unit."""

    @property
    @abstractmethod
    def synthetic(self) -> Array:
        """The estimate of the untreated outcome in every period."""

    @property
    @abstractmethod
    def params(self) -> pd.Series:
        """Every coefficient, on the scale of the preprocessed data."""

    @abstractmethod
    def effect_path(self, cumulative: bool) -> list[Estimate]:
        """The effect, or its running sum, in each post-period that has weight."""

    @abstractmethod
    def predict(self, whole: Problem) -> Array:
        """The synthetic control of the same model on `whole`, of whose periods this saw some."""

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """Numbers, text and arrays from which, with the problem, `restore` makes this again."""

    @property
    def estimate(self) -> Estimate:
        """The ATT with its uncertainty, which is NaN where the method has none."""
        return Estimate(self.att, math.nan)

    @property
    def std_error(self) -> float:
        return self.estimate.std_error

    @property
    def status(self) -> str:
        return CONVERGED

    @property
    def gaps(self) -> Array:
        return self.problem.raw.y - self.synthetic

    @property
    def unit_weights(self) -> pd.Series | None:
        return None

    @property
    def period_weights(self) -> pd.Series | None:
        return None

    @property
    def calibration(self) -> Calibration | None:
        """The placebos that the method's own interval comes from, unless that is a model's."""
        return self.calibrate({})

    def calibrate(self, shared: Shared) -> Calibration | None:
        return None

    def keep(self, make: Callable[[], Calibration | None]) -> Calibration | None:
        """Placebos are fitted once."""
        if self.kept is None:
            self.kept = make()
            if self.is_calibrated_anew:
                warn(COMPUTED_ANEW)
        return self.kept

    @property
    def is_calibrated_anew(self) -> bool:
        return self.kept is not None and self.kept.placebos.rule != self.rule

    def scored(self, calibration: Calibration) -> Calibration:
        """With each placebo's observed cells alone.

        Filled cells have no noise of their own, so a scale is raised by the share that they took.
        """
        labels, n_pre, record = self.problem.labels, self.problem.n_pre, calibration.placebos
        if not labels.filled:
            return calibration
        scale = calibration.scale / math.sqrt(labels.observed(labels.treated)[:n_pre].mean())
        if record.in_time:
            return calibration
        observed = np.array([labels.observed(calibration.controls[j]) for j in record.places]).T
        return replace(calibration, placebos=record.only(observed), scale=scale)

    def path(self, calibration: Calibration | None) -> TreatedPath:
        """On the scale that was fitted."""
        _, labels, raw = self.problem[:3]
        y, synthetic, counted = raw.y, self.synthetic, labels.counted(raw.n_pre)
        if labels.treated in labels.filled:
            y = np.where(labels.observed(labels.treated), y, np.nan)
        if labels.scale.on_logs and not self.estimator.has_path:
            synthetic = np.where(np.isnan(synthetic), np.nan, raw.y - self.att * ~np.isnan(y))
        return TreatedPath(
            *(labels.treated, raw.n_pre, y, synthetic, calibration and self.scored(calibration)),
            np.ones(self.problem.n_post, bool) if counted is None else counted,
            None if calibration is None else calibration.reference,
        )

    def average_effect(
        self, calibration: Calibration | None, scale: OutcomeScale = PLAIN
    ) -> Effect:
        """As fitted, unless there is a `scale` to undo."""
        path = self.path(calibration).restored(scale)
        (found,) = effects([path], [self.problem.shares[None].__matmul__])
        # A weight matrix can move the ATT off the mean gap.
        return found if scale.on_logs else replace(found, value=self.att)

    @property
    def member_shares(self) -> tuple[tuple[str, str, float], ...]:
        """For a mixture of fits: each choice, each kind of member, and that kind's share."""
        return ()

    @property
    def diagnostics(self) -> Diagnostics:
        return Diagnostics()

    @property
    def vcov(self) -> Array:
        return np.full((len(self.params),) * 2, math.nan)

    def param_estimates(self) -> list[Estimate]:
        return [Estimate(value, math.nan) for value in self.params.tolist()]

    def estimate_under(self, cov: Covariance) -> Estimate:
        """The ATT with a model-based standard error of this kind; NaN where there is none."""
        return Estimate(self.att, math.nan)

    def baseline_and_ratio(self) -> tuple[Estimate, Estimate]:
        """The mean untreated outcome after treatment, and the ATT over its size."""
        baseline = float(self.problem.shares @ self.problem.raw.y[self.problem.n_pre :]) - self.att
        ratio = self.att / abs(baseline) if baseline else math.nan
        return Estimate(baseline, math.nan), Estimate(ratio, math.nan)

    def j_test(self) -> JTest:
        return j_test(math.nan, 0, 0, f"method={self.estimator.name!r} has no spare equations")

    def own_warnings(self) -> list[Message]:
        """The method's own reasons, in plain words, not to take this fit at face value."""
        return []

    def find_warnings(self) -> list[Message]:
        """Those, and the ones that any method can give cause for."""
        raw, unexplained = self.problem.raw, self.unexplained
        # A flat history has no variance to explain, and yet the synthetic control can miss it.
        is_flat = math.isnan(unexplained) and raw.n_pre > 1 and not np.ptp(raw.y[: raw.n_pre])
        if is_flat and self.pre_error > 1e-9 * np.abs(raw.y).max():
            unexplained = math.inf
        return self.own_warnings() + about_earlier_periods(raw.n_pre, unexplained)

    @property
    def messages(self) -> tuple[Message, ...]:
        """With those about how the data were read and chosen."""
        return (*self.problem.labels.notes, *self.find_warnings())

    def model_rows(self, listed: Listing) -> list[Row]:
        """What the summary says of the model, beyond its periods and donors."""
        return []

    def check_rows(self) -> list[Row]:
        """What the summary says of how well the fit went."""
        return []

    @property
    def pre_error(self) -> float:
        """The root mean square of the gaps before treatment."""
        return math.sqrt(np.mean(self.gaps[: self.problem.n_pre] ** 2))

    @property
    def unexplained(self) -> float:
        """The share of the outcome's variance before treatment that is left in the gaps."""
        problem = self.problem
        variance = (problem.arrays.y[: problem.n_pre].std() * problem.arrays.y_scale) ** 2
        return float(self.pre_error**2 / variance) if variance else math.nan

    def check_functions(self) -> None:  # noqa: B027
        """Refuse to go on if a user's function no longer gives what it gave this fit."""

    def lacks(self, what: str, advice: str) -> NoReturn:
        raise SpecificationError(f"{option(method=self.estimator.name)} has no {what}. {advice}")
