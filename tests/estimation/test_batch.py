"""The batch call against single fits."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import numpy as np
import pytest

import proxsc_fast as px
from panels import LAYOUTS, draw, ignore_concerns
from warned import warned

pytestmark = ignore_concerns
FIRST = px.Linear([0])
OPTIONS = {
    "dr": {},
    "outcome": {"method": "outcome"},
    "weighting": {"method": "weighting", "cov": "newey-west"},
    "wrong h": {"h": FIRST, "g_h": FIRST},
    "wrong q": {"q": FIRST, "g_q": px.Polynomial(2)},
    "ols": {"method": "ols", "intercept": False},
    "abadie": {"method": "abadie"},
    "linear effect": {"effect": "linear", "post_weights": np.arange(1, 21)},
    "spline": {"g_h": px.Spline(2)},
    "function": {"g_h": lambda z: np.hstack([z, np.tanh(z)])},
    "cosine": {"cov": "cosine"},
    "ridge": {"ridge": 0.01},
    "paper's trend": {"detrend": 1, "scale": "max", "trend_uncertainty": False},
    "preprocessed": {"detrend": 1, "scale": "max"},
    "preprocessed offset": {"detrend": 1, "scale": "max", "h_offset": np.sin(np.arange(60))},
    "detrended spline": {"detrend": 2, "g_h": px.Spline(2)},
    "detrended function": {"detrend": 2, "g_h": lambda z: np.hstack([z, np.tanh(z - z.mean())])},
    "prewhitened": {"cov": px.HAC(prewhite=1)},
    "two-step": {"weight": "two-step", "g_h": px.Polynomial(2)},
    "iterated": {"weight": "iterated", "method": "outcome", "g_h": px.Polynomial(2)},
    "cue": {"weight": "cue", "method": "outcome", "g_h": px.Polynomial(2)},
    "quadratic": {"g_h": px.Polynomial(2)},  # its bridges are those that the weights move
}
SPECIFICATIONS = {name: px.Specification(**options) for name, options in OPTIONS.items()}


def stack(count):
    """Short panels, so that some fits fail."""
    panels = [draw(seed, 40, 20, shift=0.7)[:3] for seed in range(count)]
    return [np.array(arrays) for arrays in zip(*panels, strict=True)]


@pytest.mark.parametrize("layout", ["rows", "columns", "reversed", "unaligned"])
def test_equals_single_fits(layout):
    y, w, z = stack(12)
    table = px.fit_batch(*map(LAYOUTS[layout], (y, w, z)), 40, SPECIFICATIONS)
    assert len(table) == 12 * len(OPTIONS)
    assert table["status"].nunique() > 1
    for row in table.itertuples():
        fit = px.fit_arrays(
            y[row.panel], w[row.panel], z[row.panel], 40, **OPTIONS[row.specification]
        )
        assert row.status == fit.status
        expected = pytest.approx((fit.att, fit.std_error), rel=1e-10, nan_ok=True)
        assert (row.att, row.std_error) == expected


def test_specifications_that_travelled_to_a_worker_give_the_same_fits():
    arrays = stack(3)
    here = px.fit_batch(*arrays, 40, SPECIFICATIONS)
    sent = cloudpickle.loads(cloudpickle.dumps(SPECIFICATIONS))
    assert px.fit_batch(*arrays, 40, sent).equals(here)


def test_a_bad_panel_is_a_row_and_spares_the_fits_that_do_not_use_the_bad_value():
    y, w, z = stack(4)
    z[1, 3, 0] = np.nan
    w[2, :, 1] = w[2, :, 0]
    named = {
        "both": px.Specification("outcome"),
        "first": px.Specification("outcome", h=FIRST, g_h=px.Linear([1])),
    }
    with warned("failed_fits", counts={"invalid": 2}) as found:
        table = px.fit_batch(y, w, z, 40, named)
    assert "z1" in found[0].facts["error"]
    failed = table[table["status"] == "invalid"]
    assert list(zip(failed["panel"], failed["specification"], strict=True)) == [
        (1, "both"),
        (2, "both"),
    ]
    assert failed["att"].isna().all()


def test_threads_do_not_disturb_each_other():
    panels = [draw(seed, 2000, 1000) for seed in range(8)] * 20
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda data: px.fit_arrays(*data).std_error, panels))
    assert together == [px.fit_arrays(*data).std_error for data in panels]


def test_the_core_runs_without_the_gil():
    """While the core works, this thread can see records that are only part written."""
    from proxsc_fast._core import Engine, Field
    from proxsc_fast.gmm._plan import CorePlan

    y, w, z, n_pre = draw(0, 20_000, 20_000)
    result = px.fit_arrays(y, w, z, n_pre)._result
    plan = CorePlan([result.layout], result.problem.arrays, None)
    stacked = tuple(np.broadcast_to(a, (200, *a.shape)) for a in (y, w, z))
    records = np.zeros((200, 1, Field.N_FIELDS))
    worker = threading.Thread(target=Engine(plan).fit_stack, args=(stacked, records))
    worker.start()
    progress = set()
    while worker.is_alive():
        progress.add(int(np.count_nonzero(records[:, 0, Field.ATT])))
    assert progress - {0, 200}


def test_no_option_leaves_the_core(monkeypatch):
    monkeypatch.setattr("proxsc_fast.estimators.batch.fit_numbered", None)
    named = {name: spec for name, spec in SPECIFICATIONS.items() if name != "abadie"}
    assert "invalid" not in set(px.fit_batch(*stack(3), 40, named)["status"])


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"cov": "cosine"}, "cov='hac'"),
        ({"cov": px.HAC(prewhite=12)}, "prewhite=12"),
        ({"weight": "two-step"}, "weight='two-step'"),
        ({"weight": np.eye(3)}, "11 by 11"),
    ],
)
def test_a_refused_variance_or_weight_is_an_invalid_row(options, reason):
    y, w, z, n_pre = draw(1, 60, 2, shift=0)
    with warned("failed_fits", counts={"invalid": 1}) as found:
        table = px.fit_batch(y[None], w[None], z[None], n_pre, q_link="identity", **options)
    assert reason in found[0].facts["error"]
    assert table[["att", "std_error", "objective"]].isna().all(axis=None)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that sends a signal")
def test_a_signal_stops_the_core_between_panels():
    from proxsc_fast._core import Engine, Field
    from proxsc_fast.gmm._plan import CorePlan

    y, w, z, n_pre = draw(0, 20_000, 20_000)
    result = px.fit_arrays(y, w, z, n_pre)._result
    engine = Engine(CorePlan([result.layout], result.problem.arrays, None))
    records = np.zeros((20_000, 1, Field.N_FIELDS))
    stacked = tuple(np.broadcast_to(a, (len(records), *a.shape)) for a in (y, w, z))
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
            engine.fit_stack(stacked, records)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert records[0, 0, Field.ATT] == result.att
    assert not records[-1].any()
    assert engine.fit((y, w, z))[0][Field.ATT] == result.att


def test_options_and_specifications_do_not_mix():
    with pytest.raises(px.SpecificationError, match=r"cov .*specifications"):
        px.fit_batch(*stack(2), 40, SPECIFICATIONS, cov="iid")
    with pytest.raises(px.SpecificationError, match="metod"):
        px.fit_batch(*stack(2), 40, metod="dr")
