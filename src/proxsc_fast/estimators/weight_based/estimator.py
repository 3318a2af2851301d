"""An estimator that is one function from series to weights, calibrated on its own placebos."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from proxsc_fast._progress import progress_bar
from proxsc_fast._types import Array
from proxsc_fast.estimators.interface import Result, Shared
from proxsc_fast.estimators.weight_based.result import WeightResult, Weights, donors_of
from proxsc_fast.estimators.weight_based.stacks import PanelPaths, StackEstimator
from proxsc_fast.estimators.weight_based.targets import (
    FEWEST_PLACEBOS,
    Targets,
    are_plainly_distinct,
    count_distinct,
    usable_scales,
)
from proxsc_fast.inference.placebos import Calibration, PlaceboRecord
from proxsc_fast.messages import Caution, Message, option
from proxsc_fast.panel.labels import check_finite
from proxsc_fast.spec.problem import Problem

_CELLS_AT_ONCE = 1 << 21  # over all placebos of one call, after which Ctrl-C is heard


class WeightEstimator(StackEstimator):
    calibrates_itself = True

    @abstractmethod
    def weigh_each(self, targets: Targets) -> Weights:
        """Panels by fits by controls, and by earlier periods. The second may leave out axes."""

    def weigh(self, y: Array, controls: Array, n_pre: int, shares: Array) -> Weights:
        """For one treated unit."""
        units, periods, _ = self.weigh_each(Targets.of(y, controls, n_pre, shares))
        return Weights(units.ravel(), None if periods is None else periods.ravel())

    def fit(self, problem: Problem) -> Result:
        self.check_roles(problem)
        check_finite(problem.arrays, problem.labels)
        _, controls = donors_of(self, problem)
        weights = self.weigh(problem.arrays.y, controls, problem.n_pre, problem.shares)
        return _Result(self, problem, weights)

    def fit_panels(self, example: Problem, series: Array, covariates: Array) -> PanelPaths:
        n_pre, rows = example.n_pre, np.arange(len(series))
        largest = np.maximum(series.max(axis=(1, 2)), -series.min(axis=(1, 2)))
        if not self.pools_controls:
            series = series[:, :, : 1 + example.arrays.w.shape[1]]
        if has_placebos := self.calibrates_itself and series.shape[2] > FEWEST_PLACEBOS:
            rows = rows[are_plainly_distinct(series[:, :, 1:], largest)]
        series = series if len(rows) == len(series) else series[rows]
        targets = Targets(series, n_pre, example.shares, np.empty((len(rows), 0), np.intp))
        targets = targets.with_placebos() if has_placebos else targets
        weights = self.weigh_each(targets)
        gaps, periods = targets.gaps(weights), weights.periods
        scales = np.ones((len(rows), 1))
        if has_placebos:
            scales = usable_scales(gaps[:, :n_pre].std(axis=1))
        if periods is not None:
            periods = np.broadcast_to(periods, (*scales.shape, n_pre))[:, 0]
        return PanelPaths(rows, gaps, scales, periods)

    def restore(self, problem: Problem, state: dict[str, Any]) -> Result:
        return _Result(self, problem, Weights(**state))

    def placebos(self, controls: Array, n_pre: int, shares: Array) -> PlaceboRecord:
        """Each control is fitted from the others. Its scale is the spread of its early gaps."""
        # Treated units share the record, so none of them may leave its rounding in it.
        targets = Targets.of(controls[:, 0], controls, n_pre, shares).with_placebos()
        (chosen,), step = targets.places, max(4, _CELLS_AT_ONCE // controls.size)
        outcomes, gaps = controls[:, chosen], np.empty((len(controls), len(chosen)))
        with progress_bar("Placebos", len(chosen)) as bar:
            for first in range(0, len(chosen), step):
                some = targets._replace(places=targets.places[:, first : first + step])
                gaps[:, first : first + step] = some.gaps(self.weigh_each(some))[0, :, 1:]
                bar.update(some.places.size)
        return PlaceboRecord(chosen, outcomes, outcomes - gaps, gaps[:n_pre].std(axis=0))

    def find_warnings(self, result: Result) -> list[Message]:
        names, controls = donors_of(self, result.problem)
        if (count := count_distinct(controls)) >= FEWEST_PLACEBOS:
            return []
        alike = ", counting as one those that differ only by a constant"
        text = (
            f"No interval: it is calibrated on the controls, which takes {FEWEST_PLACEBOS}, and "
            f"there are {count}{alike if count < len(names) else ''}. Add controls, or leave out "
            f"{option('method')}."
        )
        return [Caution("no_interval", text, n_controls=count, needed=FEWEST_PLACEBOS)]


class _Result(WeightResult):
    estimator: WeightEstimator

    def calibrate(self, shared: Shared) -> Calibration | None:
        return self.keep(lambda: self._on(shared)) if self.estimator.calibrates_itself else None

    def _on(self, shared: Shared) -> Calibration | None:
        problem, (names, controls) = self.problem, donors_of(self.estimator, self.problem)
        if names not in shared:
            if count_distinct(controls) < FEWEST_PLACEBOS:
                return None
            shared[names] = self.estimator.placebos(controls, problem.n_pre, problem.shares)
        placebos = shared[names]
        scales = usable_scales(np.r_[self.gaps[: problem.n_pre].std(), placebos.scales])
        rule = self.rule or 1  # these placebos are the same under every rule, but not their ranking
        if rule != placebos.rule or (scales[1:] != placebos.scales).any():
            placebos = replace(placebos, scales=scales[1:], rule=rule)
        return Calibration(placebos, float(scales[0]), names, self.weights.units)

    def own_warnings(self) -> list[Message]:
        return self.estimator.find_warnings(self)
