"""Each missing piece gives one message, with the command that mends it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import proxsc_rbridge

SCRIPT = """
import sys
import proxsc_fast as px, proxsc_rbridge

assert "rpy2" not in sys.modules
{sabotage}
fit = px.fit(px.example_panel(), unit="region", time="month", outcome="sales", treated="Alder",
             start="2020-01", donors=["Birch", "Cedar"], method="outcome")
try:
    proxsc_rbridge.cross_validate(fit)
except proxsc_rbridge.RUnavailableError as error:
    print(error)
"""


def message(sabotage="", **variables):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(sabotage=sabotage)],
        env=os.environ | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_no_r(tmp_path):
    assert "apt-get install r-base-dev r-cran-gmm" in message(PATH=tmp_path, R_HOME="")


def test_a_wrong_r_home(tmp_path):
    assert "holds no R" in message(R_HOME=tmp_path)


@pytest.mark.r
def test_no_rpy2(r_program):
    assert 'not installed. Run: python -m pip install "rpy2' in message(
        "sys.modules['rpy2'] = None"
    )


@pytest.mark.r
def test_an_rpy2_that_cannot_load_r(r_program, tmp_path):
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2" / "__init__.py").write_text("raise OSError('undefined symbol: R_getVar')")
    text = message(f"sys.path.insert(0, {str(tmp_path)!r})")
    assert "cannot load this R (undefined symbol: R_getVar). Run: python -m pip install" in text


@pytest.mark.r
def test_a_missing_r_package(live_r):
    text = message("proxsc_rbridge._session._PACKAGES += ('absent',)")
    assert "install.packages(c('absent'))" in text


def test_the_bridge_imports_one_internal_module():
    sources = "".join(
        path.read_text() for path in Path(proxsc_rbridge.__file__).parent.rglob("*.py")
    )
    assert set(re.findall(r"(?:from|import) proxsc_fast\.([\w.]+)", sources)) == {"api.internals"}
