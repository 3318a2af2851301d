import os
import stat

import numpy as np
import openpyxl
import pandas as pd
import pytest

from proxsc_fast.errors import ProxscError
from proxsc_fast.io.markup import to_latex, to_markdown
from proxsc_fast.io.output import atomic_write, write_table

TABLE = pd.DataFrame(
    {"=name": ["=1+1", "@home", "-x"], "att": [-0.5, 2.0, np.nan]},
    index=pd.period_range("2012Q2", periods=3, freq="Q", name="quarter"),
)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.skipif(os.name != "posix", reason="POSIX permissions")
def test_permissions_are_those_of_an_ordinary_write(tmp_path):
    plain, target = tmp_path / "plain.csv", tmp_path / "out.csv"
    plain.write_text("")
    write_table(TABLE, target)
    assert target.stat().st_mode == plain.stat().st_mode
    target.chmod(0o640)
    write_table(TABLE, target)
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@pytest.mark.parametrize(
    ("name", "message"), [("no/out.csv", "create the folder"), ("out.doc", r"\.csv, \.tsv")]
)
def test_unwritable_names_are_explained(tmp_path, name, message):
    with pytest.raises(ProxscError, match=message):
        write_table(TABLE, tmp_path / name)


@pytest.mark.parametrize(("suffix", "sep"), [(".csv", ","), (".TSV", "\t")])
def test_delimited_text_holds_no_formula(tmp_path, suffix, sep):
    write_table(TABLE, tmp_path / f"out{suffix}")
    expected = "quarter,'=name,att\n2012Q2,'=1+1,-0.5\n2012Q3,'@home,2.0\n2012Q4,'-x,\n"
    assert (tmp_path / f"out{suffix}").read_text() == expected.replace(",", sep)


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    write_table(TABLE, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    cells = [(sheet[name].value, sheet[name].data_type) for name in ("B1", "A2", "B2", "C2")]
    assert cells == [("=name", "s"), ("2012Q2", "s"), ("=1+1", "s"), (-0.5, "n")]


def test_parquet_round_trips(tmp_path):
    write_table(TABLE, tmp_path / "out.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out.parquet"), TABLE.reset_index())


def test_markup_is_escaped():
    frame = pd.DataFrame({"unit": ["[a|b]\n<c>_5%"], "att": [1 / 3]})
    assert to_markdown(frame).splitlines() == [
        "| unit | att |",
        "| :--- | ---: |",
        r"| \[a\|b\] \<c\>\_5% | 0.333333 |",
    ]
    lines = to_latex(frame).splitlines()
    assert lines[0] == r"\begin{tabular}{lr}"
    assert lines[4] == r"{}[a\textbar{}b] \textless{}c\textgreater{}\_5\% & 0.333333 \\"


def test_what_a_format_cannot_hold(tmp_path):
    write_table(pd.DataFrame({"a": [1, "x", None]}), tmp_path / "a.parquet")
    assert pd.read_parquet(tmp_path / "a.parquet")["a"].dropna().tolist() == ["1", "x"]
    with pytest.raises(ProxscError, match=r"too large for a workbook.*\.csv"):
        write_table(pd.DataFrame({"a": range(1 << 20)}), tmp_path / "a.xlsx")
    with pytest.raises(ProxscError, match="must be the name of a file"):
        write_table(pd.DataFrame({"a": [1]}), None)
