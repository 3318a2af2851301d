#!/usr/bin/env bash
# Install what the R tests need: R, its packages, and in PYTHON the rpy2 that suits that R.
set -euo pipefail
python=${1:-python3}

packages=(
  gmm sandwich reticulate rlang testthat generics lmtest tibble haven bit64 ggplot2 knitr markdown
)
debian=(r-base-dev libtirpc-dev libffi-dev libdeflate-dev libzstd-dev python3-dev python3-venv tzdata)
debian+=("${packages[@]/#/r-cran-}")

has_r() {
  command -v Rscript >/dev/null &&
    Rscript -e 'quit(status = length(find.package(commandArgs(TRUE), quiet = TRUE)) <
      length(commandArgs(TRUE)))' "${packages[@]}"
}

has_rpy2() {
  "$python" -c 'import rpy2.rinterface as r; r.initr()' >/dev/null 2>&1
}

give_up() {
  local quoted
  printf -v quoted "'%s', " "${packages[@]}"
  cat >&2 <<MESSAGE
$1
  Debian, Ubuntu: sudo apt-get install ${debian[*]}
  Elsewhere, in R: install.packages(c(${quoted%, }))
Then run this again. Until then the tests marked "r" are left out: the live comparison with gmm
and sandwich, the R package, and the manual's R pages. R's stored outputs are still tested.
MESSAGE
  [ -z "${CI:-}" ] || exit 1
  exit 0
}

if has_r && has_rpy2; then
  exit 0
fi

# Also when only rpy2 is missing, since it compiles against R's and Python's headers.
if command -v apt-get >/dev/null && [ "$(id -u)" = 0 ]; then
  if ! dpkg -s "${debian[@]}" >/dev/null 2>&1 || ! has_r; then
    echo "Installing R and its packages."
    { apt-get update -qq &&
      DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${debian[@]}"
    } >/dev/null || give_up "apt-get could not install R and its packages."
  fi
fi
has_r || give_up "R or one of its packages is missing."

# The 3.6 line of rpy2 needs entry points that came with R 4.5.
rpy2=$(Rscript -e 'cat(if (getRversion() >= "4.5") "rpy2>=3.5.17" else "rpy2>=3.5.17,<3.6")')
if ! has_rpy2; then
  # A cached or installed build may have been compiled for another R.
  "$python" -m pip uninstall --quiet --yes rpy2 rpy2-rinterface rpy2-robjects 2>/dev/null || true
  "$python" -m pip install --quiet --no-cache-dir "$rpy2" || give_up "pip could not install $rpy2."
fi
has_rpy2 || give_up "$rpy2 cannot load this R."
