"""The `proxsc` command: argument parsing and printing, nothing else.

Each command is a module with the texts of its `HELP`, `add_arguments(parser)` and `run(args)`.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Collection, Sequence
from importlib import import_module

from proxsc_fast._version import __version__
from proxsc_fast.errors import ProxscError
from proxsc_fast.messages.spelling import speaking

_COMMANDS = {
    "fit": "estimate the effect from a file",
    "power": "find how small an effect a planned study could detect",
    "backtest": "compare methods on your own panel, by placebos",
    "design-like": "compare methods on simulated panels like yours",
    "demo": "analyse a simulated panel with a known effect",
    "replicate": "recompute one of the paper's three studies",
    "validate": "repeat a fit in R, and compare each step",
    "simulate": "run a Monte Carlo study",
}


def build_parser(chosen: Collection[str] = _COMMANDS) -> argparse.ArgumentParser:
    """Only the `chosen` commands are loaded and get their flags. The others are just listed."""
    parser = argparse.ArgumentParser(
        prog="proxsc",
        description="The effect of a policy, from panel data, by proximal synthetic controls. "
        "Start with: proxsc demo",
        epilog="Exit status: 0 with a result (read its status and warnings), 1 for an error in "
        "the data or the model, 2 for one in the arguments.",
    )
    parser.add_argument("--version", action="version", version=f"proxsc-fast {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in _COMMANDS.items():
        if name in chosen:
            command = import_module(f"{__name__}.{name.replace('-', '_')}")
            own = commands.add_parser(name, **command.HELP)
            if "\n" in (own.epilog or ""):  # examples keep their lines
                own.formatter_class = argparse.RawDescriptionHelpFormatter
            command.add_arguments(own)
            own.set_defaults(run=command.run)
        else:
            commands.add_parser(name, help=purpose)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"proxsc: warning: {message}", file=sys.stderr)


def _run(args: argparse.Namespace, words: Sequence[str]) -> int:
    from proxsc_fast.cli.shell import Shell

    with speaking(Shell(words[1:], vars(args))), warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            return int(args.run(args))
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (ProxscError, OSError) as error:
            print(f"proxsc: error: {error}", file=sys.stderr)
        return 1


def main(argv: Sequence[str] | None = None) -> int:
    if hasattr(sys.stdout, "reconfigure"):  # a unit's name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if argv is None else list(argv)
    try:
        parser = build_parser([word for word in words if word in _COMMANDS][:1])
        return _run(parser.parse_args(words), words)
    except KeyboardInterrupt:
        print("proxsc: interrupted", file=sys.stderr)
        return 130
