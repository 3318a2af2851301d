import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from proxsc_fast.cli import main
from proxsc_fast.paper.replication import _from_r

KEY = ["study", "analysis", "method", "n_q_proxies"]
CONVERGED = pd.read_csv(Path(__file__).parents[1] / "reference" / "converged.csv", index_col=KEY)


@pytest.mark.data
@pytest.mark.parametrize("study", ["brazil", "kansas", "florida"])
def test_the_command_gives_every_reference_row(study, data_dir, capsys):
    assert main(["replicate", study, "--json", "--no-plot"]) == 0
    ours = pd.DataFrame(json.loads(capsys.readouterr().out)["table"]).set_index(KEY).sort_index()
    expected = CONVERGED.loc[[study]].sort_index()
    assert ours["status"].to_dict() == expected["status"].to_dict()
    assert ours["printed_att"].notna().all()
    for column in ("att", "std_error"):
        np.testing.assert_allclose(ours[column], expected[column], rtol=1e-5)
    for column in ("objective", "effective_periods"):
        given = expected[column].notna()
        np.testing.assert_allclose(ours[column][given], expected[column][given], 1e-5, 1e-20)


@pytest.mark.data
def test_the_files_row_order_gives_floridas_printed_baselines(data_dir):
    def misses(**options):
        rows = px.replicate("florida", **options).table.query("method in ('abadie', 'ols')")
        return (rows["att"] - rows["printed_att"]).abs()

    last_digit = 1e-3
    assert misses(file_order=True).max() < last_digit < misses().min()


@pytest.mark.data
def test_the_command_prints_both_values_and_writes_its_files(
    data_dir, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["replicate", "brazil", "--table", "t.md"]) == 0
    row = next(line for line in capsys.readouterr().out.splitlines() if "robust, 3" in line)
    assert "-3,612 (no_root)" in row
    assert "-3,548 (-6,036 to -1,061)" in row
    assert (tmp_path / "proxsc-brazil.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "t.md").read_text().splitlines()) == 2 + 18


@pytest.mark.r
@pytest.mark.data
def test_r_with_the_papers_settings_stops_at_the_printed_value(data_dir, unavailable):
    from proxsc_rbridge import RUnavailableError

    kansas = px.replicate("kansas")
    try:
        theirs = _from_r(kansas.fits["main", "dr", 1])
    except RUnavailableError as error:
        unavailable(str(error))
    row = kansas.table.set_index(KEY).loc["kansas", "main", "dr", 1]
    assert theirs["r_objective"] > row["objective"]
    # Where BFGS stops varies with the machine, so the printed digits cannot be asked for.
    assert abs(theirs["r_att"] - row["printed_att"]) < abs(theirs["r_att"] - row["att"])
    assert theirs["r_low"] < row["printed_att"] < theirs["r_high"]


def test_bad_requests_are_refused_before_any_download():
    with pytest.raises(px.SpecificationError, match="Did you mean 'kansas'"):
        px.replicate("kansass")
    with pytest.raises(px.SpecificationError, match="florida only"):
        px.replicate("kansas", file_order=True)
