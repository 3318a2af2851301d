"""One word of a command, quoted for the shell that the user is in."""

import os
import re
import shlex
from collections.abc import Callable

_BARE_ON_WINDOWS = re.compile(r"[\w./\\:=+-]+")
_SPLIT_BY_POWERSHELL = re.compile(r"-[^-\d]")  # -a.b would become -a and .b


def for_powershell(word: str) -> str:
    if _BARE_ON_WINDOWS.fullmatch(word) and not _SPLIT_BY_POWERSHELL.match(word):
        return word
    # It takes curly quotes for straight ones.
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


def for_cmd(word: str) -> str:
    if _BARE_ON_WINDOWS.fullmatch(word):
        return word
    # The program takes backslashes for escapes only before a quote.
    quoted = '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
    if "%" not in word:
        return quoted
    # cmd.exe expands %NAME% even within quotes. So hide the quotes from it, and spoil each name.
    return re.sub(r'(?<=%).|["^&|<>()]', r"^\g<0>", quoted)


def quoting_here() -> Callable[[str], str]:
    """Git's bash sets MSYSTEM, and cmd.exe sets PROMPT."""
    if os.name != "nt" or "MSYSTEM" in os.environ:
        return shlex.quote
    return for_cmd if "PROMPT" in os.environ else for_powershell
