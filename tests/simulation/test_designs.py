"""The compiled designs against the paper's equations in plain NumPy."""

import hashlib
import math

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtri

import proxsc_fast as px
from proxsc_fast.simulation import _draw
from proxsc_fast.simulation.factor_model import _tables
from proxsc_fast.simulation.paper_designs import PAPER_DESIGNS
from proxsc_fast.simulation.seeding import spawn_pcg64

pytestmark = pytest.mark.filterwarnings("ignore::proxsc_fast.ProxscWarning")

GAUSSIAN = ("autoregressive", "detrend", "nonstationary")
A = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, 0, 1)]
B = [(2, 0, 0), (0, 2, 0), (0, 0, 2), (-3, 0, 0), (0, -3, 0), (0, 0, -3)]
B += [(1, -1, 0), (1, 0, -1), (0, 1, -1), (2, -0.5, -0.5)]


def normal(uniform):
    """At the middle of each step of 2^-53, from the nearer tail so that nothing is rounded."""
    centred = (uniform - 0.5) + 2.0**-54
    return np.copysign(ndtri(0.5 - np.abs(centred)), centred)


def twin(name, rng, T, K):
    source = np.random.SFC64()
    words = np.append(rng.integers(2**64, size=3, dtype=np.uint64), np.uint64(1))
    source.state = source.state | {"state": {"state": words}}
    uniform = np.random.Generator(source).random
    n_pre = {"small_t": T - 20, "short_post": T - math.floor(math.sqrt(T))}.get(name, T // 2)
    t = np.arange(1, T + 1)
    post = t > n_pre

    u = normal(uniform((K, T))).T
    for i in range(1, T):
        u[i] = 0.1 * u[i - 1] + 0.9 * u[i]
    if name not in GAUSSIAN:
        u = -log_ndtr(-u) / np.where(post, 2, 1)[:, None]
    trend = {
        "detrend": 10 * t / T + 10 * (t / T) ** 2,
        "nonstationary": 1.5 * np.sin(20 * np.pi * t / T),
    }.get(name, np.zeros(T))

    def observed(mean):
        draws = uniform(mean.shape[::-1]).T
        return mean + trend[:, None] + (normal(draws) if name in GAUSSIAN else 2 * draws - 1)

    effect = 8 * t / (3 * T) if name == "nonstationary" else np.full(T, 2.0)
    y = observed(2 * u.sum(axis=1, keepdims=True))[:, 0] + post * effect
    w = observed(u @ np.transpose(A) if name == "over_identified" else 2 * u)
    z = observed(u @ np.transpose(B) if name == "over_identified" else 2 * u)
    return px.SimulatedPanel(y, w, z, n_pre, effect[post].mean())


@pytest.mark.parametrize("name", sorted(set(PAPER_DESIGNS) - {"post_selection"}))
@pytest.mark.parametrize(("T", "source"), [(37, np.random.MT19937), (5000, np.random.PCG64)])
def test_design_follows_the_papers_equations(name, T, source):
    drawn = getattr(px.designs, name)(np.random.Generator(source(T)), T, 3)
    expected = twin(name, np.random.Generator(source(T)), T, 3)
    assert drawn.n_pre == expected.n_pre
    for part in ("y", "w", "z", "effect"):
        np.testing.assert_allclose(getattr(drawn, part), getattr(expected, part), 0, 1e-12)


@pytest.mark.parametrize("name", PAPER_DESIGNS)
@pytest.mark.parametrize("T", [23, 256, 391])
def test_panels_drawn_side_by_side_have_the_bits_of_single_ones(name, T):
    design = PAPER_DESIGNS[name]
    stack = design.draw_many([np.random.default_rng(n) for n in range(9)], {"T": T, "K": 3}).arrays
    for n in range(9):
        alone = design(np.random.default_rng(n), T, 3)
        for part in "ywz":
            np.testing.assert_array_equal(getattr(stack, part)[n], getattr(alone, part))


def test_tables_hold_out_to_the_most_extreme_draws():
    inside = np.linspace(-1, 1, 9)
    normal_table, exponential_table = (
        np.polynomial.polynomial.polyval(inside, table.T) for table in _tables()
    )
    octave, piece = np.divmod(np.arange(53 * 16)[:, None], 16)
    tails = 2.0 ** (octave - 54) * (1 + (piece + (inside + 1) / 2) / 16)
    np.testing.assert_allclose(normal_table, ndtri(tails), 0, 1e-13)
    latent = -9 + (np.arange(144)[:, None] + (inside + 1) / 2) / 8
    np.testing.assert_allclose(exponential_table, -log_ndtr(-latent), 0, 1e-13)
    assert -ndtri(2.0**-54) < _draw.REACH


@pytest.mark.parametrize("wrong", range(7))
def test_kernel_refuses_shapes_that_do_not_agree(wrong):
    arrays = [[np.random.PCG64(0)], np.empty((1, 3, 9)), np.ones((3, 2)), np.zeros(9), np.ones(4)]
    arrays += _tables()
    arrays[wrong] = arrays[wrong][:0] if wrong == 4 else arrays[wrong][1:]
    with pytest.raises(ValueError, match="shapes"):
        _draw.fill_panels(*arrays[:5], False, *arrays[5:])


@pytest.mark.parametrize("seed", range(4))
def test_post_selection_ranks_the_controls_by_abadies_weights(seed):
    panel = px.designs.post_selection(np.random.default_rng(seed), 200)
    plain = twin("just_identified", np.random.default_rng(seed), 200, 2)
    controls = np.hstack([plain.w, plain.z])
    weights = minimize(
        lambda v: np.mean((plain.y - controls @ v)[:100] ** 2),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda v: v.sum() - 1},
        tol=1e-12,
    ).x
    ranked = controls[:, np.argsort(-weights.round(6), kind="stable")]
    np.testing.assert_allclose(np.hstack([panel.w, panel.z]), ranked, 0, 1e-12)
    assert panel.w.shape == (200, 2)


