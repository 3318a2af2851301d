"""Respelling the warnings of a summary whose lines are already wrapped."""

import re
import textwrap
from collections.abc import Callable

_WARNING = re.compile(r"^- .*(?:\n  .*)*", re.M)
_QUOTED = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*")""")


def with_warnings_respelled(summary: str, spell: Callable[[str], str]) -> str:
    """Each is made one line first, since an option may have been split over two."""

    def respelled(found: re.Match[str]) -> str:
        whole = re.sub(r"(?<=\w-)\n  ", "", found[0]).replace("\n  ", " ")
        if (text := spell(whole)) == whole:
            return found[0]
        # A name that is broken over two lines cannot be pasted.
        text = _QUOTED.sub(lambda name: name[0].replace(" ", "\0"), text)
        return textwrap.fill(
            text, 88, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        ).replace("\0", " ")

    return _WARNING.sub(respelled, summary)
