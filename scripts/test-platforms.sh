#!/usr/bin/env bash
# Cross-compile on x86-64 Linux, and test: for 64-bit ARM under QEMU, and for Windows under Wine.
#
#   scripts/test-platforms.sh [arm | windows] [pytest's arguments, in place of the usual tests]
#
# Downloads and compiled code are kept in PROXSC_PLATFORMS, which may be deleted at any time.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
cache=${PROXSC_PLATFORMS:-${XDG_CACHE_HOME:-$HOME/.cache}/proxsc-platforms}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CCACHE_DIR=$cache/ccache OPENBLAS_NUM_THREADS=1
unset PYTHONDONTWRITEBYTECODE
cd "$root"

debian() {  # packages
  dpkg -s "$@" >/dev/null 2>&1 && return
  if ! command -v apt-get >/dev/null || [ "$(id -u)" != 0 ]; then
    echo "This needs Debian or Ubuntu, and: sudo apt-get install $*" >&2
    exit 1
  fi
  echo "Installing $*."
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Python from conda-forge, and beside it the wheels that a user of that platform would get.
install_python() {  # folder, conda's arguments, pip's arguments
  local wanted conda
  wanted=$(python scripts/requirements.py && printf '%s\n' pytest hypothesis)
  [ "$(cat "$1/installed" 2>/dev/null)" = "$* $wanted" ] && return
  conda=$(command -v micromamba || command -v mamba) || {
    echo "This needs micromamba or mamba, to fetch Python for another platform." >&2
    exit 1
  }
  echo "Installing Python and the dependencies into $1."
  rm -rf "$1"
  "$conda" create --quiet --yes --prefix "$1" --override-channels --channel conda-forge \
    python=3.11 $2 >/dev/null
  # Under any other name, Hypothesis would take the folder for ours and parse all of it.
  python -m pip install --quiet --no-compile --target "$1/site-packages" --only-binary :all: \
    --no-warn-conflicts --python-version 3.11 --requirement <(echo "$wanted") $3
  python -m compileall -qq -x /tests/ "$1/site-packages" # far slower under an emulator
  echo "$* $wanted" >"$1/installed"
}

# By setup.py, so that the modules and the flags are those of any install.
compile() {  # compiler, its flags, the linker's flags, the modules' suffix
  echo "Compiling with $1."
  CC="ccache $1" CFLAGS="-DNDEBUG $2" LDSHARED="$1 -shared" LDFLAGS=$3 SETUPTOOLS_EXT_SUFFIX=$4 \
    python setup.py --quiet build --build-base "$work/$platform" --build-lib "$work/$platform/lib"
  python -m compileall -qq "$work/$platform/lib"
}

# Timings under QEMU mean nothing, so look at the instructions: each loop must use both lanes.
count_vector_instructions() {  # compiler
  echo '#include "simd.h"
const Loops *loops(void) { return loops_of_rank(0); }' |
    $1 -O3 -fno-math-errno -I src/proxsc_fast/_kernels -x c -S -o - - |
    awk -v compiler="$1" '
      /^[a-z_]+_portable[a-z.0-9]*:/ { loop = $1; sub(/_portable.*/, "", loop) }
      /^\tf(add|sub|mul|ml[as]|div|cm[a-z]+)\tv[0-9]+\.2d/ { count[loop]++ }
      END {
        printf "NEON arithmetic from %s:", compiler
        n = split("dot sum largest cross add_product combine multiply exponentiate logistic " \
                  "lag_sums count_outside quadratic_spectral descend", loops)
        for (i = 1; i <= n; i++) {
          printf " %s %d", loops[i], count[loops[i]]
          if (!count[loops[i]]) lacks = 1
        }
        print ""
        exit lacks
      }'
}

prepare_arm() {
  local home=$cache/arm clang="clang --target=aarch64-linux-gnu"
  debian ccache clang gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
  install_python "$home" "libstdcxx --platform linux-aarch64" \
    "--platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64"
  count_vector_instructions aarch64-linux-gnu-gcc
  count_vector_instructions "$clang"
  compile "$clang" "-I$home/include/python3.11" "" .cpython-311-aarch64-linux-gnu.so
  run=(env "PYTHONPATH=$work/arm/lib:$home/site-packages"
    qemu-aarch64 -L /usr/aarch64-linux-gnu -E "LD_LIBRARY_PATH=$home/lib" "$home/bin/python3.11")
  tests=(tests/core)
}

prepare_windows() {
  local home=$cache/windows
  debian ccache gcc-mingw-w64-x86-64-win32 wine wine64
  # NumPy 1.26 has 32-bit integers by default here. pip overlooks what only Windows needs.
  install_python "$home" "--platform win-64" \
    "--platform win_amd64 numpy==1.26.4 scipy==1.13.1 pandas==2.2.3 colorama tzdata"
  # With the loops that MSVC gets.
  compile x86_64-w64-mingw32-gcc "-DMS_WIN64 -DPROXSC_SCALAR -I$home/include" \
    "-static-libgcc $home/python311.dll" .cp311-win_amd64.pyd
  # Wine's own C library lacks complex functions, so take Microsoft's, which comes with Python.
  run=(env "PYTHONPATH=Z:$work/windows/lib;Z:$home/site-packages" "WINEPREFIX=$cache/wine" WINEDEBUG=-all
    "WINEDLLOVERRIDES=ucrtbase=n,b;winedbg.exe=d" wine "$home/python.exe")
  tests=(tests/core tests/cli/test_pasting.py)
}

python -m pip install --quiet "setuptools>=77" "Cython>=3.0.10"
python scripts/study.py --save "$work/native.json"
for platform in ${1:-arm windows}; do
  "prepare_$platform"
  [ $# -le 1 ] || tests=("${@:2}")
  # Wine's Python wants pipes for its streams.
  : | "${run[@]}" scripts/study.py --compare "$work/native.json" 2>&1 | cat
  # test_boundaries.py reads only the source, which is the same everywhere.
  : | "${run[@]}" -m pytest -q -p no:cacheprovider -m "not slow" "${tests[@]}" \
    --ignore tests/core/test_boundaries.py 2>&1 | cat
done
