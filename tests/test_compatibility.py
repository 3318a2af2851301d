"""What was released keeps working: names, arguments, flags, and what users have stored."""

import json
import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest

import proxsc_fast as px
from interface import interface, recorded
from panels import EXAMPLE, ignore_concerns
from proxsc_fast.cli import main
from proxsc_fast.io.plain import plain
from warned import codes, warned

pytestmark = ignore_concerns
ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests" / "stored"


def test_nothing_public_has_gone_or_changed():
    assert sorted(recorded() - interface()) == []


def test_additions_are_recorded():
    assert sorted(interface() - recorded()) == [], "run python tests/interface.py"


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [n for n in px.__all__ if f"::: proxsc_fast.{n}\n" not in page] == ["__version__"]


def test_the_citation_file_has_this_version():
    assert f"\nversion: {px.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def leaves(content, path=""):
    if isinstance(content, dict | list):
        items = content.items() if isinstance(content, dict) else enumerate(content)
        return {k: v for key, item in items for k, v in leaves(item, f"{path}/{key}").items()}
    return {path: content}


def assert_still_holds(stored_name, content, never_stored=()):
    """Keys may be added, and the wording may improve."""
    then, now = leaves(json.loads((STORED / stored_name).read_text())), leaves(plain(content))
    for key, value in then.items():
        if key.startswith(never_stored):
            assert type(now[key]) is type(value), key
        elif not {"package_version", "warnings", "reason", "note"} & set(key.split("/")):
            close = pytest.approx(value, rel=1e-6, abs=1e-12) if type(value) is float else value
            assert now[key] == close, key


def test_a_fit_pickled_in_format_1_opens_whole():
    fit = pickle.loads((STORED / "fit-1.pickle").read_bytes())
    assert_still_holds("fit-1.json", fit.to_dict())
    assert fit.specification.g_h == px.Polynomial(2, ["Dogwood", "Elm"])
    assert px.placebo_in_time(fit, "2015-01").status == "converged"


def test_fits_pickled_in_format_2_open_whole():
    fits = pickle.loads((STORED / "fits-2.pickle").read_bytes())
    content = {name: fit.to_dict() for name, fit in fits.items()}
    assert fits["function"].specification.h is np.sqrt
    content["function"]["settings"]["h"]["name"] = np.sqrt.__name__  # NumPy 1 calls it "ufunc"
    assert_still_holds("fits-2.json", content)
    assert len(px.leave_one_out(fits["blend"])) == 7


def test_objects_pickled_under_their_old_modules_open_whole():
    old = pickle.loads((STORED / "objects-1.pickle").read_bytes())
    placebos = old["placebos"]
    ranks = {"p_value": placebos.p_value, "conf_int": placebos.conf_int(0.8)}
    content = {
        "placebos": ranks | {"table": placebos.table.to_dict("records")},
        "study": old["study"].summary().to_dict("records"),
        **{method: old[method].to_dict() for method in ("abadie", "ols")},
    }
    assert_still_holds("objects-1.json", content)
    assert old["specification"].g_h == px.Polynomial(2)
    assert old["specification"].covariance == px.HAC("parzen")
    assert old["covariances"][:2] == [px.NeweyWest(2), px.Cosine()]
    assert old["read"] == px.ReadOptions(sep=";")
    assert old["estimate"].value == pytest.approx(12 * placebos.fit.att)
    assert str(old["j_test"]) == str(placebos.fit.j_test())
    assert "<table>" in old["summary"]._repr_html_()
    assert isinstance(old["bridge"], px.Bridge)
    assert px.fit_arrays(old["panel"].y, old["panel"].w, old["panel"].z, 60).att == pytest.approx(
        2, abs=2
    )
    assert len(px.monte_carlo(old["design"], T=80, replications=2, methods="correct.h").draws) == 2
    assert all(function is getattr(px, function.__name__) for function in old["functions"])


def opened_results():
    return pickle.loads(lzma.decompress((STORED / "results-2.pickle.xz").read_bytes()))


