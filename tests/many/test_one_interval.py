"""One treated unit is the simplest case of several, and an effect is a weighting of cells."""

import inspect

import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.api.from_panel import Request
from proxsc_fast.estimators.registry import METHODS
from proxsc_fast.inference.effects import by_period, overall
from proxsc_fast.inference.paths import TreatedPath
from proxsc_fast.inference.placebos import Calibration, PlaceboRecord
from proxsc_fast.studies.fitting import Fitter
from proxsc_fast.studies.planning import _each_alone
from small_panel import small_panel

pytestmark = ignore_concerns
STUDY = {"time": "month", "start": "2015-01"}


@pytest.mark.parametrize("n_controls", [5, 11])
@pytest.mark.parametrize("method", METHODS)
def test_fit_many_with_one_unit_gives_the_interval_of_fit(method, n_controls):
    data = small_panel(n_controls=n_controls, effect=2)
    one = px.fit(data, **STUDY, treated="u0", method=method)
    many = px.fit_many(data, **STUDY, treated=["u0"], method=method)
    assert many.att == pytest.approx(one.att, abs=1e-9)
    assert many.conf_int(0.9) == pytest.approx(one.calibrated_interval(0.9), abs=1e-9)


def test_several_units_with_donors_span_their_estimate_and_the_blends():
    study = {"data": small_panel(effect=2), **STUDY, "treated": ["u0", "u5"]}
    blend, abadie = px.fit_many(**study), px.fit_many(**study, method="abadie")
    margin, (low, high) = blend.conf_int()[1] - blend.att, sorted([blend.att, abadie.att])
    assert abadie.conf_int() == pytest.approx((low - margin, high + margin))


def test_named_donors_that_are_too_few_for_placebos_borrow_those_of_all_controls():
    study = {"data": small_panel(), **STUDY, "treated": ["u0", "u5"]}
    blend, named = px.fit_many(**study), px.fit_many(**study, method="did", donors=["u1", "u2"])
    widening = abs(blend.att - named.att)
    assert np.ptp(named.conf_int()) == pytest.approx(np.ptp(blend.conf_int()) + widening)


def test_candidates_that_share_one_fits_placebos_each_have_their_own_estimate():
    data, options = small_panel(), {"time": "month", "method": "abadie"}
    arguments = inspect.signature(px.power).bind(data, duration=20, **options)
    arguments.apply_defaults()
    request = Request.of("power", arguments.arguments)
    panel = request.load()
    fitter = Fitter(panel, request.problem, np.ones(11), False, lambda: None)
    for unit, replay in _each_alone(fitter, range(11), 60, 20).items():
        alone = px.fit(data, **options, treated=panel.units[unit], start="2015-01")
        assert replay.effect.value == pytest.approx(alone.att)
        assert replay.effect.reference != replay.effect.value


def test_a_placebo_is_scored_on_its_observed_cells_alone():
    gaps = np.array([[0, 0, 0], [1, 4, np.nan], [3, np.nan, np.nan]])
    record = PlaceboRecord(np.arange(3), gaps, np.zeros((3, 3)), np.array([1.0, 2.0, 1.0]))
    calibration = Calibration(record, 10.0, ("a", "b", "c"), np.zeros(3))
    path = TreatedPath(
        "treated", 1, np.array([5.0, 7, 9]), np.full(3, 5.0), calibration, np.ones(2, bool)
    )
    mean = overall([path])
    assert (mean.value, mean.observed, mean.errors) == (3, 8, (20, 20))
    first, total = by_period(path, np.ones(2), cumulative=True)
    assert (first.errors, total.value, total.errors) == ((10, 20), 6, (40, 40))
