#!/bin/sh
# Make an environment ready for this checkout, unless it already is. The Makefile calls this.
#
#     set-up.sh PYTHON FOLDER      a virtual environment, made with PYTHON if need be
#     set-up.sh conda FOLDER       an existing conda environment
set -eu
base=$1 folder=$2
python="$folder/bin/python"

# The mark lives inside the environment, so that it goes when that does. It names the checkout, so
# that a copy or a move is noticed, and the pins, so that a change to them is.
mark="$(pwd -P) $(cat requirements.txt pyproject.toml | cksum)"
if [ -x "$python" ] && [ "$(cat "$folder/gvmlib-ready" 2>/dev/null)" = "$mark" ]; then
  exit 0
fi

if [ "$base" != conda ]; then
  if ! "$python" -m pip --version >/dev/null 2>&1; then
    $base -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
      echo "gvmlib needs Python 3.11 or later: try make PYTHON=python3.11" >&2
      exit 1
    }
    rm -f "$folder"/bin/python*  # a failed attempt leaves these behind
    $base -m venv "$folder" || {
      echo "Python could not make $folder. On Debian or Ubuntu, install the package python3-venv" >&2
      echo "(sudo apt install python3-venv), and then run make again." >&2
      exit 1
    }
  fi
  "$python" scripts/relocate.py
fi

echo "Installing the pinned packages, which takes a minute or so the first time"
"$python" -m pip install --quiet --disable-pip-version-check -r requirements.txt
"$python" -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
printf '%s\n' "$mark" > "$folder/gvmlib-ready"
