import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from proxsc_fast.cli import main
from proxsc_fast.simulation.paper_designs import PAPER_DESIGNS

MODULE = """
import proxsc_fast as px

def design(rng, T, noise, name):
    y, w, z = rng.normal(size=T) + noise * rng.normal(size=(3, T))
    return px.SimulatedPanel(y, w, z, T // 2, 0)

methods = {"$plain$": px.Specification("outcome")}
"""


def test_one_command_runs_every_design_and_draws_its_figures(tmp_path, capsys):
    out, saved = tmp_path / "out", tmp_path / "saved"
    small = ["--T", "100", "--replications", "4", "--methods", "correct.DR", "OLS"]
    assert main(["simulate", "all", *small, "--out", str(out), "--checkpoint", str(saved)]) == 0
    printed = capsys.readouterr().out
    for name in PAPER_DESIGNS:
        assert f"{name}: 4 replications a cell, seed 0" in printed
        study = px.load_study(saved / f"{name}.jsonl")
        np.testing.assert_allclose(pd.read_csv(out / f"{name}-draws.csv").att, study.draws.att)
        np.testing.assert_allclose(pd.read_csv(out / f"{name}-summary.csv").sd, study.summary().sd)
        for kind in ("estimates", "coverage", "se-over-sd"):
            assert (out / f"{name}-{kind}.png").read_bytes().startswith(b"\x89PNG")


def test_own_design_grid_and_methods(tmp_path, monkeypatch, capsys):
    (tmp_path / "my_study.py").write_text(MODULE)
    monkeypatch.chdir(tmp_path)
    command = "simulate python:my_study.design --T 50 --grid noise 0.5 1 --grid name a --seed 4"
    command += " --methods python:my_study.methods --level 0.9 --json --out . --format parquet"
    assert main(command.split()) == 0
    [printed] = json.loads(capsys.readouterr().out)["studies"]
    module, grid = sys.modules["my_study"], {"noise": [0.5, 1], "name": "a"}
    study = px.monte_carlo(module.design, 50, methods=module.methods, seed=4, grid=grid, level=0.9)
    assert printed["summary"] == study.summary().to_dict("records")
    assert pd.read_parquet("design-draws.parquet").att.tolist() == study.draws.att.tolist()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("smal_t", "Did you mean 'small_t'"),
        ("all --K 2", "Name one design"),
        ("small_t --format csv", "Add --out"),
        ("small_t --grid a 1 --grid a 2", "twice"),
        ("python:nowhere.design", "python:module.name"),
    ],
)
def test_errors_name_the_remedy(words, message, capsys):
    assert main(["simulate", *words.split()]) == 1
    assert message in capsys.readouterr().err


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, proxsc_fast; proxsc_fast.monte_carlo; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "proxsc_fast.simulation.running" in loaded.split()
    assert not {"matplotlib", "dask", "distributed", "scipy", "tqdm"} & set(loaded.split())
