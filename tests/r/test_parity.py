"""Our numbers against a live R."""

from pathlib import Path

import pandas as pd
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast.paper.studies import STUDIES
from proxsc_fast.spec.covariance import as_covariance
from proxsc_rbridge import cross_validate
from proxsc_rbridge._request import ask_r, scope_of
from proxsc_rbridge._rows import AT_ESTIMATE, OPTIMISER
from proxsc_rbridge._verdicts import judge
from r import specifications as generated

pytestmark = [pytest.mark.r, pytest.mark.slow, pytest.mark.usefixtures("live_r"), ignore_concerns]
REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "converged.csv")
QUANTITIES = {"moments", "jacobian", "objective", "att", "bandwidth", "meat", "covariance"}


def test_generated_specifications_agree_at_our_estimate():
    """Where R has the digits, to 1e-8; elsewhere the table must give the reason."""
    settings, largest, n_others = [], 0.0, 0
    for number, fit in generated.generated_fits(range(324)):
        scope = scope_of(fit._result)
        rows = judge(scope, ask_r(scope, (AT_ESTIMATE,)))
        if generated.is_well_conditioned(fit):
            assert {row.quantity for row in rows} >= QUANTITIES
            assert [row for row in rows if row.verdict != "agrees"] == [], number
            largest = max(largest, *(row.difference for row in rows if row.quantity in QUANTITIES))
            settings.append(generated.settings_of(fit))
        else:
            differing = [row.quantity for row in rows if row.verdict == "differs"]
            assert differing == ["status"] * (fit.status != "converged"), number
            n_others += 1
    print(f"{len(settings)} well conditioned, within {largest:.0e}; {n_others} others")
    assert len(settings) >= 200
    assert largest <= 1e-8
    methods, covariances, weights = map(set, zip(*settings, strict=True))
    assert methods == set(generated.METHODS)
    assert covariances == set(map(as_covariance, generated.COVARIANCES))
    assert weights == set(generated.WEIGHTS)


@pytest.mark.parametrize("weight", ["identity", "two-step", "iterated", "cue"])
@pytest.mark.parametrize("method", ["dr", "outcome", "weighting"])
def test_rs_optimiser_finds_our_estimate(panel, method, weight):
    options = {} if method == "outcome" else {"q_proxies": [0]}
    fit = px.fit_arrays(*panel, method, px.HAC("bartlett"), weight=weight, **options)
    table = cross_validate(fit).table
    assert list(table.query('comparison == "R\'s optimiser"')["verdict"]) == ["agrees"] * 2


@pytest.mark.data
@pytest.mark.parametrize("name", STUDIES)
def test_every_converged_row_of_the_papers_studies(data_dir, name):
    study = STUDIES[name]
    data = study.load()
    rows = REFERENCE.query("study == @name and status == 'converged' and method != 'abadie'")
    assert len(rows) >= 8
    tables = []
    for row in rows.itertuples():
        q_proxies = study.q_proxies[: row.n_q_proxies] or None
        fit = px.fit(data, **study.options, method=row.method, q_proxies=q_proxies)
        if row.analysis == "placebo":
            fit = px.placebo_in_time(fit, study.placebo_start)
        scope = scope_of(fit._result)
        table = pd.DataFrame(judge(scope, ask_r(scope, (AT_ESTIMATE, OPTIMISER))))
        table = table.set_index(["comparison", "quantity"])
        at_estimate, optimiser = table.loc["at our estimate"], table.loc["R's optimiser"]
        assert set(optimiser["verdict"]) == {"agrees"}, row
        assert optimiser["r"]["att"] == pytest.approx(row.att, abs=1e-4 * row.std_error)
        if row.analysis == "placebo":  # it keeps the real fit's preprocessing
            at_estimate = at_estimate[at_estimate["verdict"] != "not checked"]
        excused = at_estimate[at_estimate["verdict"] != "agrees"]
        assert set(excused["verdict"]) <= {"explained"}, row
        assert all("by QR, R agrees" in note for note in excused["note"])
        tables.append(table["difference"])
    differences = pd.concat(tables, axis=1)
    print(f"{len(tables)} rows; largest differences:", differences.max(axis=1), sep="\n")


@pytest.mark.data
def test_the_papers_settings_stop_early_at_the_printed_value(data_dir):
    study = STUDIES["kansas"]
    validation = cross_validate(px.fit(study.load(), **study.options, q_proxies=["Iowa"]))
    row = validation.table.set_index(["comparison", "quantity"]).loc["paper's settings"].loc["att"]
    assert row["r"] == pytest.approx(-0.077, abs=0.005)  # where BFGS stops varies by machine
    assert "ours is the lower objective" in row["note"]
    assert validation.ok
