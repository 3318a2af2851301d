"""The `proxsc` command: argument parsing and printing, nothing else.

Each command is a module with `add_parser(commands)`, which sets a `run(args) -> int`.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from proxsc_fast._version import __version__
from proxsc_fast.cli import demo, fit, replicate, simulate, validate
from proxsc_fast.errors import ProxscError

_COMMANDS = (fit, demo, replicate, validate, simulate)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="proxsc",
        description="The effect of a policy, from panel data, by proximal synthetic controls. "
        "Start with: proxsc demo",
        epilog="Exit status: 0 with a result (read its status and warnings), 1 for an error in "
        "the data or the model, 2 for one in the arguments.",
    )
    parser.add_argument("--version", action="version", version=f"proxsc-fast {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_parser(commands)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"proxsc: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    if hasattr(sys.stdout, "reconfigure"):  # a unit's name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(args.run(args))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ProxscError, OSError) as error:
        print(f"proxsc: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("proxsc: interrupted", file=sys.stderr)
        return 130
