import csv
import gzip
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.samples import LONG, UNITS, VALUES, WIDE, assert_clean, long, noted, wide
from proxsc_fast.errors import DataError, ProxscError, SpecificationError
from proxsc_fast.io import limits
from proxsc_fast.reading.load import load_panel

TEXT = long().to_csv(index=False, lineterminator="\n")
LINES = TEXT.splitlines()


def load(content, options=LONG, **more):
    raw = content.encode() if isinstance(content, str) else content
    return load_panel(io.BytesIO(raw), **{**options, **more})


@given(
    is_long=st.booleans(),
    sep=st.sampled_from(",;\t|"),
    marks=st.sampled_from([".", ",", ".,", ",.", ",\u00a0", ", ", ".'"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["GDP, by state; quarterly"], []], [["# a"], ["Treated", "x"]]]),
    row_names=st.booleans(),
    padding=st.sampled_from(["", " "]),
    order=st.randoms(use_true_random=False),
)
def test_any_dialect_gives_the_clean_panel(
    is_long, sep, marks, encoding, newline, quoting, title, row_names, padding, order
):
    def spell(cell):
        if isinstance(cell, float):
            cell = f"{cell:,}".translate({ord("."): marks[0], ord(","): marks[1:]})
        return f"{padding}{cell}{padding}"

    frame = long() if is_long else wide()
    body = [[str(i + 1)] * row_names + list(map(spell, r)) for i, r in enumerate(frame.values)]
    body += [[], [""] * 3]
    order.shuffle(body)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=sep, lineterminator=newline, quoting=quoting)
    writer.writerows([*title, [""] * row_names + list(map(spell, frame.columns)), *body])
    assert_clean(load(text.getvalue().encode(encoding), LONG if is_long else WIDE))


@pytest.mark.filterwarnings("ignore::proxsc_fast.errors.ProxscWarning")
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(TEXT)),
            st.sampled_from([b'"', b",", b"\n", b"\0", b"\xff", b";", b"-", b" ", b"x"]),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_damage_gives_a_panel_or_an_error_of_ours(insertions):
    raw = TEXT.encode()
    for position, byte in insertions:
        raw = raw[:position] + byte + raw[position:]
    try:
        panel = load(raw, gaps="refuse")
    except ProxscError as error:
        assert len(str(error)) < 1000
    else:
        assert panel.values.shape == (12, 4)


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\n" + TEXT.replace(",", ";"),
        "\n".join([LINES[0], *(f'"{i + 1}",{line}' for i, line in enumerate(LINES[1:]))]),
        long().to_csv(sep=" ", index=False),
        "\n".join([*LINES[:20], LINES[0], *LINES[20:]]),
        TEXT.replace("\n", ",\n"),
        TEXT.replace(",-", ",\u2212"),
        gzip.compress(TEXT.encode()),
    ],
    ids=["hint", "write.table", "spaces", "two headers", "last separator", "minus", "gzip"],
)
def test_layouts(content):
    assert_clean(load(content))


def test_paths_and_text_streams(tmp_path):
    path = tmp_path / "données (2).TXT"
    path.write_bytes(TEXT.encode())
    for source in (path, str(path), io.StringIO(TEXT)):
        assert_clean(load_panel(source, **LONG))


@pytest.mark.parametrize(
    ("content", "code", "facts"),
    [
        (TEXT + "Total,,12.5\n", "skipped_rows", {"rows": [50]}),
        (TEXT + "Source: BEA 2020\n", "skipped_remarks", {"rows": [50]}),
        ("\n".join([LINES[0], ",,USD", *LINES[1:]]), "skipped_rows", {"rows": [2]}),
        (TEXT.replace("Iowa", "IOWA", 1), "merged_spellings", {"spellings": ["IOWA"]}),
        (TEXT.encode("cp1252"), "guessed_encoding", {"encoding": "cp1252"}),
        (long().rename(index="r{}".format).to_csv(index_label=False), "assumed_row_names", {}),
    ],
    ids=["total", "footnote", "units", "case", "code page", "row names"],
)
def test_what_is_skipped_or_guessed_is_announced(content, code, facts):
    with noted(code, **facts) as caught:
        panel = load(content)
    assert_clean(panel)
    assert panel.notes == (caught[0],)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京都", "cp932")]
)
def test_a_typed_name_settles_the_code_page(name, encoding):
    raw = TEXT.replace("Côte", "Cote").replace("Kansas", name).encode(encoding)
    assert_clean(load(raw, treated=name), [name, "Cote d'Or", *UNITS[2:]])


