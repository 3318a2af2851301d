"""What the table says: about wrong results, about R's limits, and about what R cannot check."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.cli import main
from proxsc_fast.estimators.fitting import fit_problem
from proxsc_fast.estimators.gmm_based.result import GmmResult
from proxsc_fast.gmm.sandwich import Sandwich
from proxsc_fast.gmm.solution import STATUSES
from proxsc_fast.gmm.system import System
from proxsc_fast.spec.problem import make_problem
from proxsc_rbridge import cross_validate
from proxsc_rbridge._request import ask_r, scope_of
from proxsc_rbridge._rows import AT_ESTIMATE, OPTIMISER
from proxsc_rbridge._verdicts import judge

pytestmark = [pytest.mark.r, pytest.mark.usefixtures("live_r"), ignore_concerns]


@pytest.fixture
def fit(panel):
    return px.fit_arrays(*panel, q_proxies=[0])


def having(validation, verdict):
    return set(validation.table.query("verdict == @verdict")["quantity"])


def altered(fit, **changes):
    was = fit._result
    solution = was.solution._replace(**changes)
    return px.Fit(GmmResult(was.estimator, was.problem, was.layout, solution))


@pytest.mark.parametrize(
    ("model", "scale"),
    [
        ({"donors": ["Birch", "Cedar"], "q_proxies": ["Elm", "Fir"]}, {"transform": "log"}),
        ({"donors": ["Birch", "Cedar"], "method": "outcome"}, {"adjust_for": ["people"]}),
        ({"method": "did"}, {"per": "people"}),
    ],
)
def test_a_fit_with_gaps_is_confirmed_on_the_scale_that_was_fitted(model, scale):
    sales, rng = px.example_panel(), np.random.default_rng(0)
    sales["people"] = rng.uniform(0.98, 1.02, len(sales))
    lacks = (sales["region"] == "Alder") & sales["month"].isin(["2017-03", "2021-02"])
    sales = sales[~lacks & (rng.random(len(sales)) > 0.01)]
    study = {"unit": "region", "time": "month", "outcome": "sales", "start": "2020-01"}
    validation = cross_validate(px.fit(sales, **study, treated="Alder", **model, **scale))
    assert validation.ok, validation
    assert "att" in having(validation, "agrees")


def test_a_right_result_is_confirmed_three_ways(fit):
    validation = cross_validate(fit)
    assert validation.ok
    assert validation.table.groupby("comparison")["verdict"].agg(set).to_dict() == {
        "at our estimate": {"agrees"},
        "R's optimiser": {"agrees"},
        "paper's settings": {"information"},
    }
    assert str(validation).endswith("R confirms the fit.")


@pytest.mark.parametrize("quantity", ["att", "std_error", "bandwidth", "objective"])
def test_a_number_that_is_off_by_a_millionth_is_not_ok(fit, quantity):
    validation = cross_validate(altered(fit, **{quantity: getattr(fit, quantity) * (1 + 1e-6)}))
    assert not validation.ok
    assert having(validation, "differs") == {quantity}
    assert f"R DIFFERS in: {quantity}" in str(validation)


@pytest.mark.parametrize(
    ("owner", "name", "quantity"),
    [
        (System, "moments", "moments"),
        (System, "jacobian", "jacobian"),
        (Sandwich, "vcov", "covariance"),
    ],
)
def test_wrong_equations_are_not_ok(fit, owner, name, quantity, monkeypatch):
    right = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: right(*args) * (1 + 1e-6))
    assert quantity in having(cross_validate(fit), "differs")


def test_a_consistent_result_off_the_minimum_is_caught_by_rs_optimiser(panel):
    fit = px.fit_arrays(*panel, q_proxies=[0], cov="iid")
    theta = fit.params.to_numpy(copy=True)
    theta[-2] += 0.01 * fit.std_error
    moved = altered(fit, theta=theta)._result
    wrong = altered(
        fit,
        theta=theta,
        att=theta[-2],
        objective=np.sum(moved.system.moments(theta).mean(axis=0) ** 2),
        std_error=moved.vcov[-2, -2] ** 0.5,
    )
    differing = cross_validate(wrong).table.query("verdict == 'differs'")
    assert list(differing["quantity"]) == ["gradient", "att", "objective"]
    assert all("R reached the lower objective" in note for note in differing["note"][1:])

    # Nor is it excused where R, from its own start, ends higher still.
    scope = scope_of(wrong._result)
    answer = ask_r(scope, (OPTIMISER,))[OPTIMISER] | {"objective": np.array(1.0)}
    assert {row.verdict for row in judge(scope, {OPTIMISER: answer})[-2:]} == {"differs"}


def test_a_poor_end_of_rs_own_search_is_explained_if_r_stays_at_ours(fit):
    scope = scope_of(fit._result)
    poor = {"att": np.array(fit.att + 1), "objective": np.array(1.0)}
    rows = judge(scope, {OPTIMISER: ask_r(scope, (OPTIMISER,))[OPTIMISER] | poor})
    assert {row.verdict for row in rows[-2:]} == {"explained"}


@pytest.mark.parametrize("options", [{}, {"ridge": 0.01}, {"weight": "two-step"}])
def test_a_search_that_was_cut_short_is_not_ok(panel, options):
    fit = px.fit_arrays(*panel, q_proxies=[0], max_iterations=1, **options)
    validation = cross_validate(fit)
    assert not validation.ok
    assert "raise max_iterations" in str(validation)


EXAMPLE = {
    **{"unit": "region", "time": "month", "outcome": "sales", "treated": "Alder"},
    **{"start": "2020-01", "donors": ["Birch", "Cedar"], "q_proxies": ["Dogwood", "Elm"]},
    "proxies": ["Dogwood", "Elm", "Fir", "Oak"],
}


@pytest.mark.parametrize("weight", ["two-step", "iterated", "cue"])
def test_a_first_step_that_stopped_is_held_against_the_estimator_asked_for(weight):
    stopped = px.fit(px.example_panel(), **EXAMPLE, weight=weight, max_iterations=3)
    finished = px.fit(px.example_panel(), **EXAMPLE, weight=weight)
    validation = cross_validate(stopped)
    rows = validation.table.set_index(["comparison", "quantity"]).to_dict("index")
    assert not validation.ok
    assert "weight matrix was never applied" in rows["at our estimate", "status"]["note"]
    assert rows[OPTIMISER, "att"]["r"] == pytest.approx(finished.att, abs=1e-4 * finished.std_error)


@pytest.mark.parametrize("status", ["no_root", "diverged", "max_iterations"])
def test_a_failed_search_is_not_ok_even_where_every_number_agrees(fit, status):
    validation = cross_validate(altered(fit, code=STATUSES.index(status)))
    assert having(validation, "differs") == {"status"}
    assert "did not converge" in str(validation)


def test_the_command_signals_a_fit_that_stopped(tmp_path, capsys):
    px.example_panel().to_csv(path := tmp_path / "sales.csv", index=False)
    flags = (
        "--unit region --time month --outcome sales --treated Alder --start 2020-01 --donors "
        "Birch Cedar --q-proxies Dogwood Elm --weight two-step --max-iterations 3"
    )
    assert main(["validate", str(path), *flags.split()]) == 3
    assert "did not converge" in capsys.readouterr().out


def test_a_given_weight_is_not_taken_from_our_root(panel):
    weight = np.diag([1.0, 2, 3, 4, 5])
    fit = px.fit_arrays(*panel, "outcome", weight=weight)
    assert "weight matrix" in having(cross_validate(fit), "agrees")
    wrong = altered(fit, root=np.sqrt(weight + 1e-6 * np.eye(5)))
    assert "weight matrix" in having(cross_validate(wrong), "differs")


@pytest.mark.parametrize(
    ("factor", "level", "options"),
    [
        (1, 1e3, {}),
        (1, 1e4, {}),
        (1, 1e4, {"cov": px.HAC(prewhite=1)}),
        (1, 1e5, {"method": "ols", "q_proxies": None}),
        (1e-6, 0, {"scale": None}),
        (1e-6, 0, {"scale": None, "q_proxies": ["Elm"]}),
    ],
)
def test_a_far_level_or_tiny_units_are_explained_but_excuse_no_error(
    factor, level, options, monkeypatch
):
    data = px.example_panel()
    fit = px.fit(data.assign(sales=factor * data["sales"] + level), **EXAMPLE | options)
    validation = cross_validate(fit)
    assert validation.ok
    assert "covariance" in having(validation, "explained")
    wrong = altered(fit, std_error=fit.std_error * (1 + 1e-6) / fit._result.problem.arrays.y_scale)
    assert having(cross_validate(wrong), "differs") == {"std_error"}
    right = Sandwich.vcov
    monkeypatch.setattr(Sandwich, "vcov", lambda *args: right(*args) * (1 + 1e-6))
    assert having(cross_validate(altered(fit)), "differs") == {"covariance"}


@pytest.mark.parametrize("method", ["dr", "outcome", "weighting", "ols"])
@pytest.mark.parametrize("cov", ["hac", px.HAC(prewhite=1)])
@pytest.mark.parametrize("weight", ["identity", "two-step"])
def test_centring_leaves_rs_covariance_as_it_was(panel, method, cov, weight):
    options = {"q_proxies": [0]} if method in ("dr", "weighting") else {}
    options |= {} if method == "ols" else {"weight": weight}
    scope = scope_of(px.fit_arrays(*panel, method, cov, **options)._result)
    answer = ask_r(scope, (AT_ESTIMATE,))[AT_ESTIMATE]
    assert answer["std_error_centred"] == pytest.approx(answer["std_error_by_qr"], rel=1e-8)


@pytest.mark.parametrize(
    ("part", "quantities"),
    [
        ("y_scale", {"preprocessing", "outcome scale", "att", "std_error"}),
        ("w_scale", {"preprocessing"}),
        ("z_scale", {"preprocessing"}),
        ("x_scale", {"preprocessing"}),
        ("trend", {"preprocessing"}),
    ],
)
def test_wrong_preprocessing_is_not_ok(panel, part, quantities):
    x = np.sin(np.arange(len(panel[0])))
    fit = px.fit_arrays(*panel, "outcome", x=x, detrend=2, scale="max", trend_uncertainty=False)
    assert cross_validate(fit).ok
    specification, labels, raw, right, _ = fit._result.problem
    if part == "trend":
        wrong = replace(right, trend=replace(right.trend, values=right.trend.values + 1e-6))
    else:
        wrong = replace(right, **{part: 2 * getattr(right, part)})
    refit = px.Fit(fit_problem(make_problem(specification, raw, labels, wrong)))
    assert having(cross_validate(refit), "differs") >= quantities


@pytest.mark.parametrize("basis", [px.Polynomial(3, [0, 2]), px.Spline(3)])
def test_a_wrong_basis_is_not_ok(panel, basis, monkeypatch):
    assert "basis g_h" in having(
        cross_validate(px.fit_arrays(*panel, "outcome", g_h=basis)), "agrees"
    )
    right = type(basis).expand
    monkeypatch.setattr(type(basis), "expand", lambda *args: right(*args) * (1 + 1e-6))
    fit = px.fit_arrays(*panel, "outcome", g_h=basis)
    assert "basis g_h" in having(cross_validate(fit), "differs")


def test_a_wrong_weight_matrix_is_not_ok(panel):
    fit = px.fit_arrays(*panel, "outcome", weight="two-step")
    wrong = altered(fit, root=fit._result.solution.root * (1 + 1e-6))
    assert "weight matrix" in having(cross_validate(wrong), "differs")


def test_a_placebo_says_that_its_preprocessing_is_the_real_fits(panel):
    placebo = px.placebo_in_time(px.fit_arrays(*panel, "outcome", scale="max"), 60)
    validation = cross_validate(placebo)
    assert validation.ok
    assert having(validation, "not checked") == {"preprocessing"}


def test_a_fit_without_an_intercept_is_confirmed(panel):
    assert str(cross_validate(px.fit_arrays(*panel, "outcome", intercept=False))).endswith("fit.")


# Each level is far from those at which rounding would decide the verdict or its cause.
@pytest.mark.parametrize(("level", "cause"), [(20, "ill-conditioned"), (450, "singular")])
def test_rs_bread_explains_a_difference_but_excuses_no_error(panel, level, cause):
    y, w, z, n_pre = panel
    fit = px.fit_arrays(y, w + level, z + level, n_pre, "outcome")
    validation = cross_validate(fit)
    row = validation.table.query("quantity == 'covariance'").iloc[0]
    assert validation.ok
    assert row["verdict"] == "explained"
    assert f"R's bread is {cause}" in row["note"]
    assert not cross_validate(altered(fit, std_error=fit.std_error * (1 + 1e-6))).ok


def test_collinear_scores_are_prewhitened_in_their_span(panel):
    validation = cross_validate(px.fit_arrays(*panel, q_proxies=[0, 1], cov=px.HAC(prewhite=1)))
    assert validation.ok
    assert having(validation, "not checked") == {"bandwidth"}
    assert having(validation, "explained") == {"meat", "covariance", "std_error"}


def _value(params, data):
    return 1 / (1 + np.exp(-params[0] - params[1] * data[:, 0])) * 3


def _gradient(params, data):
    value = _value(params, data)
    return (value * (1 - value / 3))[:, None] * np.column_stack([np.ones(len(data)), data])


@pytest.mark.parametrize(
    ("options", "left_out"),
    [
        ({"cov": "cosine"}, "cosine covariance"),
        ({"detrend": 1, "scale": "max"}, "trend allowance"),
        ({"ridge": 0.01}, "ridge"),
        ({"q": px.Bridge(_value, _gradient, [0, 0])}, "Bridge"),
    ],
)
def test_what_r_cannot_check_is_named(panel, options, left_out):
    validation = cross_validate(px.fit_arrays(*panel, q_proxies=[0], **options))
    assert validation.ok
    assert having(validation, "not checked") == {left_out}
    assert having(validation, "agrees") >= {"moments", "jacobian", "objective"}
    assert f"Not checked: {left_out}." in str(validation)


@pytest.mark.data
def test_the_room_for_rounding_excuses_no_larger_error(data_dir):
    """Rounding moves this standard error in its eighth digit, by every route that R has."""
    fit = px.fit(
        data_dir / "prop99.csv", outcome="cigsale", treated="California", start=1989, method="dr"
    )
    wrong = fit.std_error * (1 + 3e-5) / fit._result.problem.arrays.y_scale
    assert having(cross_validate(altered(fit, std_error=wrong)), "differs") == {"std_error"}


def test_what_r_has_no_version_of_is_refused(panel):
    with pytest.raises(px.SpecificationError, match="single_proxy"):
        cross_validate(px.fit_arrays(*panel, "single_proxy"))
    with pytest.raises(px.SpecificationError, match="not tuple"):
        cross_validate(panel)


def test_the_command_takes_any_names_and_signals_a_difference(panel, tmp_path, capsys, monkeypatch):
    donors, path = ['"); stop("pasted', "(Intercept)"], tmp_path / "panel.csv"
    table = pd.DataFrame(np.column_stack(panel[:3]), columns=["y", *donors, "a", "b", "c"])
    table.to_csv(path, index_label="t")
    flags = "--time t --treated y --start 120 --method outcome --scale none --json --donors"
    command = ["validate", str(path), *flags.split(), *donors]
    assert main(command) == 0
    printed = json.loads(capsys.readouterr().out)
    assert list(printed) == ["format", "format_version", "ok", "versions", "table"]
    assert printed["ok"] is True
    columns = "comparison quantity ours r difference tolerance verdict note"
    assert list(printed["table"][0]) == columns.split()

    right = System.moments
    monkeypatch.setattr(System, "moments", lambda *args, **options: 2 * right(*args, **options))
    assert main(command) == 3
