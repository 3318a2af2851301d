import pickle

import numpy as np
import pytest
from scipy.optimize import nnls

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.estimators.choosing import rank_controls
from proxsc_fast.inference import ranks
from small_panel import N_POST, N_PRE, fit_small, small_panel
from warned import warned

pytestmark = ignore_concerns


def placebos(data=None, **changes):
    return px.placebo_in_space(fit_small(data, **changes))


def test_a_large_effect_takes_the_first_rank():
    found = placebos(small_panel(effect=3))
    assert found.p_value == 1 / 11
    low, high = found.conf_int(0.9)
    assert 0 < low < 3 < high
    assert list(found.table["unit"]) == ["u0", *(f"u{j}" for j in range(11))]
    assert pickle.loads(pickle.dumps(found)).conf_int(0.9) == (low, high)


def test_each_row_is_the_fit_that_it_describes():
    data = small_panel(effect=1)
    for row in placebos(data, detrend=1).table.itertuples():
        fit = fit_small(
            data.drop(columns=["u0"] * (row.role == "placebo")),
            treated=row.unit,
            donors=row.donors.split(", "),
            q_proxies=[row.q_proxies],
            method=row.method,
            detrend=1,
        )
        error = np.sqrt(np.mean(fit.trajectory["gap"][:N_PRE] ** 2))
        assert (row.att, row.statistic) == pytest.approx((fit.att, fit.att / error), rel=1e-6)


def test_two_units_meet_on_the_same_terms_whichever_is_treated():
    mine = placebos().table.set_index("unit").loc["u7"]
    theirs = placebos(treated="u7").table.set_index("unit").loc["u0"]
    assert mine["statistic"] == pytest.approx(theirs["treated_statistic"], rel=1e-6)
    assert mine["treated_statistic"] == pytest.approx(theirs["statistic"], rel=1e-6)


def test_at_most_one_unit_of_any_panel_takes_the_first_rank():
    """Two units that track each other and then part would both do so without the pairing."""
    data = small_panel(n_controls=7)
    data["u7"] = data["u6"] + 0.05 * np.random.default_rng(1).normal(size=len(data))
    data.loc[N_PRE:, "u7"] += 3
    first = []
    for unit in data.columns[1:]:
        donors = [u for u in ("u6", "u7", "u1", "u2") if u != unit][:2]
        if placebos(data, treated=unit, donors=donors, method="outcome").p_value == 1 / 8:
            first.append(unit)
    assert first == ["u7"]


@pytest.mark.parametrize("path", [np.full(N_POST, 5.0), np.linspace(0, 10, N_POST)])
def test_an_effect_of_any_shape_shifts_the_interval_by_its_mean(path):
    before, after = placebos(), placebos(small_panel(effect=path))
    assert after.conf_int(0.8) == pytest.approx(np.add(before.conf_int(0.8), 5), rel=1e-6)
    assert list(after.table["att"][2:]) == list(before.table["att"][2:])


def test_the_interval_excludes_zero_exactly_from_the_p_value_on():
    found = placebos(small_panel(effect=0.3))
    assert found.p_value < 1
    for k in range(1, 11):
        low, high = found.conf_int(1 - k / 11)
        assert (low > 0 or high < 0) == (found.p_value <= k / 11 + 1e-12)
        assert low <= found.fit.att <= high


def test_a_donor_with_a_shock_of_its_own_makes_no_effect():
    data = small_panel()
    data["u1"] += 2 * np.random.default_rng(2).normal(size=len(data))  # so the rule passes it by
    data.loc[N_PRE:, "u1"] -= 40
    found = placebos(data, method="outcome")
    as_fitted, by_rule = found.table["p_value"][:2]
    assert as_fitted <= 2 / 11 < by_rule <= found.p_value


def test_too_few_placebos_give_an_infinite_interval_and_say_so():
    found = placebos()
    with warned("infinite_interval", highest_level=10 / 11):
        assert found.conf_int(0.95) == (-np.inf, np.inf)
    assert "90.9% interval" in found.summary()


def test_failed_placebos_are_listed_and_not_ranked():
    data = small_panel(effect=3)
    data.loc[: N_PRE - 1, "u9"] = 7.0
    fit = fit_small(data, method="ols")
    with warned("failed_placebos"):
        found = px.placebo_in_space(fit)
    assert list(found.failed["unit"]) == ["u9"]
    assert "constant" in found.failed["note"].iloc[0]
    assert (found.n_placebos, found.p_value) == (9, 1 / 10)


def test_the_rule_finds_a_mixture_whatever_the_units():
    pool = np.random.default_rng(0).normal(size=(200, 6))
    y = 0.7 * pool[:, 4] + 0.3 * pool[:, 1]
    assert rank_controls(5 + 9 * y, 100 + pool * [1, 1e4, 1, 1, 1e-3, 1], 2)[0] == [4, 1]


def test_bounds_are_order_statistics():
    sizes = np.arange(1.0, 40)[:, None]
    assert ranks.bounds(-sizes, sizes, 0.95) == (-38, 38)  # 2 of 40 lie outside
    assert ranks.p_value(37.5 - sizes, 37.5 + sizes) == 3 / 40
    assert [ranks.fewest_scores(level) for level in (0.8, 0.9, 0.95, 0.99)] == [4, 9, 19, 99]


def test_refusals_name_the_remedy():
    with pytest.raises(px.SpecificationError, match=r"too few.*placebo_in_time"):
        placebos(small_panel(n_controls=2), donors=["u1"], q_proxies=["u2"])
    with pytest.raises(px.SpecificationError, match="result of fit"):
        px.placebo_in_space(small_panel())
    with pytest.raises(px.SpecificationError, match="level"):
        placebos().conf_int(95)


@pytest.mark.parametrize(
    "options", [{}, {"detrend": 1}, {"method": "outcome", "q_proxies": None, "scale": None}]
)
def test_many_proxies_give_the_numbers_of_a_plain_fit(options):
    """Past 30 proxies they are condensed, and past 100 the donors are found by stages."""
    data = small_panel(n_controls=110 if not options else 40)
    table = px.placebo_in_space(fit_small(data, **options)).table
    controls = data.drop(columns=["month", "u0"])
    for row in table[table["role"] == "placebo"].iloc[[0, 9, 30]].itertuples():
        if not options:
            z = controls.iloc[:N_PRE].apply(lambda series: (series - series.mean()) / series.std())
            gaps = z.drop(columns=row.unit).sub(z[row.unit], axis=0)
            weights = nnls(np.vstack([gaps, np.ones(gaps.shape[1])]), np.r_[np.zeros(N_PRE), 1])[0]
            assert row.donors == ", ".join(gaps.columns[np.argsort(-weights)[:2]])
        roles = {"donors": row.donors.split(", "), "q_proxies": row.q_proxies.split() or None}
        own = options | roles | {"treated": row.unit, "method": row.method}
        assert row.att == pytest.approx(fit_small(data.drop(columns="u0"), **own).att, rel=1e-8)