def numbers_of(old):
    def ranks(placebos):
        found = {"p_value": placebos.p_value, "conf_int": placebos.conf_int(0.8)}
        tables = placebos.table.to_dict("records"), placebos.gaps["scaled_gap"].tolist()[::7]
        return found | {"rule": placebos.rule, "table": tables[0], "gaps": tables[1]}

    estimates = old["estimates"].items()
    return {
        "fits": {name: fit.to_dict() for name, fit in old["fits"].items()},
        "placebos": {name: ranks(placebos) for name, placebos in old["placebos"].items()},
        "many": {name: result.to_dict() for name, result in old["many"].items()},
        "power": old["power"].to_dict(),
        "estimates": {k: [e.value, e.std_error, e.p_value, *e.conf_int(0.8)] for k, e in estimates},
        "study": old["study"].summary().to_dict("records"),
    }


def test_every_kind_of_result_of_the_second_release_opens_whole_and_is_stored_again():
    old = opened_results()
    # These borrow the blend's placebos, which were not stored and are now fitted by a later rule.
    anew = tuple(f"/fits/{name}/calibrated/" for name in ("abadie", "dr", "weighting", "simplex"))
    assert_still_holds("results-2.json", numbers_of(old), anew)
    assert_still_holds("results-2.json", numbers_of(pickle.loads(pickle.dumps(old))), anew)
    then = json.loads((STORED / "results-2.json").read_text())
    assert list(old["many"]["pooled"].warnings) == then["many"]["pooled"]["warnings"]
    assert old["many"]["abadie"].donor_weights.sum(axis=1).tolist() == pytest.approx([1, 1, 1])
    assert "<table>" in old["summary"]._repr_html_()
    assert old["specification"].scale == "max"
    assert old["read"] == px.ReadOptions(sep=";", genuine=[9999])
    assert str(old["j_test"]) == str(old["fits"]["dr"].j_test())
    assert isinstance(old["error"], px.DataError) and "Birch" in str(old["error"])
    assert all(function is getattr(px, function.__name__) for function in old["functions"])


def test_stored_sentences_get_a_grade_and_the_codes_that_checks_act_on():
    fits = opened_results()["fits"]
    assert {message.grade for message in fits["blend"].messages} == {"note"}
    assert "easy_placebo" in codes(px.placebo_in_time(fits["dr"], "2019-06"))


@pytest.mark.parametrize("method", ["sdid", "abadie"])
def test_an_interval_that_was_never_stored_is_computed_anew_and_says_so(method):
    fit = opened_results()["fits"][method]
    with warned("interval_computed_anew"):
        fit.calibrated_interval()
    for one in (fit, pickle.loads(pickle.dumps(fit))):
        assert "interval_computed_anew" in [m["code"] for m in one.to_dict()["messages"]]


@pytest.mark.parametrize("method", ["blend", "sdid", "dr"])
def test_a_stored_interval_is_not_fitted_again(method, monkeypatch):
    fit = px.fit(px.example_panel(), **EXAMPLE | {"donors": None, "q_proxies": None}, method=method)
    before = fit.to_dict()
    monkeypatch.delattr("proxsc_fast.blend.prepare")
    monkeypatch.delattr("proxsc_fast.estimators.weight_based.estimator.WeightEstimator.placebos")
    assert pickle.loads(pickle.dumps(fit)).to_dict() == before


def test_json_of_a_study_in_format_1(capsys):
    assert main(["simulate", "small_t", "--T", "80", "--replications", "5", "--json"]) == 0
    assert_still_holds("simulate-1.json", json.loads(capsys.readouterr().out))


@pytest.mark.data
def test_json_of_a_replication_in_format_1(data_dir, capsys):
    assert main(["replicate", "kansas", "--json", "--no-plot"]) == 0
    assert_still_holds("replicate-1.json", json.loads(capsys.readouterr().out))


def test_a_fit_from_a_newer_release_is_refused():
    state = px.fit(px.example_panel(), **EXAMPLE).__getstate__()
    with pytest.raises(px.ProxscError, match="Upgrade"):
        px.Fit.__new__(px.Fit).__setstate__(state | {"format_version": 99})
