"""Try an installation on whole studies, in an empty folder.

    python scripts/study.py [--save FILE | --compare FILE]

The simulated panel always runs. Proposition 99 runs too if the folder PROXSC_DATA holds
prop99.csv, as in CI it must. The numbers can be saved, to compare with another platform's.
"""

import argparse
import contextlib
import io
import json
import math
import os
import pickle
import platform
import tempfile
import warnings
from pathlib import Path

import proxsc_fast as px
from proxsc_fast.cli import main

# Arkhangelsky, Athey, Hirshberg, Imbens and Wager (2021), table 1, in packs per head.
PUBLISHED = {"did": -27.3, "sdid": -15.6}


def simulated() -> dict[str, float]:
    """The true effect on Alder is 3, and that in the paper's design is 2."""
    data, columns = px.example_panel(), {"unit": "region", "time": "month", "outcome": "sales"}
    alder = {**columns, "treated": "Alder", "start": "2020-01"}
    blend = pickle.loads(pickle.dumps(px.fit(data, **alder)))
    paper = px.fit(data, **alder, donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
    many = px.fit_many(data, **columns, treated={"Alder": "2020-01", "Fir": "2022-01"})
    drawn = px.monte_carlo("just_identified", T=500, K=2, replications=20, methods=["dr"]).draws
    assert abs(blend.att - 3) < 0.5 and abs(paper.att - 3) < 0.5, (blend.att, paper.att)
    assert abs(drawn["att"].median() - 2) < 0.5, drawn
    return {
        "blend": blend.att,
        "blend's lower end": blend.calibrated_interval()[0],
        "dr": paper.att,
        "dr's standard error": paper.std_error,
        "two units": many.att,
        "simulation": drawn["att"].median(),
    }


def proposition_99(file: Path) -> dict[str, float]:
    """Through the command, from the file to the report."""

    def att(*flags: str) -> float:
        california = ["--outcome", "cigsale", "--treated", "California", "--start", "1989"]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main(["fit", str(file), *california, "--json", *flags]) == 0
        return float(json.loads(printed.getvalue())["att"])

    found = {method: att("--method", method) for method in PUBLISHED}
    assert all(abs(found[method] - PUBLISHED[method]) < 0.1 for method in found), found
    found["blend"] = att("--report", "report.html")
    assert "California" in Path("report.html").read_text(encoding="utf-8")
    print("Proposition 99:", ", ".join(f"{method} {x:.2f}" for method, x in found.items()))
    return {f"Proposition 99, {method}": x for method, x in found.items()}


def studies() -> dict[str, float]:
    file = Path(os.environ.get("PROXSC_DATA", ""), "prop99.csv").absolute()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if file.exists() or (os.environ.get("CI") and "PROXSC_DATA" in os.environ):
            return simulated() | proposition_99(file)
        print("Proposition 99 is left out: set PROXSC_DATA to a folder with prop99.csv.")
        return simulated()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--save", type=Path)
    parser.add_argument("--compare", type=Path)
    asked = parser.parse_args()
    warnings.simplefilter("ignore", px.ProxscWarning)
    print(f"{platform.system()} on {platform.machine()}, with {Path(px.__file__).parent}")
    numbers = studies()
    if asked.save:
        asked.save.write_text(json.dumps(numbers))
    if asked.compare:
        saved = json.loads(asked.compare.read_text())
        gaps = {name: abs(numbers[name] / saved[name] - 1) for name in saved}
        assert all(math.isfinite(gap) and gap < 1e-8 for gap in gaps.values()), gaps
        print(f"{len(gaps)} numbers agree with those saved, to {max(gaps.values()):.0e}.")