def test_a_given_encoding_and_header_row_are_used():
    raw = ("quarter,state,gdp\n" + TEXT.replace("quarter", "Quarter")).encode("mac_roman")
    assert_clean(load(raw, read={"encoding": "mac_roman", "header_row": 2.0}))


def column(cells, sep=";", **read):
    lines = [sep.join([str(2000 + i), f'"{cell}"', str(i * i)]) for i, cell in enumerate(cells)]
    text = "\n".join([sep.join("tab"), *lines])
    return load(text, {"time": "t", "treated": "a", "start": 2001}, read=read).values[:, 0].tolist()


@pytest.mark.parametrize(
    ("cells", "read", "expected"),
    [
        (["1,234", "2,5"], {}, [1.234, 2.5]),
        (["1,234", "2.5"], {}, [1234, 2.5]),
        (["1.234", "1.234.567"], {}, [1234, 1234567]),
        (["1.234", "0.567"], {}, [1.234, 0.567]),
        (["1.230", "987"], {}, [1230, 987]),
        (["1,234", "5678"], {}, [1.234, 5678]),
        (["1.234", "2.345"], {"sep": ","}, [1.234, 2.345]),
        (["1.234", "2.345"], {"sep": "\t"}, [1.234, 2.345]),
        (["1.234", "2.345"], {"decimal": ","}, [1234, 2345]),
        (["1,234", "2,345"], {"thousands": ","}, [1234, 2345]),
        (["1,23,456.5", "1e3"], {}, [123456.5, 1000]),
        (["(1.5)", "2.5-"], {}, [-1.5, -2.5]),
        (["$1,200.50", "-$3"], {}, [1200.5, -3]),
        (["1,5 %", "2 %"], {}, [1.5, 2]),
    ],
)
def test_numbers(cells, read, expected):
    assert column(cells, **read) == expected


@pytest.mark.parametrize(
    ("cells", "sep", "message"),
    [
        (["1.234", "2.345"], ";", "'1.234'.*'a'.*'decimal'"),
        (["1,234", "2,345"], ",", "'1,234'.*'a'.*'decimal'"),
        (["1.234", "17"], "\t", "'1.234'.*'decimal'"),
        (["1.5", "2,5"], ";", "'1.5'.*'2,5'"),
        (["5%", "0.06"], ";", "'5%' for 'a' in 2000 .line 2."),
        (["12¹", "13"], ";", "'12¹'.*line 2"),
        (["1_0", "13"], ";", "'1_0'.*line 2"),
        (["1 2", "13"], ";", "'1 2'.*line 2"),
    ],
)
def test_doubtful_numbers_are_refused(cells, sep, message):
    with pytest.raises(DataError, match=message):
        column(cells, sep)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (LINES[0], "line 1"),
        (TEXT.replace(str(VALUES[1, 0]), "1,234.5"), "Line 3 .*'sep'"),
        (TEXT.replace("Iowa", '"Iowa', 1), "Line 26 .*quote"),
        (TEXT.encode().replace("ô".encode(), b"\xf4", 1), "Line 14 .*utf-8.*'encoding'"),
        (bytes(range(256)), "not text"),
        (b"\xd0\xcf\x11\xe0", "xls"),
        (gzip.compress(TEXT.encode())[:-20], "compressed file"),
    ],
    ids=["empty", "header", "long line", "quote", "stray byte", "binary", "xls", "cut short"],
)
def test_broken_files(content, message):
    with pytest.raises(DataError, match=message):
        load(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(DataError, match=r"none\.csv"):
        load_panel(tmp_path / "none.csv", **LONG)
    with pytest.raises(DataError, match=tmp_path.name):
        load_panel(tmp_path, **LONG)


@pytest.mark.parametrize(
    ("limit", "size", "content", "message"),
    [
        ("MAX_BYTES", 800, TEXT, "The input is larger"),
        ("MAX_BYTES", 800, gzip.compress(TEXT.encode()), "unpacked file is larger"),
        ("MAX_CELLS", 100, TEXT + "," * 50, "limit of 100 cells"),
    ],
    ids=["plain", "packed", "cells"],
)
def test_limits(monkeypatch, limit, size, content, message):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(DataError, match=message):
        load(content)


@pytest.mark.parametrize(
    "read",
    [
        {"sep": ";;"},
        {"sep": [";"]},
        {"decimal": ",", "thousands": ","},
        {"encoding": "klingon"},
        {"header_row": 0},
        {"dayfirst": "no"},
        {"time_format": "dd/mm"},
        {"delimiter": ";"},
    ],
)
def test_bad_read_options_are_named(read):
    with pytest.raises(SpecificationError, match=list(read)[-1]):
        load(TEXT, read=read)
