"""Donors and proxies in q that the analyst did not name."""

import numpy as np
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.cli import main
from small_panel import N_PRE, small_panel
from warned import codes

pytestmark = ignore_concerns
PLAIN = {"time": "month", "treated": "u0", "start": "2015-01"}
DATA = small_panel(effect=3)


@pytest.mark.parametrize("method", ["dr", "outcome", "weighting", "ols"])
@pytest.mark.parametrize("donors", [None, 2, "all"])
def test_a_choice_is_announced_and_can_be_repeated_by_name(method, donors):
    fit = px.fit(DATA, **PLAIN, method=method, donors=donors)
    in_q = fit.specification.q_proxies
    told = " ".join(fit.warnings)
    assert (", ".join(fit.donors) in told) == ((method, donors) != ("ols", "all"))
    assert all(name in told for name in in_q or ())
    named = px.fit(DATA, **PLAIN, method=method, donors=fit.donors, q_proxies=in_q)
    assert np.isfinite(fit.att) and named.att == fit.att


def test_no_choice_depends_on_the_effect_or_the_order():
    fit = px.fit(DATA, **PLAIN, method="dr")
    changed = DATA[DATA.columns[::-1]].assign(u0=DATA["u0"] + 500 * (DATA.index >= N_PRE))
    other = px.fit(changed, **PLAIN, method="dr")
    assert (other.donors, other.specification.q_proxies) == (
        fit.donors,
        fit.specification.q_proxies,
    )


def test_the_proxies_in_q_are_those_that_share_the_donors_factors():
    noise = np.random.default_rng(0).normal(size=(len(DATA), 6))
    data = DATA.assign(**{f"u{j + 5}": column for j, column in enumerate(noise.T)})
    for count in (None, 2):
        fit = px.fit(data, **PLAIN, donors=["u1", "u2"], q_proxies=count)
        assert sorted(fit.specification.q_proxies) == ["u3", "u4"]


def test_a_unit_keeps_a_name_that_looks_like_a_count_or_all():
    data = DATA.rename(columns={"u1": "all", "u3": "1"})
    fit = px.fit(data, **PLAIN, donors="all", q_proxies=1)
    assert (fit.donors, fit.specification.q_proxies) == (("all",), ("1",))


def test_weights_that_cannot_settle_get_a_ridge():
    data = DATA.copy()
    data.iloc[:, 1:] = data.iloc[:, 1:].add(np.linspace(0, 300, len(data)), axis=0)
    fit = px.fit(data, **PLAIN, donors=["u1"])
    assert (fit.status, fit.specification.ridge) == ("converged", 0.001)
    assert 0.001 in [message.facts.get("ridge") for message in fit.messages]


@pytest.mark.parametrize("in_q", [4, ["u5", "u6", "u7", "u8"]])
def test_there_is_a_donor_for_each_proxy_in_q(in_q):
    fit = px.fit(DATA, **PLAIN, q_proxies=in_q)
    assert len(fit.donors) == len(fit.specification.q_proxies) == 4


def test_all_proxies_are_in_q_only_where_they_can_be():
    few = px.fit(DATA, **PLAIN, donors=["u1", "u2"], proxies=["u3", "u4"], q_proxies="all")
    assert len(few.params.filter(like="q[")) == 3 and "not_all_in_q" not in codes(few)
    many = px.fit(DATA, **PLAIN, donors=["u1", "u2"], q_proxies="all")
    assert many.att == px.fit(DATA, **PLAIN, donors=["u1", "u2"]).att
    assert "not_all_in_q" in codes(many)


@pytest.mark.data
def test_a_count_of_proxies_passes_over_those_without_a_solution(data_dir):
    study = {"outcome": "cigsale", "treated": "California", "start": 1989}
    fit = px.fit(data_dir / "prop99.csv", **study, donors="all", q_proxies=1)
    assert (fit.status, fit.specification.ridge) == ("converged", 0)


def test_counts_and_all_on_the_command_line(tmp_path, capsys):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    flags = ["fit", str(tmp_path / "data.csv"), *["--treated", "u0", "--start", "2015-01"]]
    for extra, options in {
        "--donors all --method abadie": {"method": "abadie"},
        "--donors 2 --q-proxies 1": {"donors": 2, "q_proxies": 1},
    }.items():
        assert main([*flags, *extra.split()]) == 0
        assert f"{px.fit(DATA, **PLAIN, **options).att:#.4g}" in capsys.readouterr().out


def test_no_more_donors_are_chosen_than_there_are_named_proxies():
    assert len(px.fit(DATA, **PLAIN, proxies=["u3", "u4"]).donors) == 2
