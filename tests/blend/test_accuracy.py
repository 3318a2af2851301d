"""Bias and coverage in simulation. Bounds are three standard errors from what theory gives."""

import numpy as np
import pytest

from blend.panels import codes, factor_panel, half_width
from proxsc_fast import draw_panel
from proxsc_fast.blend import UNLIKE, prepare


def coverage_at_80(n_controls, n_pre, draws):
    rng = np.random.default_rng(n_controls)
    panels = (factor_panel(rng, n_controls, n_pre + 3) for _ in range(draws))
    fits = [prepare(x, n_pre).fit(y) for y, x in panels]
    assert np.mean([fit.unlikeness > UNLIKE for fit in fits]) < 0.05
    return np.mean([abs(fit.att) <= half_width(fit, 0.8) for fit in fits])


@pytest.mark.slow
@pytest.mark.parametrize("n_controls", [5, 12])
def test_intervals_cover_a_unit_that_is_like_its_controls(n_controls):
    assert coverage_at_80(n_controls, 20, 300) == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 300))


@pytest.mark.slow
def test_placebos_in_time_cover_at_least_as_often_as_they_claim():
    """Earlier dates have shorter histories and so larger errors, which makes them cautious."""
    assert 0.8 - 3 * np.sqrt(0.16 / 100) < coverage_at_80(2, 18, 100) < 1


def test_the_correction_removes_the_bias_of_least_squares():
    """Ten controls load 1 on a factor that jumps by 3, the treated unit loads 4, and noise is 1.

    Least squares shrinks by 1 / (1 + 10), so its bias is 12 / 11; an average's is 9.
    """
    rng, fits = np.random.default_rng(0), []
    for _ in range(40):
        factor = rng.normal(size=(400, 1)) + 3 * (np.arange(400) >= 300)[:, None]
        panel = factor * np.append(4, np.ones(10)) + rng.normal(size=(400, 11))
        fits.append(prepare(panel[:, 1:], 300).fit(panel[:, 0]))
    assert abs(np.mean([fit.att for fit in fits])) < 0.3 * 12 / 11
    assert np.mean([fit.unlikeness > UNLIKE for fit in fits]) > 0.9


def test_a_covariate_that_moves_only_the_treated_unit_is_found():
    rng = np.random.default_rng(0)
    y, x = factor_panel(rng, 15, 110)
    weather = rng.normal(size=(110, 2)) + 3 * (np.arange(110) >= 100)[:, None]
    fit = prepare(x, 100, covariates=weather).fit(y + 5 * weather[:, 0])
    assert fit.covariate_weights == pytest.approx([5, 0], abs=0.5)
    assert abs(fit.att) < half_width(fit, 0.99) < 15 / 2


def test_a_shock_to_the_main_donor_mostly_does_not_reach_the_estimate():
    y, x = factor_panel(np.random.default_rng(0), 30, 70)
    clean = prepare(x, 60).fit(y)
    donor = np.argmax(clean.unit_weights * x.std(0))
    shock = 20 * x[:60, donor].std()
    x[60:, donor] += shock
    moved = prepare(x, 60).fit(y).att - clean.att
    assert abs(moved) < clean.unit_weights[donor] * shock / 3


def test_the_interval_allows_for_a_covariate_that_moves_at_the_date():
    rng, held = np.random.default_rng(0), []
    for _ in range(150):
        panel = rng.normal(size=(80, 21))
        covariate = rng.normal(size=80) + 4 * (np.arange(80) >= 60)
        y = panel[:, 0] + 0.5 * covariate
        fit = prepare(panel[:, 1:], 60, covariates=covariate[:, None]).fit(y)
        held.append(abs(fit.att) <= half_width(fit, 0.95))
    assert np.mean(held) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 150)


@pytest.mark.parametrize(("step", "growth"), [(500, 1), (0, 1.2), (50, 0.7)])
def test_a_move_that_all_units_share_cancels(step, growth):
    """The treated unit is eight times the largest control, so no average of them moves like it."""
    rng, errors = np.random.default_rng(0), []
    for _ in range(20):
        panel = np.append(4000, np.geomspace(20, 500, 15)) * rng.normal(1, 0.02, (40, 16))
        panel[32:] = step + growth * panel[32:]
        errors.append(prepare(panel[:, 1:], 32).fit(panel[:, 0]).att)
    # Its own noise of 80 a period alone gives an error of 80 √(1/8 + 1/32) = 32.
    assert np.sqrt(np.mean(np.square(errors))) < 2 * 32


@pytest.mark.parametrize("factors", [2, 4])
def test_the_interval_is_short_on_the_papers_design(factors):
    """The effect is 2, and the paper's own half-widths are about 0.2 and 0.4.

    Four placebos that come in pairs cannot rank to 95%, so the promise is at most 10% of misses.
    """
    panels = [draw_panel("just_identified", i, T=500, K=factors) for i in range(20)]
    fits = [prepare(np.hstack([p.w, p.z]), p.n_pre).fit(p.y) for p in panels]
    halves = np.array([half_width(fit, 0.95) for fit in fits])
    assert np.median(halves) < 0.8
    assert np.sum(np.abs([fit.att - 2 for fit in fits]) > halves) <= 2 + 3 * np.sqrt(20 * 0.09)


@pytest.mark.parametrize("rate", [0.03, 0.09])
def test_rare_events_are_forecast_at_the_treated_units_rate(rate):
    """The controls have the rate 0.03, so those with events so far have no more to come."""
    rng = np.random.default_rng(0)
    counts = rng.poisson(0.03, (40, 3000)).astype(float)
    prepared, treated = prepare(counts, 20), rng.poisson(rate, (100, 40))
    fits = [prepared.fit(y) for y in treated]
    forecast = np.mean([fit.synthetic[20:] for fit in fits])
    # The controls' own mean is known to 3%, and units with several events keep part of their fit.
    assert forecast == pytest.approx(treated[:, :20].mean(), rel=0.2)
    for fit in fits[:3]:
        assert np.allclose(fit.intercept + counts @ fit.unit_weights, fit.synthetic)
    assert ("rare_events", "note") in codes(fit)
    errors = fit.placebos.gaps[20:].mean(0)
    assert abs(errors.mean()) < 3 * errors.std() / np.sqrt(len(errors))


def test_the_scale_grows_with_how_far_the_estimate_extrapolates():
    """One history, and so nearly one noise. Only the factor's move at the date differs."""
    rng = np.random.default_rng(0)
    factor = rng.normal(size=(400, 1))
    panel = factor * np.append(4, np.ones(10)) + rng.normal(size=(400, 11))
    calm = prepare(panel[:, 1:], 300).fit(panel[:, 0])
    panel[300:] += 30 * np.append(4, np.ones(10))
    moved = prepare(panel[:, 1:], 300).fit(panel[:, 0])
    assert moved.scale > 1.2 * calm.scale


def test_placebos_are_unbiased_for_small_counts():
    """Units with fewer zeros also have higher means, which must not tilt the forecasts."""
    counts = np.random.default_rng(0).poisson(0.5, (208, 500)).astype(float)
    counts[8:] = counts[:8].mean() + 0.01 * (counts[8:] - 0.5)  # so that only the bias is left
    errors = prepare(counts, 8).placebos.gaps[8:].mean(0)
    assert abs(errors.mean()) < 0.01


def test_controls_that_mostly_have_no_event_at_all_still_serve_as_placebos():
    counts = np.random.default_rng(0).poisson(0.005, (30, 400)).astype(float)
    assert len(prepare(counts, 15).placebos) == 400
