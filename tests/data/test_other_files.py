"""Old workbooks, archives, and the column classes of R and Stata."""

import shutil
import subprocess
import time
import zipfile

import numpy as np
import pandas as pd
import pytest

from data.samples import LONG, UNITS, VALUES, assert_clean, long, noted, refused
from proxsc_fast.errors import DataError
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.reading.load import load_panel

TEXT = long().to_csv(index=False)


def dated():
    return long().assign(quarter=pd.PeriodIndex(long()["quarter"], freq="Q").to_timestamp())


def write_xls(path):
    import xlwt

    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "About")
    sheet, style = book.add_sheet("Data"), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for i, cells in enumerate([list(dated()), *dated().itertuples(index=False)]):
        for j, cell in enumerate(cells):
            sheet.write(i + 2, j + 1, cell, *[style] * (j == 0))
    book.save(path)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_xls_and_ods(tmp_path, kind):
    path = tmp_path / f"panel.{kind}"
    write_xls(path) if kind == "xls" else dated().to_excel(path, startrow=2, index=False)
    assert_clean(load_panel(path, **LONG))
    with pytest.raises(DataError, match=r"'Kansas' for .* \(row 4\)"):
        load_panel(path, **LONG | {"unit": "gdp", "outcome": "state", "treated": VALUES[0, 0]})


