"""The embedded R session. Values cross as R objects, never as source text."""

import io
import os
import re
import shutil
import subprocess
import threading
import warnings
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from importlib import import_module, resources
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from proxsc_fast import ProxscError
from proxsc_fast.api.internals import Array

Answer: TypeAlias = Mapping[str, Array | str]

_PACKAGES = ("sandwich", "gmm")
_INSTALL_R = (
    "On Debian or Ubuntu run: sudo apt-get install r-base-dev r-cran-gmm r-cran-sandwich. "
    "Elsewhere install R, and in it run: install.packages(c('gmm', 'sandwich')). "
    "Set R_HOME if R is not on the PATH."
)
_turn = threading.Lock()  # R serves one thread at a time


class RUnavailableError(ProxscError):
    """R, one of its packages or rpy2 is missing or cannot be loaded."""


def _r_version() -> tuple[int, int]:
    # Checked beforehand, because an embedded R that cannot find its files ends the process.
    home = os.environ.get("R_HOME")
    if home and not (Path(home) / "library" / "base").is_dir():
        raise RUnavailableError(
            f"R_HOME is {home!r}, which holds no R. Unset it, or set it to what `R RHOME` prints."
        )
    program = shutil.which("Rscript", path=str(Path(home) / "bin") if home else None)
    if program is None:
        raise RUnavailableError(f"Cross-validation needs R, which was not found. {_INSTALL_R}")
    said = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
    found = re.search(r"(\d+)\.(\d+)\.\d+", said.stdout + said.stderr)
    if found is None:
        raise RUnavailableError(f"{program} does not run: {said.stderr.strip()} {_INSTALL_R}")
    return int(found[1]), int(found[2])


def _rpy2_requirement() -> str:
    """The rpy2 that suits the R present: the 3.6 line needs entry points of R 4.5."""
    return "rpy2>=3.5.17" if _r_version() >= (4, 5) else "rpy2>=3.5.17,<3.6"


def _load_rpy2() -> Any:
    install = f'python -m pip install "{_rpy2_requirement()}"'
    try:
        with redirect_stdout(None), redirect_stderr(io.StringIO()):  # it narrates its attempts
            rinterface = import_module("rpy2.rinterface")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Environment variable .* redefined by R")
            rinterface.initr()
    except Exception as error:  # cffi, the loader and rpy2 each raise their own kind
        if isinstance(error, ModuleNotFoundError) and (error.name or "").startswith("rpy2"):
            message = f"Cross-validation needs rpy2, which is not installed. Run: {install}"
        else:
            message = (
                f"The installed rpy2 cannot load this R ({error}). "
                f"Run: {install} --force-reinstall --no-cache-dir"
            )
        raise RUnavailableError(message) from None
    return rinterface


@cache
def _start() -> tuple[Any, Any]:
    """rpy2's low-level interface, which is the same in 3.5 and 3.6, and our R functions."""
    r = _load_rpy2()
    base = r.baseenv
    if missing := [p for p in _PACKAGES if not base["requireNamespace"](p, quietly=True)[0]]:
        raise RUnavailableError(
            f"R lacks {' and '.join(missing)}. In R run: "
            f"install.packages(c({', '.join(map(repr, missing))})). On Debian or Ubuntu: "
            f"sudo apt-get install {' '.join(f'r-cran-{name}' for name in missing)}"
        )
    # Under base, so that nothing in a user's workspace can stand in for a function.
    functions = base["new.env"](parent=base)
    for source in resources.files(__package__).iterdir():
        if source.name.endswith(".R"):
            with resources.as_file(source) as path:
                base["sys.source"](str(path), functions)
    return r, functions


def _to_r(r: Any, value: Any) -> Any:
    if value is None:
        return r.NULL
    if isinstance(value, Mapping):
        items = {name: _to_r(r, item) for name, item in value.items() if item is not None}
        return r.baseenv["list"](**items)
    if isinstance(value, str):
        return r.StrSexpVector([value])
    if isinstance(value, bool):
        return r.BoolSexpVector([value])
    array = np.asarray(value, dtype=np.float64)
    vector = r.FloatSexpVector(array.ravel(order="F").tolist())
    return r.baseenv["matrix"](vector, *array.shape) if array.ndim == 2 else vector


def _from_r(r: Any, value: Any) -> Array | str:
    if isinstance(value, r.StrSexpVector):
        return str(value[0])
    numbers = np.array(r.baseenv["as.numeric"](value).memoryview(), dtype=np.float64)
    if r.baseenv["is.matrix"](value)[0]:
        return numbers.reshape(tuple(r.baseenv["dim"](value)), order="F")
    return numbers.reshape(()) if len(numbers) == 1 else numbers


def call(function: str, **arguments: Any) -> Answer:
    """The list that one of our R functions returns; {"failure": why} if it stopped."""
    with _turn:
        r, functions = _start()
        answer = functions["run"](function, _to_r(r, arguments))
        return {name: _from_r(r, item) for name, item in zip(answer.names, answer, strict=True)}
