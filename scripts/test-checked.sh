#!/usr/bin/env bash
# Run the kernels' tests on a checked build, kept apart from the ordinary one. Needs GCC on Linux.
set -euo pipefail
cd "$(dirname "$0")/.."

PROXSC_CHECKED=1 python setup.py --quiet build --build-base build/checked --build-lib build/checked/lib
export PYTHONPATH="$PWD/build/checked/lib" OPENBLAS_NUM_THREADS=1
# The interpreter keeps memory until it exits, which is no leak of ours.
export ASAN_OPTIONS=detect_leaks=0
preload="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
LD_PRELOAD=$preload python -c '
from proxsc_fast import _core
assert "checked" in _core.__file__, _core.__file__'
LD_PRELOAD=$preload python -m pytest -q -m "not slow" tests/core tests/estimation tests/blend tests/weights \
  tests/simulation/test_d*.py "$@"
