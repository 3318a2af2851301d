"""`proxsc validate`."""

import argparse

from proxsc_fast.cli.common import as_json
from proxsc_fast.cli.flags import add_flags, keywords

_DIFFERS = 3
HELP = {
    "description": "Fit as `proxsc fit` does, repeat the fit in R, and compare each step. "
    "Needs R, its packages gmm and sandwich, and rpy2.",
    "usage": "proxsc validate FILE --treated UNIT --start PERIOD [options]",
    "epilog": f"The exit status is {_DIFFERS} if R differs without an explanation, or if the fit "
    "did not converge.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "fit")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")


def run(args: argparse.Namespace) -> int:
    from proxsc_fast.api.fit import fit
    from proxsc_rbridge import cross_validate

    validation = cross_validate(fit(**keywords(args, "fit")))
    print(as_json(validation.to_dict()) if args.json else validation)
    return 0 if validation.ok else _DIFFERS
