"""Two studies on one file, and files that cannot be read or written."""

import errno
import functools
import json
import os
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

import filelock
import pandas as pd
import pytest

import proxsc_fast as px
from warned import warned

same = functools.partial(pd.testing.assert_frame_equal, check_exact=True)
run = functools.partial(
    px.monte_carlo, T=80, replications=20, methods="OLS", n_jobs=1, chunk_size=5
)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


def doing(action, at):
    """A design that calls `action` as it draws one replication."""

    def design(rng, T):
        if rng.bit_generator.seed_seq.spawn_key[-1] == at:
            action()
        return px.designs.small_t(rng, T)

    return design


@pytest.mark.slow
def test_a_second_process_is_refused_and_may_read(path):
    def intrude():
        command = ["simulate", "small_t", "--seed", "1", "--checkpoint", str(path)]
        ended = subprocess.run([sys.executable, "-m", "proxsc_fast", *command], capture_output=True)
        seen.extend([ended.returncode, ended.stderr.decode(), len(px.load_study(path).draws)])

    seen = []
    study = run(doing(intrude, 12), checkpoint=path)
    assert (seen[0], seen[2]) == (1, 10)
    assert "Another study is running" in seen[1]
    same(px.load_study(path).draws, study.draws)


@posix_only
def test_the_lock_is_held_before_the_file_exists_and_under_any_name(path):
    link = path.with_name("link.jsonl")
    link.symlink_to(path)
    with pytest.raises(px.ProxscError, match="Another study is running"):
        run(doing(lambda: run("small_t", checkpoint=link), 0), checkpoint=path)
    assert not path.exists()
    assert len(run("small_t", checkpoint=link).draws) == 20  # the error freed the lock


def test_a_disk_without_locks_gets_a_warning(path, monkeypatch):
    def refuse(lock):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    with warned("checkpoint_not_locked"):
        study = run("small_t", checkpoint=path)
    same(px.load_study(path).draws, study.draws)


@pytest.fixture
def lines(tmp_path):
    def of_study(version, **options):
        file = tmp_path / "other.jsonl"
        file.unlink(missing_ok=True)
        run("small_t", checkpoint=file, **options)
        found = []
        for content in map(json.loads, file.read_bytes().splitlines()):
            del content["crc32"]
            if version == 1 and not content.pop("study", None):
                content["format_version"] = 1
            body = json.dumps(content, separators=(",", ":")).encode()[:-1]
            found.append(body + b',"crc32":"%08x"}\n' % zlib.crc32(body))
        return found

    return of_study


@pytest.mark.parametrize(
    ("version", "kept", "other", "taken"),
    [
        (2, 1, {"seed": 1}, 1),
        (2, 3, {"seed": 1}, 3),
        (2, 5, {"methods": "correct.h", "T": 100}, 1),
        (2, 5, {"seed": 1}, 0),
        (1, 5, {"seed": 1}, 0),
        (1, 5, {"seed": 1}, 1),
        (1, 5, {"seed": 1, "T": 100}, 1),
        (1, 1, {"methods": ["OLS", "correct.h"]}, 1),
    ],
)
def test_a_mixed_file_is_refused_and_kept(path, lines, version, kept, other, taken):
    content = b"".join(lines(version)[:kept] + lines(version, **other)[taken:])
    path.write_bytes(content)
    with pytest.raises(px.DataError, match=path.name):
        px.load_study(path)
    with pytest.raises(px.ProxscError, match=path.name):
        run("small_t", T=[80, 100], checkpoint=path)
    assert path.read_bytes() == content


def test_format_1_with_only_another_seeds_draws_is_reported(path, lines):
    path.write_bytes(b"".join(lines(1)[:1] + lines(1, seed=1)[1:]))
    with warned("foreign_results", design="small_t", seed=0):
        px.load_study(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("version", [1, 2])
def test_one_study_written_twice_is_not_mixed(path, lines, version):
    path.write_bytes(b"".join(lines(version) + lines(version, chunk_size=7)[1:]))
    same(px.load_study(path).draws, run("small_t").draws)


@posix_only
@pytest.mark.parametrize("room", [50, 1000])
@pytest.mark.filterwarnings("ignore:.*cut short")
def test_a_full_disk_is_named_and_the_study_resumed(path, room):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    expected = run("small_t").draws
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        with pytest.raises(px.ProxscError, match=r"study\.jsonl"):
            run("small_t", checkpoint=path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    same(run("small_t", checkpoint=path).draws, expected)


@pytest.mark.parametrize("step", ["open", "fsync"])
def test_a_file_that_cannot_be_extended_is_named(path, monkeypatch, step):
    def refuse(*arguments, **options):
        if step == "fsync" or "ab" in arguments:
            raise OSError(errno.EROFS, "Read-only file system")
        return original(*arguments, **options)

    run("small_t", checkpoint=path)
    original = Path.open
    monkeypatch.setattr(Path if step == "open" else os, step, refuse)
    with pytest.raises(px.ProxscError, match="Read-only"):
        run("small_t", replications=30, checkpoint=path)


@posix_only
@pytest.mark.parametrize(("at", "message"), [(0, "create the folder"), (7, "deleted, moved")])
def test_a_folder_that_vanishes_is_noticed(tmp_path, at, message):
    (folder := tmp_path / "gone").mkdir()
    with pytest.raises(px.ProxscError, match=message):
        run(doing(lambda: shutil.rmtree(folder, True), at), checkpoint=folder / "study.jsonl")


USES = {
    "monte_carlo": lambda name: run("small_t", checkpoint=name),
    "load_study": px.load_study,
    "export": lambda name: run("small_t").export(name),
}


@pytest.mark.parametrize("use", USES)
def test_what_is_not_a_name_is_refused(use):
    values = [3, True, b"a.csv", ["a.csv"], sys.stdout, "", "a\0.csv"]
    for value in values + [None] * (use != "monte_carlo"):
        with pytest.raises(px.SpecificationError, match=r"checkpoint|path"):
            USES[use](value)


@posix_only
@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    "name",
    [
        "folder.csv",
        "pipe.csv",
        "loop.csv",
        "none/a.csv",
        "file/a.csv",
        "~no-such-user/a.csv",
        "long",
    ],
)
def test_a_name_that_cannot_be_used_is_refused(use, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("folder.csv").mkdir()
    Path("file").touch()
    Path("loop.csv").symlink_to("loop.csv")
    os.mkfifo("pipe.csv")
    name = name.replace("long", "a" * 300 + ".csv")
    with pytest.raises(px.ProxscError, match=name):
        USES[use](name)


@pytest.mark.parametrize("table", ["draws", "summary"])
@pytest.mark.parametrize("values", [[1, "auto"], [True, 2.5], [1, 2**70]])
def test_a_grid_of_mixed_types_is_exported(tmp_path, table, values):
    def design(rng, T, lag):
        return px.designs.small_t(rng, T)

    study = run(design, grid={"lag": values}, replications=2)
    for suffix in ("csv", "tsv", "xlsx", "md", "tex", "parquet"):
        study.export(tmp_path / f"table.{suffix}", table)
    written = pd.read_parquet(tmp_path / "table.parquet")
    assert written.lag.unique().tolist() == [str(value) for value in values]
    assert written["T"].dtype.kind == "i"
