"""Awkward panels, refusals, threads and interruption."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from blend.panels import codes, factor_panel, half_width
from proxsc_fast.blend import _kernel, prepare, tuning
from proxsc_fast.errors import DataError, SpecificationError


@pytest.fixture
def panel():
    return factor_panel(np.random.default_rng(0), 10, 40)


def test_repeated_and_constant_controls_change_nothing_and_are_announced(panel):
    y, x = panel
    plain = prepare(x, 35).fit(y)
    fit = prepare(np.column_stack([x, x[:, 0], np.full(40, 0.1)]), 35).fit(y)
    assert (fit.att, half_width(fit)) == (plain.att, half_width(plain))
    assert fit.unit_weights[[0, 10, 11]].tolist() == [plain.unit_weights[0] / 2] * 2 + [0]
    assert fit.placebos.places.tolist() == list(range(10))
    assert not plain.notes
    assert codes(fit) == [("constant_controls", "note"), ("identical_controls", "note")]


def test_near_copies_that_drift_apart_do_not_swamp_the_interval():
    rng = np.random.default_rng(0)
    y, x = factor_panel(rng, 15, 80)
    noise = np.diff(x[:, 0]).std()
    copy = x[:, 0] + noise * (rng.normal(0, 0.001, 80) + 0.1 * (np.arange(80) >= 60))
    plain, with_copy = (prepare(pool, 60).fit(y) for pool in (x, np.column_stack([x, copy])))
    assert half_width(with_copy, 0.95) < 1.5 * half_width(plain, 0.95)


def test_a_constant_covariate_gets_no_weight(panel):
    y, x = panel
    fit = prepare(x, 35, covariates=np.arange(40)[:, None] >= 37).fit(y)
    assert fit.covariate_weights.tolist() == [0]
    assert fit.att == prepare(x, 35).fit(y).att
    assert codes(fit) == [("constant_covariates", "note")]


def test_a_constant_treated_unit_has_an_interval_and_a_note(panel):
    fit = prepare(panel[1], 35).fit(0.1 + 7 * (np.arange(40) >= 35))
    assert abs(fit.att - 7) < half_width(fit) < 7
    assert codes(fit) == [("constant_treated_unit", "caution")]


def test_a_copy_of_a_control_leans_on_it_and_keeps_an_interval(panel):
    x = panel[1]
    fit = prepare(x, 35).fit(x[:, 3] + 5)
    assert fit.unit_weights[3] > 0.9
    assert half_width(fit) > 10 * abs(fit.att)


def test_parallel_controls_give_the_exact_effect_and_placebos_in_time():
    rng = np.random.default_rng(0)
    path = rng.normal(size=60).cumsum()
    prepared = prepare(path[:, None] + np.arange(8), 55)
    exact = prepared.fit(path + 2 * (np.arange(60) >= 55))
    assert exact.att == pytest.approx(2, abs=1e-6)
    assert half_width(exact) < 1e-6
    noisy = prepared.fit(path + rng.normal(size=60))
    assert noisy.placebos.in_time
    assert codes(noisy) == [("placebos_in_time", "caution")]
    assert half_width(noisy) > 1 / np.sqrt(5)  # the standard deviation of five periods' mean


def test_sizes_that_span_twelve_powers_of_ten(panel):
    y, x = panel
    fit = prepare(x * np.logspace(-6, 6, 10), 35).fit(y)
    assert abs(fit.att) < half_width(fit, 0.99) < 20 * y.std()


def test_placebos_in_time_are_the_fits_at_earlier_dates(panel):
    y, x = panel[0], panel[1][:, :2]
    placebos = prepare(x, 37).fit(y).placebos
    assert placebos.places.tolist() == list(range(10, 35, 3))
    earlier = prepare(x[:37], 34).fit(y[:37])
    assert placebos.gaps[37:, -1].mean() == pytest.approx(earlier.att)
    assert_allclose(placebos.gaps[3:, -1], y[:37] - earlier.synthetic, atol=1e-10)
    assert np.isnan(placebos.gaps[:3, -1]).all()


def test_periods_with_no_weight_do_not_reach_the_estimate(panel):
    y, x = panel
    fit = prepare(x, 35, post_weights=[0.5, 0.5, 0, 0, 0]).fit(y)
    shorter = prepare(x[:37], 35).fit(y[:37])
    width = half_width(fit, post_weights=[0.5, 0.5, 0, 0, 0])
    assert (fit.att, width) == pytest.approx((shorter.att, half_width(shorter)))


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"n_pre": 3}, SpecificationError, "at least 4 periods"),
        ({"n_pre": 40}, SpecificationError, "No period is treated"),
        ({"controls": np.ones((40, 5))}, SpecificationError, "No control varies"),
        ({"controls": np.ones((40, 0))}, SpecificationError, "No control varies"),
        ({"controls": np.eye(40, 3), "n_pre": 25}, SpecificationError, "has room for 1"),
        ({"controls": np.full((40, 5), np.nan)}, DataError, "Row 0, column 0 of the controls"),
        ({"covariates": np.ones((39, 1))}, DataError, "40 rows"),
        ({"post_weights": np.ones(5)}, SpecificationError, "sum to one"),
        ({"steps": np.zeros(40)}, SpecificationError, "increasing"),
        ({"threads": 0}, SpecificationError, "at least 1"),
    ],
)
def test_refusals(panel, change, error, words):
    with pytest.raises(error, match=words):
        prepare(**{"controls": panel[1], "n_pre": 35} | change)


def test_threads_change_no_bit_and_progress_reaches_the_total():
    _, x = factor_panel(np.random.default_rng(0), 70, 30)
    seen = []
    many = prepare(x, 25, threads=3, progress=lambda *counts: seen.append(counts))
    assert_array_equal(many.placebos.gaps, prepare(x, 25, threads=1).placebos.gaps)
    assert len(seen) > 3
    assert seen == sorted(seen)
    assert seen[-1] == (70, 70)
    assert (many.notes[0].code, many.notes[0].facts["used"]) == ("nearest_controls", 64)
    assert str(many.notes[0]).count("70") == 1  # and not "70 of the 70"


def test_an_interrupt_drops_the_chunks_that_have_not_begun(monkeypatch):
    _, x = factor_panel(np.random.default_rng(0), 400, 60)
    fitted = []

    class Counted(_kernel.BlendPool):
        def members(self, *, placebos):
            fitted.extend(placebos)
            return super().members(placebos=placebos)

    def interrupt(done, total):
        raise KeyboardInterrupt

    monkeypatch.setattr(_kernel, "BlendPool", Counted)
    with pytest.raises(KeyboardInterrupt):
        prepare(x, 50, threads=2, progress=interrupt)
    assert 0 < len(fitted) < 400


def test_a_sample_of_placebos_is_announced_and_ignores_order_and_sign(monkeypatch, panel):
    monkeypatch.setattr(tuning, "MOST_PLACEBOS", 6)
    x = panel[1]
    placebos, other = (prepare(c, 35).placebos for c in (x, -x[:, ::-1]))
    assert len(placebos.places) == 6
    assert_array_equal(placebos.places, 9 - other.places[::-1])
    assert_allclose(
        placebos.gaps / placebos.scales, -(other.gaps / other.scales)[:, ::-1], atol=1e-7
    )
    assert prepare(x, 35).notes[0].facts == {"used": 6, "controls": 10}


def test_a_thinned_pool_keeps_the_large_controls_and_every_placebo(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_PLACEBOS", 5)
    monkeypatch.setattr(tuning, "MOST_DONORS", 30)
    y, x = factor_panel(np.random.default_rng(0), 200, 20)
    x[:, :3] *= [100, 200, 300]
    fit, other = (prepare(c, 15).fit(y) for c in (x, x[:, ::-1]))
    used = np.flatnonzero(fit.unit_weights)
    assert len(used) <= 30
    assert {0, 1, 2, *fit.placebos.places} <= set(used)
    assert_array_equal(fit.unit_weights, other.unit_weights[::-1])
