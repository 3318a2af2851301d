"""The Cython build. PROXSC_CHECKED=1 adds bounds checks and the address sanitiser."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("src/proxsc_fast/_kernels")
checked = os.environ.get("PROXSC_CHECKED") == "1"

sanitiser = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if checked else []
# Python's own flags include -fwrapv, which keeps loops from being unrolled well.
optimiser = ["-O1", "-g"] if checked else ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno"]

flags = {
    "extra_compile_args": [] if sys.platform == "win32" else optimiser + sanitiser,
    "extra_link_args": sanitiser,
}
extensions = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[str(KERNELS)],
        depends=sorted(path.as_posix() for path in KERNELS.glob("*.h")),
        **flags,
    )
    for source in sorted(Path("src").rglob("*.pyx"))
]
directives = {
    "language_level": 3,
    "boundscheck": checked,
    "initializedcheck": checked,
    "wraparound": False,
    "show_performance_hints": not checked,
    "cdivision": True,
    "cpow": True,
}
build_dir = "build/checked" if checked else "build/cython"
setup(ext_modules=cythonize(extensions, compiler_directives=directives, build_dir=build_dir))
