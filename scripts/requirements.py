"""Print the requirements in pyproject.toml, so that pip can install them without a rebuild.

python scripts/requirements.py [--oldest] EXTRA ...
"""

import re
import sys
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]


def requirements(extras: Iterable[str]) -> Iterator[str]:
    for extra in extras:
        for line in PROJECT["optional-dependencies"][extra]:
            if own := re.fullmatch(rf"{PROJECT['name']}\[(.*)\]", line):
                yield from requirements(own[1].split(","))
            else:
                yield line


if __name__ == "__main__":
    extras = [word for word in sys.argv[1:] if word != "--oldest"]
    for line in (*PROJECT["dependencies"], *requirements(extras)):
        print(line.replace(">=", "==") if "--oldest" in sys.argv else line)
