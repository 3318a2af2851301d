import dataclasses
import hashlib
import http.server
import socket
import threading

import pandas as pd
import pytest

from proxsc_fast import datasets
from proxsc_fast.errors import DataError
from proxsc_fast.io import downloads

CONTENT = b"a,b\n1,2\n"
FILE = downloads.PublishedFile(
    "owner/repo", "abc", "law & order/d.csv", hashlib.sha256(CONTENT).hexdigest(), "Nobody"
)


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """Point downloads at a loopback port on which nothing listens."""
    monkeypatch.delenv("PROXSC_DATA", raising=False)
    monkeypatch.setenv("PROXSC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(downloads, "HOST", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield


@pytest.fixture
def requests(monkeypatch, offline):
    paths = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(CONTENT)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(downloads, "HOST", f"http://127.0.0.1:{server.server_port}")
        yield paths
        server.shutdown()


def test_a_file_is_downloaded_once(requests):
    assert downloads.fetch(FILE).read_bytes() == downloads.fetch(FILE).read_bytes() == CONTENT
    assert requests == ["/owner/repo/abc/law%20%26%20order/d.csv"]


def test_a_wrong_download_is_not_kept(requests, tmp_path):
    with pytest.raises(DataError, match="wrong checksum"):
        downloads.fetch(dataclasses.replace(FILE, sha256="0" * 64))
    assert not list((tmp_path / "cache").iterdir())


def test_the_checksum_is_of_the_columns_that_are_kept(requests, monkeypatch, tmp_path):
    digest = hashlib.sha256(b"a\n1\n").hexdigest()
    first = dataclasses.replace(FILE, sha256=digest, saved_as="first.csv", n_columns=1)
    assert downloads.fetch(first) == tmp_path / "cache" / "first.csv"
    assert downloads.fetch(first).read_bytes() == b"a\n1\n"
    assert len(requests) == 1
    monkeypatch.setenv("PROXSC_DATA", str(tmp_path))
    (tmp_path / "first.csv").write_bytes(b"a,b\r\n1,3\r\n")
    assert downloads.fetch(first) == tmp_path / "first.csv"
    (tmp_path / "first.csv").write_bytes(b"a,b\n7,2\n")
    with pytest.raises(DataError, match="checksum differs"):
        downloads.fetch(first)


def test_without_a_network_the_error_says_what_to_put_where():
    with pytest.raises(DataError, match=r"Get it from .*/data/kansas\.rda .*PROXSC_DATA"):
        datasets.load_kansas()


def test_the_local_folder_comes_first_and_is_checked(monkeypatch, tmp_path):
    monkeypatch.setenv("PROXSC_DATA", str(tmp_path))
    (tmp_path / "d.csv").write_bytes(CONTENT)
    assert downloads.fetch(FILE) == tmp_path / "d.csv"
    (tmp_path / "d.csv").write_bytes(b"edited")
    with pytest.raises(DataError, match="checksum differs"):
        downloads.fetch(FILE)


@pytest.mark.data
@pytest.mark.parametrize(
    ("load", "extract", "author"),
    [
        (datasets.load_brazil, "brazil_wide.csv", "Bruhn"),
        (datasets.load_kansas, "kansas_long.csv", "Ben-Michael"),
        (datasets.load_florida, "florida_long.csv", "Bonander"),
    ],
)
def test_the_originals_give_the_extracts(data_dir, monkeypatch, load, extract, author):
    monkeypatch.setenv("PROXSC_DATA", str(data_dir))
    expected = pd.read_csv(data_dir / extract)
    expected = expected.sort_values(list(expected.columns[:2]), ignore_index=True)
    frame = load()
    pd.testing.assert_frame_equal(frame, expected, rtol=1e-14, atol=0)
    assert author in frame.attrs["credit"]


@pytest.mark.data
@pytest.mark.parametrize(
    ("load", "columns", "n_rows", "author"),
    [
        (datasets.load_prop99, "state year cigsale", 39 * 31, "Abadie"),
        (datasets.load_geo_test, "date geo response cost assignment", 9225, "Google"),
        (datasets.load_democracy, "wbcode2 year dem y tradewb", 184 * 51, "Acemoglu"),
    ],
)
def test_the_tutorials_data(data_dir, monkeypatch, load, columns, n_rows, author):
    monkeypatch.setenv("PROXSC_DATA", str(data_dir))
    frame = load()
    assert (list(frame), len(frame)) == (columns.split(), n_rows)
    assert author in frame.attrs["credit"]


@pytest.mark.data
def test_file_order_moves_only_florida(data_dir, monkeypatch):
    monkeypatch.setenv("PROXSC_DATA", str(data_dir))
    frame, usual = datasets.load_florida(file_order=True), datasets.load_florida()
    source = pd.read_csv(data_dir / "syg_data.csv").query("State == 'Florida'")
    florida = frame["state"] == "Florida"
    assert frame.loc[florida, "homicide_rate"].tolist() == source["HomicideRates"].tolist()
    assert frame["month"].equals(usual["month"])
    assert frame[~florida].equals(usual[~florida])
