"""Intervals for treated units that share shocks, found in their history or named as clusters."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from proxsc_fast.inference.effects import overall
from proxsc_fast.inference.paths import TreatedPath
from proxsc_fast.inference.placebos import Calibration, PlaceboRecord

pytestmark = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")
STUDY = {"unit": "u", "time": "t", "outcome": "y", "start": 22, "holdout": 0, "method": "did"}


def paths_with(earlier_gaps):
    """Each has placebo errors of 1 or -1, so independent units' mean has variance 1 / k."""
    n_pre, signs = len(earlier_gaps[0]), np.tile([1.0, -1.0], 20)
    errors = np.vstack([np.zeros((n_pre, 40)), signs])
    record = PlaceboRecord(np.arange(40), errors, np.zeros_like(errors), np.ones(40))
    calibration = Calibration(record, 1.0, (), np.zeros(0))
    return [
        TreatedPath(
            f"u{j}", n_pre, np.append(gaps, 0), np.zeros(n_pre + 1), calibration, np.ones(1, bool)
        )
        for j, gaps in enumerate(earlier_gaps)
    ]


@pytest.mark.parametrize(
    ("earlier_gaps", "variance"),
    [
        ([[1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]], 1 / 3),
        ([[1, -1, 1, -1]] * 3, 1),
        ([[1, -1, 1, -1], [1, -1, 1, -1], [1, 1, -1, -1]], 5 / 9),
        ([[1, -1, 1, -1], [-1, 1, -1, 1]], 1 / 2),  # opposite gaps earn no shorter interval
    ],
)
def test_the_variance_of_a_mean_follows_the_earlier_gaps_correlations(earlier_gaps, variance):
    errors = np.array(overall(paths_with(earlier_gaps)).errors)
    assert np.mean(errors**2) == pytest.approx(variance, rel=0.1)


def states(seed, n_states=20, size=4):
    """Each state has a shock after the start, which no history shows."""
    rng = np.random.default_rng(seed)
    values = 0.1 * rng.normal(size=(26, n_states * size))
    values[22:] += rng.normal(size=n_states).repeat(size)
    t, j = np.indices(values.shape).reshape(2, -1)
    return pd.DataFrame({"u": j, "t": t, "y": values.ravel(), "state": j // size})


def test_whole_clusters_are_the_placebos():
    data = states(0)
    many = px.fit_many(data, **STUDY, treated=[0, 1, 2, 3], clusters="state")
    plain = px.fit_many(data, **STUDY, treated=[0, 1, 2, 3])
    assert many.att == pytest.approx(plain.att)
    assert (many.to_dict()["placebos"], many.to_dict()["n_placebos"]) == ("clusters", 19)
    # A state's shock has spread 1, and does not shrink with the number of its counties.
    assert 0.7 < many.std_error < 1.4
    assert plain.std_error < 0.7


def test_clusters_hold_the_level_where_units_alone_do_not():
    alarms = [
        [
            px.fit_many(states(seed, 10), **STUDY, treated=[0, 1, 2, 3], **more).p_value < 0.2
            for more in ({"clusters": "state"}, {})
        ]
        for seed in range(40)
    ]
    clustered, plain = np.mean(alarms, axis=0)
    assert clustered < 0.2 + 2.5 * np.sqrt(0.2 * 0.8 / 40) < plain


@pytest.mark.parametrize(
    ("change", "error", "named"),
    [
        (lambda d: d.assign(state=d.state.where(d.u != 7)), px.DataError, "'7'"),
        (lambda d: d.assign(state=d.state + (d.u == 9) * d.t), px.DataError, "'9'"),
        (lambda d: d.assign(state=d.state // 5), px.SpecificationError, "3"),
    ],
)
def test_clusters_that_cannot_serve_are_refused(change, error, named):
    with pytest.raises(error, match=named):
        px.fit_many(change(states(0)), **STUDY, treated=[0, 1], clusters="state")


def test_power_takes_clusters():
    options = {k: STUDY[k] for k in ("unit", "time", "outcome", "method")}
    data = states(0, 10).assign(y=lambda d: d.y + np.sin(d.t * (1 + d.state)))
    plan = px.power(data, **options, treated=[0, 1, 2, 3], duration=4, replays=1, clusters="state")
    many = px.fit_many(data, **STUDY, treated=[0, 1, 2, 3], clusters="state")
    assert tuple(plan.replays.loc[0, ["conf_low", "conf_high"]]) == pytest.approx(many.conf_int())


@pytest.mark.parametrize(("sides", "pairs"), [((1, 1, 1), 6), ((1, -1, -1), 2), ((1, 0, -1), 0)])
def test_units_beyond_the_controls_on_one_side_err_together(sides, pairs):
    paths = paths_with([[1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])
    errors = np.array(
        overall([replace(p, side=s) for p, s in zip(paths, sides, strict=True)]).errors
    )
    assert np.mean(errors**2) == pytest.approx((3 + 0.75 * pairs) / 9, rel=0.1)


def test_the_largest_units_get_a_longer_interval_for_the_same_noise():
    data = states(0)
    raised = data.assign(y=data.y + 10 * (data.u % 20 == 0))
    lowered = raised.assign(y=raised.y + 20 * (data.u == 1))  # now one control is larger
    large, usual = (px.fit_many(d, **STUDY, treated=[0, 20, 40, 60]) for d in (raised, lowered))
    assert large.att == pytest.approx(usual.att)
    assert large.std_error > 1.5 * usual.std_error


def test_the_placebos_mean_error_does_not_add_up_over_units():
    paths = paths_with([[1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])
    calibration = paths[0].calibration
    moved = replace(calibration.placebos, outcomes=calibration.placebos.outcomes + 3)
    others = [replace(path, calibration=replace(calibration, placebos=moved)) for path in paths]
    assert overall(others).errors == pytest.approx(overall(paths).errors)


def test_a_label_is_one_whatever_its_case_and_spacing():
    data = states(0, 6).assign(state=lambda d: "s" + d.state.astype(str))
    untidy = data.assign(state=data.state.where(data.t % 2 == 0, " " + data.state.str.upper()))
    fits = (px.fit_many(d, **STUDY, treated=[0, 1], clusters="state") for d in (data, untidy))
    assert next(fits).conf_int() == next(fits).conf_int()
