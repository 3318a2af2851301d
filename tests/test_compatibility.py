"""What was released keeps working: names, arguments, flags, and what users have stored."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import proxsc_fast as px
from interface import interface, recorded
from panels import EXAMPLE, ignore_concerns
from proxsc_fast.cli import main
from proxsc_fast.io.plain import plain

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


def assert_still_holds(stored_name, content):
    """Keys may be added, and the wording may improve."""
    then, now = leaves(json.loads((STORED / stored_name).read_text())), leaves(plain(content))
    for key, value in then.items():
        if not {"package_version", "warnings", "reason", "note"} & set(key.split("/")):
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
