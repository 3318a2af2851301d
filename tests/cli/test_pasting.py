"""A quoted word reaches the program as it was, through each real shell that is at hand."""

import json
import os
import shlex
import shutil
import subprocess
import sys

import pytest

from proxsc_fast.cli.quoting import for_cmd, for_powershell, quoting_here

WORDS = [
    *("plain", "New York", "Côte d'Ivoire", "d’Arc", "東京", "Trinidad & Tobago", "(net)", "a,b;c"),
    *("<5", ">=65", "a|b", "5^2", "50%", "%PATH%", "%d/%m/%Y", "$HOME", "`date`", "#1", "@home"),
    *("Yahoo!", '5" disk', 'a "b & c" d', "C:\\My data\\", "C:\\data\\a.csv", "*", "~", "{a}", ""),
    *("007", "1.10", "1e3", "2kb", "0x10", "-1.50", "-1e-3", "2020-01", "age=0-4", "poly:2", "--"),
    *("--outcome=-y.z", "--missing=-9.90", "-a.b", "-a:b", "a\\%b", "5% & (6%%)", "+1"),
]
ECHO = "import json, sys; print(json.dumps(sys.argv[1:]))"


def in_sh(line, folder):
    return ["sh", "-c", line]


def in_cmd(line, folder):
    return f'cmd /d /s /c "{line}"'


def in_powershell(line, folder):
    (folder / "line.ps1").write_text(f"& {line}", encoding="utf-8-sig")
    return ["pwsh", "-NoProfile", "-NonInteractive", "-File", "line.ps1"]


SHELLS = {
    "sh": (shlex.quote, in_sh),
    "cmd": (for_cmd, in_cmd),
    "pwsh": (for_powershell, in_powershell),
}


@pytest.mark.parametrize("shell", [name for name in SHELLS if shutil.which(name)])
def test_words_arrive_unchanged(shell, tmp_path):
    quote, command = SHELLS[shell]
    (tmp_path / "echo.py").write_text(ECHO)
    line = " ".join(map(quote, [sys.executable, "echo.py", *WORDS]))
    done = subprocess.run(command(line, tmp_path), cwd=tmp_path, capture_output=True, input=b"")
    assert json.loads(done.stdout or "null") == WORDS, done.stderr


@pytest.mark.skipif(os.name != "nt", reason="needs cmd.exe")
def test_cmd_is_told_from_powershell(tmp_path, monkeypatch):
    for name in ("PROMPT", "MSYSTEM"):
        monkeypatch.delenv(name, raising=False)
    assert quoting_here() is for_powershell
    code = "from proxsc_fast.cli.quoting import quoting_here; print(quoting_here().__name__)"
    line = " ".join(map(for_cmd, [sys.executable, "-c", code]))
    done = subprocess.run(in_cmd(line, tmp_path), capture_output=True, input=b"")
    assert done.stdout.split() == [b"for_cmd"], done.stderr
