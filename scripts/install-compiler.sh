#!/usr/bin/env bash
# Make sure that PYTHON can create a virtual environment and compile an extension.
set -euo pipefail
python=${1:-python3}

ready() {
  command -v cc >/dev/null && "$python" -c '
import ensurepip, os, sysconfig
assert os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h"))' 2>/dev/null
}

if ! ready && command -v apt-get >/dev/null && [ "$(id -u)" = 0 ]; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq build-essential python3-dev python3-venv
fi
if ! ready; then
  echo "The build needs a C compiler, and $python with its headers and venv module." >&2
  echo "  Debian, Ubuntu: sudo apt-get install build-essential python3-dev python3-venv" >&2
  echo "  macOS:          xcode-select --install" >&2
  exit 1
fi
if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
  echo "Python 3.11 or later is needed. Name one with: make PYTHON=python3.12" >&2
  exit 1
fi
