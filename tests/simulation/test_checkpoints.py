import base64
import functools
import hashlib
import json
import shutil
import signal
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import proxsc_fast as px
from proxsc_fast.simulation.job import Job
from warned import warned

same = functools.partial(pd.testing.assert_frame_equal, check_exact=True)
run = functools.partial(
    px.monte_carlo, replications=20, methods=["correct.DR", "OLS"], n_jobs=1, chunk_size=5
)
STORED = Path(__file__).parent / "stored"
PROBED = {0, 1, 2}  # run again on resuming, to see whether the code has changed


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


@pytest.fixture
def computed(monkeypatch):
    """The (T, replication) of all that is run."""
    seen, original = [], Job.run

    def recording(job, task):
        seen.extend((task.cell.get("T"), number) for number in task.replications)
        return original(job, task)

    monkeypatch.setattr(Job, "run", recording)
    return seen


def signed(content):
    body = json.dumps(content, separators=(",", ":")).encode()[:-1]
    return body + b',"crc32":"%08x"}\n' % zlib.crc32(body)


def test_a_study_is_extended_without_repeating_work(path, computed):
    expected = run("small_t", [80, 100], replications=32).draws
    run("small_t", 80, checkpoint=path)
    computed.clear()
    same(run("small_t", [80, 100], replications=32, chunk_size=7, checkpoint=path).draws, expected)
    assert sorted(n for T, n in computed if T == 80) == [*PROBED, *range(20, 32)]
    same(px.load_study(path).draws, expected)


def test_asking_for_less_leaves_the_checkpoint_alone(path):
    run("small_t", [80, 100], checkpoint=path)
    before = path.read_bytes()
    fewer = functools.partial(run, "small_t", 100, replications=7, level=0.5)
    same(fewer(checkpoint=path).draws, fewer().draws)
    assert path.read_bytes() == before


@pytest.mark.parametrize("share", [0.001, 0.03, 0.3, 0.77, 0.9999])
def test_a_checkpoint_cut_short_is_completed(path, share):
    expected = run("small_t", checkpoint=path).draws
    whole = path.read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    has_header = b"\n" in path.read_bytes()
    with warned("checkpoint_repaired" if has_header else "empty_checkpoint", path=str(path)):
        same(run("small_t", checkpoint=path).draws, expected)
    assert path.read_bytes() == whole


def test_only_a_damaged_record_is_run_again(path, computed):
    expected = run("small_t", 80, checkpoint=path).draws
    lines = path.read_bytes().splitlines(keepends=True)
    lines[2] = lines[2].replace(b'"first":5', b'"first":6')
    path.write_bytes(b"".join(lines))
    with warned("damaged_records", count=1):
        assert set(px.load_study(path).draws.replication) == {*range(5), *range(10, 20)}
    computed.clear()
    with warned("checkpoint_repaired", count=1):
        same(run("small_t", 80, checkpoint=path).draws, expected)
    assert {number for _, number in computed} == {*PROBED, *range(5, 10)}