def test_streams_follow_the_documented_rule():
    def design(rng, T, noise):
        return px.SimulatedPanel(rng.random(T), None, None, 1, 0)

    digest = hashlib.sha256(b'{"T":5,"noise":2}').digest()
    words = [int.from_bytes(digest[at : at + 4], "little") for at in (0, 4)]
    source = np.random.PCG64(np.random.SeedSequence(11, spawn_key=(*words, 7)))
    expected = np.random.Generator(source).random(5)
    for cell in ({"T": 5, "noise": 2}, {"noise": 2.0, "T": np.int32(5)}):
        np.testing.assert_array_equal(px.draw_panel(design, 7, seed=11, **cell).y, expected)


@pytest.mark.parametrize("seed", [0, 1, 2**32, 2**128 - 1, 2**128, 3**200])
@pytest.mark.parametrize("key", [(0, 0), (2**32 - 1, 12345)])
def test_seeding_in_bulk_is_numpys(seed, key):
    children = range(0, 10**9, 10**8 + 7)
    for child, source in zip(children, spawn_pcg64(seed, key, children), strict=True):
        sequence = np.random.SeedSequence(seed, spawn_key=(*key, child))
        assert source.state == np.random.PCG64(sequence).state


@pytest.mark.parametrize("name", PAPER_DESIGNS)
def test_any_replication_can_be_drawn_again_and_fitted_alone(name):
    study = px.monte_carlo(name, T=300, replications=3, seed=5, n_jobs=1)
    specifications = getattr(px.designs, name).methods()
    assert list(specifications) == list(study.methods)
    assert len(specifications) == 8
    for row in study.draws[study.draws.status == "converged"].iloc[::3].itertuples():
        panel = px.draw_panel(name, row.replication, seed=5, T=row.T, K=row.K)
        options = specifications[row.method].options()
        fit = px.fit_arrays(panel.y, panel.w, panel.z, panel.n_pre, **options)
        assert (row.att, row.std_error) == pytest.approx((fit.att, fit.std_error), rel=1e-10)
        low, high = fit.conf_int()
        assert row.covered == (low <= panel.effect <= high)
    assert (study.draws.status == "converged").mean() > 0.5


def test_gaussian_methods_equal_fits_to_columns_scaled_by_hand():
    panel = px.draw_panel("autoregressive", T=400)

    def columns(m):
        terms = np.column_stack([m[:, 0], m[:, 0] ** 2, m[:, 1], m[:, 0] * m[:, 1], m[:, 1] ** 2])
        return terms / np.abs(terms).max(axis=0)

    w, z, first = columns(panel.w), columns(panel.z), px.Linear([0])
    by_hand = {
        "correct.DR": {},
        "mis.h.DR": {"h": first, "g_h": first},
        "mis.q.DR": {"q": px.Linear([1]), "g_q": first, "q_offset": -2 * z[:, 0]},
        "OLS": {"method": "ols", "intercept": False},
    }
    draws = px.monte_carlo("autoregressive", 400, replications=1, methods=list(by_hand)).draws
    for row, options in zip(draws.itertuples(), by_hand.values(), strict=True):
        fit = px.fit_batch(panel.y[None], w[None], z[None], 200, **options).iloc[0]
        assert row.status == fit.status
        assert (row.att, row.std_error) == pytest.approx((fit.att, fit.std_error), nan_ok=True)
