"""The compiled weights: against the twin, and against exact arithmetic where rounding bites."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.estimators.registry import find_estimator
from proxsc_fast.estimators.weight_based.simplex import simplex_weights
from proxsc_fast.estimators.weight_based.targets import Targets
from twin import simplex as twin

pytestmark = ignore_concerns
SDID, ABADIE = find_estimator("sdid"), find_estimator("abadie")
exact = np.vectorize(Fraction, otypes=[object])


def draw(seed, periods, controls):
    rng = np.random.default_rng(seed)
    common = rng.normal(size=(periods, 2)).cumsum(0) @ rng.uniform(0.5, 1.5, (2, controls + 1))
    series = common + rng.normal(0, 5, controls + 1) + rng.normal(size=common.shape)
    return series[:, 0], series[:, 1:]


def proved_minimum(gaps, ridge, found):
    """In fractions: the best weights on the columns that `found` uses, which no other improves."""
    used, products = np.flatnonzero(found), gaps.T @ gaps + np.diag([ridge] * len(found))
    rows = np.column_stack([products[np.ix_(used, used)], [Fraction(1)] * len(used)])
    for i in range(len(used)):
        pivot = rows[i] / rows[i, i]
        rows = rows - np.outer(rows[:, i], pivot)
        rows[i] = pivot
    z = np.zeros(len(found), object)
    z[used] = rows[:, -1]
    assert (z >= 0).all() and (products @ z >= 1).all()
    return (z / z.sum()).astype(float)


@pytest.mark.parametrize("method", ["sdid", "did", "abadie"])
@pytest.mark.parametrize(
    ("periods", "controls", "n_pre"), [(60, 30, 48), (30, 38, 19), (16, 90, 9)]
)
def test_the_fit_and_its_placebos_are_the_twins(method, periods, controls, n_pre):
    y, w = draw(controls, periods, controls)
    y, post_weights = y + 12, np.arange(periods - n_pre)  # beyond the reach of an exact fit
    fit = px.fit_arrays(y, w, None, n_pre, method, post_weights=post_weights)
    problem = getattr(twin, method), y, w, n_pre, post_weights / post_weights.sum()
    assert fit.donor_weights.to_numpy() == pytest.approx(problem[0](*problem[1:])[0], abs=1e-9)
    assert fit.trajectory["gap"].to_numpy() == pytest.approx(twin.gaps(*problem), abs=1e-9)
    if method != "abadie":
        errors = np.sort(np.abs(twin.placebo_errors(*problem)))
        assert fit._result.estimate.errors == pytest.approx(errors, abs=1e-9)


def awkward(kind, seed):
    y, w = draw(seed, *{"long": (26, 4), "wide": (7, 36)}.get(kind, (13, 8)))
    if kind == "giant":
        w[:, 2] *= 1e5
    elif kind == "far":
        y, w = y + 1e6, w + 1e6
    elif kind == "copies":
        w[:, 3:6] = w[:, :1]
    elif kind == "near copies":
        w[:, 4:] = w[:, :4] + 1e-6 * w[::-1, 4:]
    elif kind == "smooth":
        trend = np.arange(len(y))[:, None] * 1e3
        y, w = y + trend[:, 0], w + trend * np.linspace(0.5, 1.5, w.shape[1])
    return (np.round(values * 2**24) / 2**24 for values in (y, w))  # short fractions are quick


@pytest.mark.parametrize(
    "kind", ["long", "wide", "giant", "far", "copies", "near copies", "smooth"]
)
@pytest.mark.parametrize("seed", range(2))
def test_sdids_weights_are_the_exact_minimum(kind, seed):
    y, w = awkward(kind, seed)
    n_pre, shares = len(y) - 4, np.full(4, 0.25)
    if kind == "long":  # the later means are within the earlier range: an exact fit
        w[n_pre:] = w[5:20:4]
    targets = Targets.of(y, w, n_pre, shares)._replace(places=np.array([[0, 2]]))
    units, periods, _ = SDID.weigh_each(targets)
    for fit, (column, usable) in enumerate(zip(targets.columns[0], targets.usable[0], strict=True)):
        noise = Fraction(np.diff(w[:n_pre, usable], axis=0).var(ddof=1))
        own, others = exact(targets.series[0, :n_pre, column]), exact(w[:, usable])
        by_unit, by_period = others[:n_pre] - own[:, None], others[:n_pre] - others[n_pre:].mean(0)
        for gaps, ridge, found in (
            (by_unit, 2 * n_pre * noise, units[0, fit, usable]),
            (by_period.T, noise * int(usable.sum()) / 10**12, periods[0, fit]),
        ):
            best = proved_minimum(gaps - gaps.mean(axis=0), ridge, found)
            assert found == pytest.approx(best, abs=1e-9)
        assert not units[0, fit, ~usable].any()


@pytest.mark.parametrize("kind", ["long", "giant", "far", "near copies", "smooth"])
def test_weights_without_a_penalty_are_the_exact_minimum(kind):
    y, w = awkward(kind, 0)
    found = simplex_weights(y, w)
    best = proved_minimum(exact(w) - exact(y)[:, None], 0, found)
    assert found == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_abadies_exact_fit_does_not_depend_on_the_order(seed):
    _, w = draw(seed, 12, 30)
    y, order = w[:, :9].mean(axis=1), np.random.default_rng(seed).permutation(30)
    first, second = (ABADIE.weigh(y, some, 6, np.ones(6) / 6).units for some in (w, w[:, order]))
    assert first[order] == pytest.approx(second, abs=1e-11)
    assert w[:6] @ first == pytest.approx(y[:6], abs=1e-7)


@pytest.mark.parametrize("n", [2, 40])
def test_copies_share_their_weight_evenly(n):
    y, w = draw(0, 20, 5)
    alone = ABADIE.weigh(y, w, 15, np.ones(5) / 5).units
    copies = ABADIE.weigh(y, np.repeat(w, n, axis=1), 15, np.ones(5) / 5).units.reshape(5, n)
    assert copies.sum(axis=1) == pytest.approx(alone, abs=1e-9)
    assert np.ptp(copies, axis=1).max() < 1e-9


@pytest.mark.parametrize("factor", [2.0**-600, 2.0**600])
def test_units_whose_squares_do_not_exist_change_nothing(factor):
    y, w = draw(0, 20, 8)
    for estimator in (SDID, ABADIE):
        plain, scaled = (estimator.weigh(y * f, w * f, 15, np.ones(5) / 5) for f in (1, factor))
        assert np.array_equal(plain.units, scaled.units)


def test_values_that_are_not_finite_are_refused():
    y, w = draw(0, 20, 8)
    w[3, 3] = np.nan
    for estimator in (SDID, ABADIE):
        with pytest.raises(px.DataError):
            estimator.weigh(y, w, 15, np.ones(5) / 5)


def test_thousands_of_controls_need_no_square_matrix():
    y, w = draw(0, 12, n := 3000)
    tracemalloc.start()
    weights = SDID.weigh(y, w, 8, np.full(4, 0.25)).units
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * w.nbytes < 8 * n**2 / 10
    gaps = w[:8] - y[:8, None]
    gaps -= gaps.mean(axis=0)
    slopes = gaps.T @ (gaps @ weights) + 16 * np.diff(w[:8], axis=0).var(ddof=1) * weights
    assert np.count_nonzero(weights) > 100
    assert slopes[weights > 0] == pytest.approx(slopes.min(), rel=1e-8)


@pytest.mark.parametrize("slope", [0, 0.1])
def test_controls_without_noise_get_even_weights(slope):
    y, w = draw(0, 20, 8)
    w[:15] = w[0] + slope * np.arange(15)[:, None]
    units, periods, _ = SDID.weigh(y, w, 15, np.ones(5) / 5)
    assert (units == 1 / 8).all() and (periods == 1 / 15).all()


def test_many_controls_are_solved_some_at_a_time_to_the_same_minimum():
    rng = np.random.default_rng(0)
    y, w = rng.normal(size=80), rng.normal(size=(80, 600)) * rng.uniform(0.1, 3, 600)
    found = simplex_weights(4 * y, w)
    slopes = (w @ found - 4 * y) @ w  # equal where there is weight, and no less elsewhere
    assert (found.sum(), found.min()) == (pytest.approx(1), 0)
    assert slopes[found > 0] == pytest.approx(slopes.min())