KILLED = """
import os, signal, sys, time
import proxsc_fast as px

def design(rng, T):
    if rng.bit_generator.seed_seq.spawn_key[-1] == 17:
        while open(sys.argv[1], "rb").read().count(b"\\n") < 3:
            time.sleep(0.01)
        os.kill(os.getpid(), int(sys.argv[2]))
        time.sleep(1)
    return px.designs.small_t(rng, T)

signal.signal(signal.SIGINT, signal.default_int_handler)
px.monte_carlo(design, 80, None, 400, "dr", n_jobs=2, chunk_size=5, checkpoint=sys.argv[1])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
@pytest.mark.filterwarnings("ignore:.*cut short")
def test_a_killed_study_is_resumed(path, computed, name):
    def design(rng, T):
        return px.designs.small_t(rng, T)

    number = int(getattr(signal, name))
    command = [sys.executable, "-c", KILLED, str(path), str(number)]
    ended = subprocess.run(command, capture_output=True, timeout=120)
    assert ended.returncode == -number, ended.stderr
    saved = set(px.load_study(path).draws.replication)
    assert len(saved) >= 10
    assert 17 not in saved
    whole = functools.partial(run, design, 80, replications=400, methods="dr", chunk_size=None)
    resumed = whole(checkpoint=path)
    assert len(computed) == 400 - len(saved) + len(PROBED)
    same(resumed.draws, whole().draws)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed.* 0.* 1"),
        ({"design": "short_post"}, "small_t.*short_post"),
        ({"methods": ["OLS"]}, "methods"),
        ({"methods": {"correct.DR": px.Specification(ridge=0.1), "OLS": "OLS"}}, "ridge"),
    ],
)
def test_other_settings_are_refused(path, change, message):
    run("small_t", 80, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(px.SpecificationError, match=message) as caught:
        run(**{"design": "small_t", "T": 80, "checkpoint": path} | change)
    assert caught.value.remedy == {"checkpoint": None}
    assert path.read_bytes() == before


@pytest.mark.parametrize("T", [80, 100])
@pytest.mark.parametrize("change", [{"scale": 1.01}, {"effect": 3}, {"power": 3}])
def test_changed_code_under_the_same_name_is_refused(path, change, T):
    def study(T, scale=1, effect=2, power=1):
        def design(rng, T):
            p = px.designs.small_t(rng, T)
            return px.SimulatedPanel(scale * p.y, p.w, p.z, p.n_pre, effect)

        method = px.Specification("outcome", h=lambda w: w**power)
        return run(design, T, methods={"mine": method}, checkpoint=path)

    same(study(80).draws, study(80).draws)
    with pytest.raises(px.SpecificationError, match=path.name):
        study(T, **change)


def test_files_that_cannot_be_trusted_are_refused_and_kept(path):
    run("small_t", 80, checkpoint=path)
    header = path.read_bytes().splitlines(keepends=True)[0]
    newer = json.loads(header) | {"format_version": 4}
    del newer["crc32"]
    for content, message in [
        (b"year,sales\n2020,3\n", "not a checkpoint"),
        (header.replace(b'"seed":0', b'"seed":1'), "header .* is damaged"),
        (signed(newer), "format 4"),
    ]:
        path.write_bytes(content)
        with pytest.raises(px.DataError, match=message):
            run("small_t", 80, checkpoint=path)
        assert path.read_bytes() == content
    path.write_bytes(header)
    with pytest.raises(px.DataError, match=path.name):
        px.load_study(path)
    with pytest.raises(px.DataError, match="missing"):
        px.load_study(path.with_name("missing"))
    with pytest.raises(px.ProxscError, match="missing"):
        run("small_t", checkpoint=path.parent / "missing" / "study.jsonl")


def test_the_format_is_as_documented(path):
    draws = run("small_t", 80, checkpoint=path).draws
    lines = path.read_bytes().splitlines(keepends=True)
    header, *records = map(json.loads, lines)
    for line, content in zip(lines, [header, *records], strict=True):
        del content["crc32"]
        assert signed(content) == line

    def column(name, kind):
        return np.frombuffer(b"".join(base64.b64decode(r[name]) for r in records), kind)

    settings = [header[key] for key in ("design", "seed", "methods", "statuses", "rule", "data")]
    digest = hashlib.sha256(json.dumps(settings, separators=(",", ":")).encode()).hexdigest()
    assert {record["study"] for record in records} == {digest[:16]}
    assert [(r["cell"], r["first"]) for r in records] == [
        ({"T": 80, "K": 2}, first) for first in (0, 5, 10, 15)
    ]
    for name in ("att", "std_error", "df", "effective_periods"):
        np.testing.assert_array_equal(column(name, "<f8"), draws[name])
    assert [header["statuses"][code] for code in column("status", "i1")] == draws.status.tolist()


@pytest.mark.parametrize(
    ("name", "design", "methods", "replications"),
    [
        ("small_t-1", "small_t", None, 6),
        ("nonstationary-1", "nonstationary", None, 6),
        ("small_t-2", "small_t", None, 6),
    ],
)
def test_files_of_every_format_still_open_and_resume(path, name, design, methods, replications):
    """Never write these files again: users have ones like them.

    They came from: proxsc simulate DESIGN --T 80 --replications 4 --checkpoint FILE --out FOLDER
    """
    shutil.copy(STORED / f"{name}.jsonl", path)
    exported = pd.read_csv(STORED / f"{name}.csv", engine="pyarrow")

    def as_exported(study):
        return study.draws.astype({"method": str, "status": str})[list(exported)]

    same(as_exported(px.load_study(path)), exported, check_dtype=False)
    before = path.read_bytes()
    extended = px.monte_carlo(design, 80, None, replications, methods, checkpoint=path)
    assert extended.draws.replication.nunique() == replications > exported.replication.nunique()
    assert path.read_bytes().startswith(before)
    same(px.load_study(path).draws, extended.draws)
    same(as_exported(extended)[: len(exported)], exported, check_dtype=False)
