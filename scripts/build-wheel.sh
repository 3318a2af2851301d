#!/usr/bin/env bash
# Build the source archive, and from it a wheel, into the folder given. On Linux auditwheel checks
# which systems the wheel suits and tags it so. Then try the wheel with no compiler within reach.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
out=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

python -m venv tools
PATH="$work/tools/bin:$PATH"
# Debian's patchelf is too old for auditwheel.
python -m pip install --quiet build "pip>=23.1" \
  "auditwheel; sys_platform == 'linux'" "patchelf; sys_platform == 'linux'"
quietly() { "$@" >log 2>&1 || { cat log; exit 1; }; }

echo "Compiling the kernels, which takes a minute or two."
quietly python -m build --outdir built "$root"
if [ "$(uname)" = Linux ]; then
  quietly auditwheel repair --strip --wheel-dir repaired built/*.whl
  rm built/*.whl
  mv repaired/*.whl built
fi

# The new environment's own programs are the only ones on the path.
python -m venv --without-pip bare
alone() { env -u PYTHONPATH -u CC PATH="$work/bare/bin" "$@"; }
alone "$work/tools/bin/python" -m pip --python bare/bin/python install --quiet --no-compile \
  --only-binary :all: built/*.whl
alone proxsc demo --plot demo.png | grep '^Status  *converged'
alone python "$root/scripts/study.py"
cp built/* "$out"
echo "Built in $out:"
ls built
