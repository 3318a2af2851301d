"""Planning a study."""

import numpy as np
import pytest
from scipy.stats import norm

import proxsc_fast as px
from many.panels import as_long, fit, lifted, noise, untreated
from warned import codes, warned

pytestmark = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")


def plan(frame=None, **options):
    options = {"treated": ["u0", "u1"], "duration": 4, "replays": 4} | options
    return px.power(untreated() if frame is None else frame, time="t", **options)


@pytest.mark.parametrize("pool", [False, True])
def test_a_replay_is_the_real_analysis(pool):
    replays = plan(pool=pool, level=0.9).replays
    assert replays["start"].tolist() == [13, 17, 22, 26]
    real = fit(untreated()[:21], {"u0": 17, "u1": 17}, pool=pool)
    assert tuple(replays.loc[1, ["conf_low", "conf_high"]]) == pytest.approx(real.conf_int(0.9))


def test_power_is_that_of_the_normal_test_where_that_holds():
    found = plan(noise(0, 82, 400), method="did", replays=30, effects=[0, 0.5, -1])
    error = np.sqrt((1 / 2 + 1 / 80) * (1 / 4 + 1 / 330))
    expected = [norm.sf(1.96 - size / error) + norm.sf(1.96 + size / error) for size in (0, 0.5, 1)]
    assert found.table["power"].tolist() == pytest.approx(expected, abs=0.06)
    assert found.detectable.loc[4, "detectable"] == pytest.approx(2.8 * error, rel=0.1)


@pytest.mark.parametrize(
    ("percent", "column"), [(False, "detectable"), (True, "detectable_percent")]
)
def test_the_detectable_effect_is_the_smallest_that_reaches_the_target(percent, column):
    size = plan(target=0.7).detectable.loc[4, column]
    below, at = plan(effects=[0.999 * size, size], percent=percent).table["power"]
    assert below < 0.7 <= at


def test_percent_is_of_the_treated_outcome():
    frame = untreated()
    frame.iloc[:, 1:] += 1e6 - 50
    found = plan(frame).detectable.loc[4]
    assert found["detectable_percent"] == pytest.approx(found["detectable"] / 1e4, rel=1e-3)


def test_a_shock_in_the_history_is_a_false_alarm_and_is_warned_of():
    frame = untreated()
    frame["u0"] += np.maximum(frame["t"] - 12, 0) ** 3
    with warned("false_alarms"):
        found = plan(frame, treated="u0", method="did")
    assert found.detectable.loc[4, "false_alarms"] == found.replays["false_alarm"].mean() == 1
    assert plan(lifted(untreated(), {"u0": 28}, 99), end=27).to_dict() == (
        plan(untreated()[:28]).to_dict()
    )


def test_candidates_are_ranked_with_a_warning():
    frame = untreated()
    frame["u3"] += np.random.default_rng(1).normal(0, 8, 30)
    with warned("optimistic_ranking"):
        found = plan(frame, treated=None, candidates="all")
    ranking = found.ranking.set_index("unit")
    assert ranking["detectable"].is_monotonic_increasing
    assert (len(ranking), ranking.index[-1], found.treated) == (15, "u3", (ranking.index[0],))
    own = plan(frame, treated="u3").detectable.loc[4, "detectable"]
    assert ranking.loc["u3", "detectable"] == pytest.approx(own, rel=0.25)
    assert set(plan(candidates=["u5", "u6"]).ranking["unit"]) == {"u5", "u6"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 27}, "cannot be replayed on 30 periods"),
        ({"duration": []}, "duration"),
        ({"duration": "2 weeks"}, "whole number"),
        ({"treated": None}, "Name the units"),
        ({"treated": {"u0": 20}}, "nothing is treated yet"),
        ({"target": 80}, "target must"),
        ({"level": 95}, "level must"),
        ({"effects": ["big"]}, "effects must"),
        ({"treated": [f"u{j}" for j in range(15)]}, "no control"),
        ({"treated": [f"u{j}" for j in range(12)], "method": "did"}, "No interval"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(px.SpecificationError, match=message):
        plan(**options)


def test_candidates_are_ranked_with_their_own_covariates():
    long = as_long(untreated(), {})[["unit", "t", "y"]]
    long["x"] = np.random.default_rng(1).normal(size=len(long))
    long["y"] += 5 * long.x
    options = {"unit": "unit", "outcome": "y", "covariates": ["x"]}
    ranking = plan(long, **options, treated=None, candidates=["u0", "u1"]).ranking
    for unit, size in zip(ranking.unit, ranking.detectable, strict=True):
        alone = plan(long, **options, treated=unit).detectable.detectable
        assert size == pytest.approx(alone.item())


def test_noise_that_grows_with_the_level_points_to_the_percentage():
    flat = noise(0, 15, 60)
    steady = (100 + flat).assign(t=flat.t)
    growing = steady.mul(1.05**flat.t, axis=0).assign(t=flat.t)

    def points(frame, **options):
        return "noise_follows_level" in codes(plan(frame, replays=10, **options))

    assert points(growing) and not points(growing, percent=True) and not points(steady)
