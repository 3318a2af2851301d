"""Completing the command that an error offers, so that it can be pasted as it stands."""

import argparse
import re
import shlex
from collections.abc import Sequence

from proxsc_fast.cli.common import defaults_of, flag_of
from proxsc_fast.cli.reading import add_data_arguments

_OFFER = re.compile(r", and add any other options that you gave(\):\n  proxsc (?:fit|power) .*)")
_FLAG = re.compile(r"--[a-z][\w-]*")


def _abbreviates(name: str, flags: Sequence[str]) -> bool:
    return any(flag.startswith(name) for flag in flags)


def with_own_flags(message: str, words: Sequence[str], args: argparse.Namespace) -> str:
    """The library offers the flags that describe the data, and knows nothing of the others."""
    offer = _OFFER.search(message)
    if offer is None:
        return message
    settled = [*_FLAG.findall(offer[1]), *map(flag_of, defaults_of(add_data_arguments))]
    known, rest = set(map(flag_of, vars(args))), list(words[1:])
    if args.file in rest:
        rest.remove(args.file)
    kept, is_kept = [], False
    for word in rest:
        if flag := _FLAG.match(word):
            name = flag[0].replace("--no-", "--", 1)
            is_kept = name not in settled and (name in known or not _abbreviates(name, settled))
        if is_kept and word != "--":
            kept.append(shlex.quote(word))
    return message[: offer.start()] + " ".join([offer[1], *kept]) + message[offer.end() :]
