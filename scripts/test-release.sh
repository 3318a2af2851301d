#!/usr/bin/env bash
# Install the committed tree in each way that a user can, and run real studies outside the checkout.
# Needs clang beside GCC.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export OPENBLAS_NUM_THREADS=1
unset PYTHONPATH
cd "$work"

git clone --quiet "$root" source
bash source/scripts/build-wheel.sh dist # which also tries the wheel
python -m venv tools
tools/bin/python -m pip install --quiet "pip>=23.1"
PATH="$work/tools/bin:$PATH"

try() {  # the name of a new environment, then what to install into it
  local name=$1
  shift
  python -m venv --without-pip "$name"
  python -m pip --python "$name/bin/python" install --quiet --no-compile "$@"
  "$name/bin/proxsc" demo --plot "$name.png" >"$name.txt"
  grep '^Status  *converged' "$name.txt"
  test -s "$name.png"
  "$name/bin/python" source/scripts/study.py
  echo "$name: the demonstration and the studies run"
}
try sdist dist/*.tar.gz
# This one is compiled by clang, and must pass the kernels' tests as GCC's build does.
CC="${CLANG:-clang}" try git "git+file://$work/source" pytest hypothesis
grep -qa "clang version" git/lib/python*/site-packages/proxsc_fast/_core.*.so
(cd source && "$work/git/bin/python" -m pytest -q -m "not slow" tests/core tests/blend)

python source/scripts/requirements.py --oldest dask data excel parquet >oldest.txt
try oldest --requirement oldest.txt dist/*.whl pytest hypothesis polars
cd source
# Left out: what tests only the compiled code, which no dependency can change.
"$work/oldest/bin/python" -m pytest -q -m "not r and not slow" \
  --ignore tests/core --ignore tests/simulation/test_reference.py
