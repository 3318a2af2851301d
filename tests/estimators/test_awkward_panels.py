"""Panels with too little in them: each gets a sound answer, a warning or a way forward."""

import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from small_panel import N_PRE, small_panel
from warned import codes

pytestmark = ignore_concerns
PLAIN = {"time": "month", "treated": "u0", "start": "2015-01"}
DATA = small_panel(effect=3)
CONTROLS = list(DATA.columns[2:])
AFTER = DATA.index >= N_PRE


def test_a_flat_history_that_the_controls_miss_is_a_poor_fit():
    """Weights that sum to one keep the synthetic control far above this unit."""
    data = DATA.assign(u0=-1000.0 + 2 * AFTER)
    fit = px.fit(data, **PLAIN, method="abadie")
    assert fit.att < -998 - DATA.loc[AFTER, CONTROLS].min(axis=None) + 1e-9
    assert "poor_fit" in codes(fit)


@pytest.mark.parametrize("method", ["did", "sdid"])
@pytest.mark.parametrize("step", [0, 0.1])
def test_parallel_controls_give_no_interval(method, step):
    """Every placebo's error is zero, so an interval would be made of rounding errors."""
    data = DATA.assign(**{name: DATA["u1"] + step * j for j, name in enumerate(CONTROLS)})
    fit = px.fit(data, **PLAIN, method=method)
    assert np.isnan(fit.conf_int()).all()
    assert {"n_controls": 1, "needed": 4} in [message.facts for message in fit.messages]


def test_a_copy_is_not_chosen_beside_its_original():
    data = DATA.assign(u0=DATA["u1"] + 3 * AFTER, u2=DATA["u1"])
    fit = px.fit(data, **PLAIN, method="outcome")
    assert len({"u1", "u2"} & set(fit.donors)) == 1
    assert fit.att == pytest.approx(3)


def test_a_control_that_is_constant_before_treatment_is_not_chosen():
    """It alone is as low as the treated unit, so Abadie's weights favour it."""
    data = DATA.assign(u0=DATA["u0"] - 1000, u1=-1000.0 + AFTER)
    fit = px.fit(data, **PLAIN, method="outcome", scale=None)
    assert "u1" not in fit.donors and np.isfinite(fit.att)


def test_one_control_is_refused_with_a_remedy_that_works():
    data = DATA[["month", "u0", "u1"]]
    with pytest.raises(px.SpecificationError, match="method"):
        px.fit(data, **PLAIN, method="dr", end="2015-06")
    assert np.isfinite(px.fit(data, **PLAIN, end="2015-06").att)


@pytest.mark.parametrize(("method", "needed"), [("did", 4), ("abadie", 4)])
def test_the_number_of_controls_that_is_asked_for_is_the_fewest_that_do(method, needed):
    def with_controls(n):
        return px.fit(DATA[["month", "u0", *CONTROLS[:n]]], **PLAIN, method=method)

    with pytest.raises(px.SpecificationError, match=f"and {needed} controls"):
        with_controls(needed - 1).calibrated_interval()
    assert np.isfinite(with_controls(needed).calibrated_interval()).all()


def test_the_single_proxy_says_how_to_get_its_placebos_back():
    named = px.fit(DATA, **PLAIN, method="single_proxy", donors=CONTROLS[:3])
    assert "name more, or name none" in " ".join(named.summary().split())
    assert "Calibrated on placebos" in px.fit(DATA, **PLAIN, method="single_proxy").summary()


def test_a_plot_with_both_kinds_of_interval_says_which_is_which():
    table = px.compare(px.fit(DATA, **PLAIN), ["blend", "abadie", "single_proxy"])

    def words(rows):
        ax = px.plot_forest(rows)
        return [label.get_text() for label in ax.get_yticklabels()], ax.get_xlabel()

    assert words(table)[0] == ["Blend", "Abadie", "Single proxy (model-based)"]
    names, axis = words(table[1:])
    assert names == ["Abadie", "Single proxy"] and "model-based" in axis


def test_many_fits_name_their_donors_and_no_interval_that_they_lack():
    options = PLAIN | {"method": "outcome", "end": "2015-03"}
    alone = px.fit(DATA, **options, exclude="u1")
    assert "few_later_periods" in codes(alone)
    many = px.fit_many(DATA, **options | {"treated": ["u0", "u1"]})
    assert "few_later_periods" not in codes(many)
    assert many.messages[0].facts == {"donors": list(alone.donors), "treated": ["u0", "u1"]}


@pytest.mark.parametrize("method", ["did", "abadie"])
def test_many_fits_on_copies_of_one_control_have_no_interval(method):
    data = DATA.assign(**dict.fromkeys(CONTROLS[2:], DATA["u2"]))
    fit = px.fit_many(data, **PLAIN | {"treated": ["u0", "u1"]}, method=method)
    assert np.isnan(fit.conf_int()).all()
    assert [message.code for message in fit.messages].count("no_interval") == 1


@pytest.mark.parametrize(("mean", "is_doubtful"), [(0, True), (1000, False), (-1000, False)])
def test_a_percentage_of_an_outcome_with_both_signs_is_doubted(mean, is_doubtful):
    data = DATA.assign(u0=DATA["u0"] - DATA["u0"][:N_PRE].mean() + mean)
    fit = px.fit_many(data, **PLAIN, method="did")
    assert ("takes both signs" in " ".join(fit.summary().split())) == is_doubtful
    plan = px.power(
        data[:N_PRE], time="month", treated="u0", duration=4, replays=2, percent=True, method="did"
    )
    assert ("meaningless_percentage" in codes(plan)) == is_doubtful


def test_a_percentage_of_zero_is_explained():
    data = DATA[:N_PRE].assign(u0=(np.arange(N_PRE) < 10) * 1.0)
    plan = px.power(
        data, time="month", treated="u0", duration=4, replays=2, percent=True, method="did"
    )
    assert plan.detectable["detectable_percent"].isna().all()
    assert "meaningless_percentage" in codes(plan)
