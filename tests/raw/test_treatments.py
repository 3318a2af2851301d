"""Test groups, and treatments that end, come back or are unknown."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import proxsc_fast as px
from raw.panels import EFFECT, METHODS, START, fit, fit_many, long, values
from warned import codes

CELLS = np.repeat([1, 2, 0], [2, 2, 10])
TESTED = values() + 3 * CELLS * (np.arange(40) >= START)[:, None]
ON = np.zeros((40, 14))
ON[20:25, 0] = ON[30:33, 0] = ON[22:28, 1] = 1


def by_groups(labels, **options):
    frame = long(TESTED, cell=np.array(labels, object)[CELLS])
    return fit_many(frame, **{"treatment": "cell", "start": START, "method": "did"} | options)


@pytest.mark.parametrize(
    ("labels", "control"),
    [
        ([0, 1, 2], None),
        (["Control", "A", "B"], None),
        ([None, "A", "B"], None),
        ([0, 0.1, 0.2], None),
        (["C", "A", "B"], "c"),
        (["none", "A", "B"], "none"),  # which also means a missing value
        ([3, 1, 2], 3),
        ([0, 10, 20], 0),
    ],
)
@pytest.mark.parametrize("pool", [False, True])
def test_each_group_has_its_effect(labels, control, pool):
    changes = TESTED[START:].mean(axis=0) - TESTED[:START].mean(axis=0)
    expected = [changes[cell == CELLS].mean() - changes[CELLS == 0].mean() for cell in (1, 2)]
    found = by_groups(labels, control=control, pool=pool)
    table = found.by_group
    assert list(table.index) == list(map(str, labels[1:]))
    assert_allclose(table.estimate, expected)
    assert ((table.conf_low < table.estimate) & (table.estimate < table.conf_high)).all()
    assert "dates_as_groups" not in codes(found)


@pytest.mark.parametrize(
    ("labels", "options", "needed"),
    [
        ([0, 1, 2], {"start": None}, "start"),
        ([0, 1, 1], {"start": None}, "start"),
        (["C", "A", "B"], {}, "control"),
    ],
)
def test_what_groups_lack_is_asked_for(labels, options, needed):
    with pytest.raises(px.ProxscError) as caught:
        by_groups(labels, **options)
    assert needed in caught.value.remedy


def test_dates_that_a_start_turns_into_groups_are_pointed_out():
    assert sorted(codes(by_groups([0, 25, 33]))["dates_as_groups"].facts["groups"]) == ["25", "33"]
    assert list(by_groups([0, 25, 33], start=None).by_cohort.index) == [25, 33]


@pytest.mark.parametrize("name", METHODS)
def test_only_the_periods_that_are_on_count(name):
    lingering = np.maximum.accumulate(ON) - ON
    options = METHODS[name] | {"treatment": "on", "start": None, "scale": None}
    found, other = (
        fit(long(values() + EFFECT * ON + extra, on=ON), **options) for extra in (0, 30 * lingering)
    )
    assert list(found.effect_curve().index) == list(np.flatnonzero(ON[:, 0]))
    assert other.att == pytest.approx(found.att, abs=1e-5)
    assert name == "abadie" or found.att == pytest.approx(EFFECT, abs=0.5)


def test_several_campaigns_and_the_advice_to_count_what_follows():
    frame = long(values() + EFFECT * ON, on=ON)
    found = fit_many(frame, treatment="on")
    assert codes(found)["treatment_ends"].facts["units"] == ["u0", "u1"]
    assert list(found.by_unit.n_post) == [8, 6]
    assert found.cumulative_effect().value == pytest.approx(14 * found.att)
    assert found.att == pytest.approx(EFFECT, abs=0.4)
    assert list(fit_many(frame, treated={"u0": 20, "u1": 22}, start=None).by_unit.n_post) == [
        20,
        18,
    ]


def test_cells_that_may_be_treated_are_not_used():
    on = ON.copy()
    on[:, 2] = on[:5, 6] = on[33:, 6] = 1
    on[10:13, 7] = on[19, 0] = np.nan
    unused = np.isnan(on)
    unused[:, 2] = unused[:5, 6] = True
    found, other = (
        fit_many(long(values() + extra, on=on), treatment="on") for extra in (0, 3 * unused)
    )
    assert found.att == other.att
    said = codes(found)
    assert list(found.unfitted) == ["u2"]
    assert said["unknown_status"].facts == {"units": ["u0", "u7"], "count": 4}
    assert said["treated_at_first"].facts["units"] == ["u6"]


@pytest.mark.parametrize(
    ("kinds", "control"),
    [
        (["no", "secondary", "primary"], ["no", "Secondary"]),
        (["none", "none", "ban"], "none"),
        ([0, 0, 0.4], 0),
    ],
)
def test_control_names_the_untreated_kinds_of_a_changing_treatment(kinds, control):
    stage = np.zeros((40, 14), int)
    stage[10:, 1:5], stage[START:, :2] = 1, 2
    frame = long(TESTED, law=np.array(kinds, object)[stage], on=stage == 2)
    with pytest.raises(px.ProxscError) as refusal:
        fit_many(frame, treatment="law", method="did")
    assert "control" in refusal.value.remedy
    found = fit_many(frame, treatment="law", control=control, method="did")
    assert found.att == fit_many(frame, treatment="on", method="did").att
    assert codes(found)["kinds_of_treatment"].facts["values"] == [str(kinds[2])]


def test_later_units_are_offered_where_few_are_never_treated():
    starts = np.repeat([20, 35, 99], [2, 10, 2])
    frame = long(values(), on=np.arange(40)[:, None] >= starts)
    note = codes(fit_many(frame, treatment="on", method="did"))["few_never_treated"]
    assert note.facts["count"] == 2
    followed = fit_many(frame, treatment="on", method="did", **note.remedy | {"horizon": 3})
    assert "few_never_treated" not in codes(followed)


def test_a_reason_that_units_share_is_given_once():
    starts = np.repeat([0, START, 99], [3, 2, 9])
    frame = long(values(), on=np.arange(40)[:, None] >= starts)
    text = str(codes(fit_many(frame, treatment="on", method="did"))["unusable_treated_units"])
    assert [text.count(f"'u{j}'") for j in range(3)] == [2, 1, 1]
