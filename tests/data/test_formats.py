import shutil
import subprocess
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from data.samples import LONG, WIDE, assert_clean, long, refused, wide
from proxsc_fast.errors import DataError, ProxscError
from proxsc_fast.io import limits
from proxsc_fast.io.frames import table_of_frame
from proxsc_fast.io.time.timeline import period_labels
from proxsc_fast.reading.load import load_panel


def dated():
    frame = long()
    return frame.assign(quarter=pd.PeriodIndex(frame["quarter"], freq="Q").to_timestamp())


def indexed():
    return long().set_index(["state", "quarter"])


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (long, LONG),
        (wide, WIDE),
        (lambda: long().astype("category"), LONG),
        (lambda: long().convert_dtypes(), LONG),
        (lambda: dated().convert_dtypes(dtype_backend="pyarrow"), LONG),
        (lambda: long().astype(str), LONG),
        (indexed, LONG),
        (indexed, LONG | {"time": None}),
        (lambda: indexed()["gdp"], LONG),
        (lambda: long().set_index("quarter", drop=False), LONG),
        (lambda: wide().set_index("quarter"), WIDE | {"time": None}),
        (lambda: indexed().assign(pop=1).unstack("state"), WIDE | {"outcome": "gdp"}),
        (lambda: wide().reset_index(), WIDE),
        (lambda: long().to_dict("list"), LONG),
        (lambda: pl.from_pandas(dated()).with_columns(pl.col("quarter").dt.date()), LONG),
        (lambda: pl.from_pandas(wide()).lazy(), WIDE),
        (lambda: pa.Table.from_pandas(long()), LONG),
    ],
)
def test_frames(make, options):
    assert_clean(load_panel(make(), **options))


def test_the_callers_frame_is_neither_changed_nor_shared():
    frame = wide()
    panel = load_panel(frame, **WIDE)
    panel.values[:] = 0
    pd.testing.assert_frame_equal(frame, wide())


WRITERS = {
    "xlsx": lambda path: dated().to_excel(path, startrow=2, startcol=1, engine="openpyxl"),
    "parquet": lambda path: dated().set_index("quarter").to_parquet(path),
    "dta": lambda path: dated().to_stata(path, convert_dates={"quarter": "tq"}),
    "new.dta": lambda path: dated().astype({"state": "category"}).to_stata(path, version=118),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_files_are_known_by_content_and_damage_is_explained(tmp_path, kind):
    WRITERS[kind](tmp_path / f"panel.{kind}")
    path = (tmp_path / f"panel.{kind}").rename(tmp_path / "panel.csv")
    assert_clean(load_panel(path, **LONG))
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(DataError, match="CSV"):
        load_panel(path, **LONG)


def test_sheets(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["notes"]}).to_excel(book, sheet_name="Read me")
        long().to_excel(book, sheet_name="long")
        wide().to_excel(book, sheet_name="wide")
        wide().iloc[::2].to_excel(book, sheet_name="old")
    assert_clean(load_panel(path, **LONG))
    with refused(DataError, "'wide', 'old'", read={"sheet": "wide"}):
        load_panel(path, **WIDE)
    for sheet in ("Wide", 3, "3"):
        assert_clean(load_panel(path, **WIDE, read={"sheet": sheet}))


def test_a_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    long().to_excel(path := tmp_path / "book.xlsx")
    monkeypatch.setattr(limits, "MAX_BYTES", path.stat().st_size + 1)
    with pytest.raises(DataError, match="unpacked workbook is larger"):
        load_panel(path, **LONG)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    long().to_excel(path := tmp_path / "book.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ProxscError, match="pip install openpyxl"):
        load_panel(path, **LONG)


@pytest.mark.r
def test_files_written_by_r(tmp_path, unavailable):
    if not shutil.which("Rscript"):
        unavailable("R is not installed")
    dated().replace("Côte d'Or", "Idaho").to_csv(tmp_path / "in.csv", index=False)
    script = """
        d <- read.csv("in.csv", stringsAsFactors = TRUE); d$quarter <- as.Date(d$quarter)
        other <- data.frame(a = 1); save(other, d, file = "d.rda", compress = "xz")
        saveRDS(d, "d.rds"); write.csv2(d, "d.csv"); write.table(d, "d.txt")
        d$quarter <- as.POSIXct(format(d$quarter), tz = "Asia/Tokyo")
        class(d) <- c("tbl_df", "tbl", "data.frame"); saveRDS(d, "d.tibble")
        saveRDS(1:3, "vector.rds")
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, cwd=tmp_path, check=True)
    for suffix in ("rda", "rds", "csv", "txt", "tibble"):
        panel = load_panel(tmp_path / f"d.{suffix}", **LONG)
        assert_clean(panel, ["Kansas", "Idaho", "Iowa", "New York"])
        assert period_labels(panel.periods)[0] == "2010-01-01"
    with pytest.raises(DataError, match="no data frame"):
        load_panel(tmp_path / "vector.rds", **LONG)


def test_a_frame_gives_its_columns_and_then_its_index():
    frame = pd.DataFrame([[1, 2, 3, 4]], columns=["a", 0, "a", "b"], index=pd.Index([5], name="t"))
    for part in (frame, frame.iloc[:, 1:]):
        cells = [column.item() for column in table_of_frame(part).columns]
        assert cells == [*part.iloc[0], 5]