def archive(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in files.items():
            file.writestr(name, content)
    return path


def test_zip_files(tmp_path):
    path, book = tmp_path / "a.zip", tmp_path / "a.xlsx"
    long().to_excel(book)
    assert_clean(load_panel(archive(path, {"d/a.csv": TEXT, "__MACOSX/d/._a.csv": "x"}), **LONG))
    assert_clean(load_panel(archive(path, {"a.xlsx": book.read_bytes()}), **LONG))
    with noted("file_from_archive", file="a.csv", others=["Metadata_a.csv"]):
        assert_clean(load_panel(archive(path, {"Metadata_a.csv": "x", "a.csv": TEXT}), **LONG))
    archive(path, {"old.csv": "x", "new.csv": TEXT})
    with refused(DataError, "'old.csv', 'new.csv'", read={"sheet": "old.csv"}):
        load_panel(path, **LONG)
    assert_clean(load_panel(path, **LONG, read={"sheet": "new.csv"}))


@pytest.mark.parametrize("sep", [",", ";"])
def test_a_text_file_of_many_blocks(tmp_path, sep):
    values = np.random.default_rng(0).normal(size=(20_000, 3)) * [1, 1e-9, 1e9]
    frame = pd.DataFrame(values, columns=["a", "b", "c"]).assign(note=f'x{sep} "y"')
    lines = frame.to_csv(sep=sep, decimal=",."[sep == ","], index_label="t").splitlines()
    options = {"time": "t", "treated": "a", "start": 9, "exclude": "note"}
    (path := tmp_path / "a.csv").write_text("\n".join([*lines[:15_000], "", *lines[15_000:]]))
    panel = load_panel(path, **options)
    np.testing.assert_array_equal(panel.values, values)
    lines[18_000] = f"1{sep}{lines[18_000]}"
    path.write_text("\n".join(lines))
    with pytest.raises(DataError, match="18001"):
        load_panel(path, **options)


WRITE = """
library(haven)
base <- read.csv("in.csv")
days <- base$quarter
base$quarter <- as.Date(days)
names <- unique(base$state)
codes <- match(base$state, names)
write <- function(name, ..., stata = FALSE) {
  d <- base
  d[names(list(...))] <- list(...)
  saveRDS(d, paste0(name, ".rds"))
  save(d, write, file = paste0(name, ".rda"))
  if (stata) write_dta(d, paste0(name, ".dta"))
}
twice <- labelled(rep(1:2, 24), c(same = 1, same = 2))
write("unused", twice = twice, far = as.Date("2000-01-01") + 3e6, stata = TRUE)
base$matrix <- cbind(1:48, 1:48)
write("awkward", z = scale(base$gdp), f = addNA(factor(c(NA, "a"))), far = as.Date(days) + Inf,
      when = as.POSIXlt(days), items = I(as.list(1:48)), i = 1i)
base$matrix <- NULL
write("scaled", gdp = scale(base$gdp, FALSE, FALSE))
write("labels", state = labelled(codes, setNames(1:4, names)), stata = TRUE)
write("quarters", quarter = structure(rep(200:211, 4), format.stata = "%tq"), stata = TRUE)
write("policy", d = labelled(+(codes == 1 & days >= "2012-04"), c(Old = 0, New = 1)), stata = TRUE)
write("raw", bytes = as.raw(1:48), gdp = structure(base$gdp, hash = as.raw(c(24, 9))))
write("big", gdp = bit64::as.integer64(round(base$gdp * 100)))
gap <- replace(base$gdp, 30, -9e4)
write("values", gdp = labelled_spss(gap, c(Gone = -9e4), na_values = -9e4))
write("range", gdp = labelled_spss(gap, na_range = c(-Inf, -8e4)))
write("tagged", gdp = replace(base$gdp, 30, tagged_na("a")), stata = TRUE)
write("gap64", gdp = replace(bit64::as.integer64(base$gdp), 30, NA))
Sys.setenv(TZ = "Europe/Berlin")
write("midnights", quarter = as.POSIXct(days), stata = TRUE)
write("days", quarter = as.POSIXct(format(as.Date("2012-03-20") + 0:11)))
"""


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    dated().replace(UNITS[1], "Idaho").to_csv(folder / "in.csv", index=False)
    probe = ["Rscript", "-e", "library(haven); library(bit64)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return None
    subprocess.run(["Rscript", "-"], input=WRITE, text=True, cwd=folder, check=True)
    return folder


@pytest.fixture
def files(from_r, unavailable):
    if from_r is None:
        unavailable("R with haven and bit64 is not installed")
    return lambda name: sorted(from_r.glob(f"{name}.*")) or pytest.fail(f"no file {name}")


@pytest.fixture
def zone(monkeypatch):
    yield lambda name: monkeypatch.setenv("TZ", name)
    monkeypatch.undo()
    time.tzset()


NAMES = ["Kansas", "Idaho", "Iowa", "New York"]


@pytest.mark.r
@pytest.mark.parametrize(
    ("name", "options", "names"),
    [
        *((name, {}, NAMES) for name in ("unused", "awkward", "scaled", "labels", "quarters")),
        ("raw", {}, NAMES),  # needs a private part of rdata, so pyproject.toml bounds its version
        ("labels", {"treated": 1}, "1234"),
        ("policy", {"treated": None, "start": None, "treatment": "d"}, NAMES),
        ("midnights", {}, NAMES),
    ],
)
def test_column_classes(files, zone, name, options, names):
    zone("Europe/Berlin")
    for path in files(name):
        panel = load_panel(path, **LONG | options)
        assert_clean(panel, names)
        assert period_labels(panel.periods)[9] == "2012-04-01"


@pytest.mark.r
def test_integer64(files):
    for path in files("big"):
        np.testing.assert_array_equal(
            load_panel(path, **LONG).values[:, 0], (VALUES[:, 0] * 100).round()
        )


@pytest.mark.r
@pytest.mark.parametrize("name", ["values", "range", "tagged", "gap64"])
def test_declared_missing_values(files, name):
    for path in files(name):
        with pytest.raises(DataError, match=r"'Iowa'.*2011-04-01"):
            load_panel(path, **LONG, gaps="refuse")


@pytest.mark.r
def test_midnights_of_another_zone(files, zone):
    zone("America/Chicago")
    with noted("no_time_zone", column="quarter"):
        assert_clean(load_panel(files("midnights")[-1], **LONG), NAMES)
    options = LONG | {"start": "2012-03-29"}
    with refused(DataError, "'quarter'", read={"time_zone": "Europe/Berlin"}):
        load_panel(files("days")[-1], **options)
    panel = load_panel(files("days")[-1], **options, read={"time_zone": "Europe/Berlin"})
    assert_clean(panel, NAMES)
