"""The R package, built and checked in a temporary folder, on this Python."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

import proxsc_fast as px
from manual import agrees, needs
from panels import ignore_concerns
from proxsc_fast.paper.studies import STUDIES
from r import pages

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "r_bridge" / "proxsc"
pytestmark = [pytest.mark.r, pytest.mark.slow, ignore_concerns]


@pytest.fixture(scope="module")
def run_r(r_program, unavailable, tmp_path_factory):
    """Runs R with the package installed, and returns what it printed."""
    folder = tmp_path_factory.mktemp("r")
    variables = {
        "RETICULATE_PYTHON": sys.executable,
        "R_LIBS": os.pathsep.join([str(folder), os.environ.get("R_LIBS", "")]),
        "R_USER_DATA_DIR": str(folder / "user data"),
        "OPENBLAS_NUM_THREADS": "1",
    }

    def run(*arguments, cwd=folder, check=True, **more):
        done = subprocess.run(
            [r_program, *map(str, arguments)],
            cwd=cwd,
            env=os.environ | variables | more,
            capture_output=True,
            text=True,
        )
        assert not (check and done.returncode), done.stdout + done.stderr
        return done.stdout

    installer = (ROOT / "scripts" / "install-r.sh").read_text()
    needed = re.search(r"packages=\(([^)]*)\)", installer)[1].split()
    listed = run("-s", "-e", "cat(.packages(all.available = TRUE))").split()
    if missing := [name for name in needed if name not in listed]:
        unavailable(f"R lacks {missing}: run scripts/install-r.sh")
    run("CMD", "INSTALL", "--no-test-load", "--no-docs", "-l", folder, PACKAGE)
    return run


@pytest.fixture
def script(run_r, tmp_path):
    def run(code, **variables):
        (tmp_path / "script.R").write_text(code, encoding="utf-8")
        return run_r("-s", "-f", "script.R", cwd=tmp_path, **variables)

    return run


def test_r_cmd_check_is_clean(run_r, tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "proxsc")
    run_r("CMD", "build", "proxsc", cwd=tmp_path)
    # Building installs the package in a fresh library and runs the vignette, so the check need not.
    with tarfile.open(tmp_path / f"proxsc_{px.__version__}.tar.gz") as built:
        vignette = built.extractfile("proxsc/inst/doc/proxsc.html").read().decode()
    assert re.search(r"monthly sales by (2\.[89]|3\.[0-2]) ", vignette)  # the truth is 3
    # Empty repositories keep the check for cyclic dependencies off the network.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile").write_text("options(repos = c(CRAN = Sys.getenv('EMPTY')))\n")
    log = run_r(
        *("CMD", "check", "--no-manual", "--no-vignettes", f"proxsc_{px.__version__}.tar.gz"),
        cwd=tmp_path,
        check=False,
        CI="true",  # so that an unusable Python fails the tests, and does not skip them
        EMPTY=tmp_path.as_uri(),
        R_PROFILE_USER=str(tmp_path / "profile"),
    )
    outputs = "".join(p.read_text() for p in tmp_path.glob("proxsc.Rcheck/tests/testthat.Rout*"))
    assert re.search(r"^Status: (OK|\d+ NOTEs?)$", log, re.MULTILINE), log + outputs
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS \d{3}", outputs), outputs


@pytest.mark.data
def test_kansas_gives_the_same_numbers_from_r(script, data_dir):
    printed = script(
        """
        library(proxsc)
        load(file.path(Sys.getenv("PROXSC_DATA"), "kansas.rda"))
        numbers <- function(data, time) {
          fit <- proxsc(
            data, "state", time, "lngdpcapita", "Kansas", "2012Q2",
            donors = c("North Dakota", "South Carolina", "Texas", "Washington"),
            q_proxies = "Iowa", detrend = 2, trend_uncertainty = FALSE, scale = NULL
          )
          found <- c(fit$att, fit$std_error, confint(fit, "att"), coef(fit), vcov(fit))
          cat(sprintf("%.17g", found), "\\n")
        }
        numbers(kansas, c("year", "qtr"))
        numbers(proxsc_data("kansas"), "quarter")
        cat(sprintf("%.17g", replicate_paper("kansas")$att), "\\n")
        """,
        PROXSC_DATA=str(data_dir.resolve()),
    )
    study = STUDIES["kansas"]
    fit = px.fit(study.load(), **study.options, q_proxies=["Iowa"])
    expected = [fit.att, fit.std_error, *fit.conf_int(), *fit.params, *fit.vcov.to_numpy().T.flat]
    *fits, table = printed.replace("NA", "nan").splitlines()
    np.testing.assert_allclose(np.loadtxt(fits), [expected] * 2, rtol=1e-10)
    np.testing.assert_allclose(np.loadtxt([table]), px.replicate("kansas").table["att"], rtol=1e-10)


@pytest.mark.data
def test_sandwichs_estimators_survive_the_collinear_donors_of_kansas(script, data_dir):
    printed = script(
        """
        library(proxsc)
        errors <- function(...) {
          fit <- suppressWarnings(proxsc(
            proxsc_data("kansas"), "state", "quarter", "lngdpcapita", "Kansas", "2012Q2",
            donors = c("North Dakota", "South Carolina", "Texas", "Washington"), ...
          ))
          stopifnot(inherits(tryCatch(sandwich::bread(fit), warning = identity), "proxsc_warning"))
          cat(diag(sandwich::vcovHAC(fit)) / diag(vcov(fit)) - 1, "")
        }
        options(warn = 2)
        errors(method = "outcome")
        errors(method = "ols")
        errors(q_proxies = "Iowa", ridge = 0.1)
        """,
        PROXSC_DATA=str(data_dir.resolve()),
    )
    np.testing.assert_allclose(np.loadtxt([printed]), 0, atol=1e-10)


@pytest.mark.parametrize("page", pages.PAGES, ids=lambda page: page.name)
def test_the_manuals_r_examples_print_what_is_shown(script, page, request, monkeypatch):
    if "data" in needs(page.read_text(encoding="utf-8")):
        monkeypatch.setenv("PROXSC_DATA", str(request.getfixturevalue("data_dir").resolve()))
    found = list(pages.examples(page, script))
    assert found
    for _, shown, printed in found:
        assert agrees(shown, printed), f"run python -m r.pages in tests. It prints:\n{printed}"


def write_wheel(folder, mark, version=px.__version__, tag="py3-none-any"):
    """It stands in for the real one, which takes minutes to compile."""
    folder.mkdir(parents=True, exist_ok=True)
    wheel, info = folder / f"proxsc_fast-{version}-{tag}.whl", f"proxsc_fast-{version}.dist-info"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("proxsc_rbridge/_r_package.py", f"PROTOCOL = 99\n__version__ = {mark!r}")
        about = f"Metadata-Version: 2.1\nName: proxsc-fast\nVersion: {version}"
        archive.writestr(f"{info}/METADATA", about)
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")
    return wheel


FAILING_BUILD = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""


def test_install_takes_a_wheel_that_suits_or_shows_the_build(script, tmp_path):
    first = write_wheel(tmp_path / "downloads", "first")
    checkout, changed = tmp_path / "a checkout", tmp_path / "changed"
    write_wheel(checkout / "dist", "suitable")
    write_wheel(checkout / "dist", "of another release", version="99")
    write_wheel(checkout / "dist", "for another Python", tag="cp27-cp27m-win32")
    os.utime(write_wheel(changed / "dist", "stale"), (1e9, 1e9))
    (changed / "src").mkdir()
    (changed / "src" / "new.py").touch()
    (changed / "pyproject.toml").write_text(FAILING_BUILD)
    (changed / "backend.py").write_text("print(\"building 'a._core' extension\")\nexit('no cc')")
    printed = script(
        """
        library(proxsc)
        Sys.unsetenv(c("RETICULATE_PYTHON", "PYTHONPATH"))
        install_proxsc(Sys.getenv("WHEEL"), Sys.getenv("BASE"), extras = NULL)
        install_proxsc("a checkout", extras = NULL)
        cat(tryCatch(install_proxsc("changed"), proxsc_python_error = conditionMessage))
        proxsc_status()
        """,
        WHEEL=str(first),
        BASE=sys.executable,
        PIP_NO_INDEX="1",
    )
    assert re.search(r"Python: .*user data.*\n.*Chosen by: install_proxsc\(\)", printed)
    assert re.search(r"(?s)0:\d\d  Compiling _core\n.*C compiler.*no cc", printed)
    assert "proxsc-fast suitable does not match this R package" in printed
    assert "Traceback" not in printed


def test_the_speed_baseline_fits_the_same_models(script, panel, tmp_path):
    y, w, z, n_pre = panel
    np.savetxt(tmp_path / "panel.txt", np.column_stack([y, w, z[:, :2]]))
    printed = script(
        """
        source(Sys.getenv("BASELINE"), chdir = TRUE)
        d <- as.matrix(read.table("panel.txt"))
        show <- function(...) cat(paper_fit(d[, 1], d[, 2:3], d[, 4:5], 120, ...), "\\n")
        for (method in c("dr", "outcome", "weighting")) show(method)
        show("ols")
        show("dr", h_columns = 1)
        show("dr", q_columns = 2)
        """,
        BASELINE=str(ROOT / "benchmarks" / "r_baseline.R"),
    )
    options = [
        *({"method": method} for method in ("dr", "outcome", "weighting")),
        {"method": "ols", "intercept": False},
        {"h": px.Linear([0]), "g_h": px.Linear([0])},
        {"q": px.Linear([1]), "g_q": px.Linear([1])},
    ]
    fits = [px.fit_arrays(y, w, z[:, :2], n_pre, **one) for one in options]
    expected = [(fit.att, fit.std_error) for fit in fits]
    # BFGS with its default tolerance gives about three digits.
    np.testing.assert_allclose(np.loadtxt(printed.splitlines()), expected, rtol=1e-3)
