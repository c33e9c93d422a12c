#!/bin/sh
# Make an environment ready for this checkout, unless it already is. The Makefile calls this.
#
#     set-up.sh "" FOLDER          a virtual environment, made with any supported Python
#     set-up.sh PYTHON FOLDER      a virtual environment, made with that one
#     set-up.sh conda FOLDER       an existing conda environment
set -eu
base=$1 folder=$2
python="$folder/bin/python"
supported="3.11 3.12 3.13 3.14"  # every pin in requirements.txt has a wheel for these
range="${supported%% *} to ${supported##* }"

# Print a Python's version, as 3.12; or nothing, if it does not run.
version_of() {
  "$@" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null || true
}

# Run the Python that was asked for: a path, which may hold blanks, or else a command with options.
run_base() {
  if command -v "$base" >/dev/null 2>&1; then
    "$base" "$@"
  else
    $base "$@"
  fi
}

is_supported() {
  case " $supported " in *" $1 "*) return 0 ;; *) return 1 ;; esac
}

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

refuse() {
  fail "$1 The pinned packages need Python $range." \
    "Install one (from python.org, or with uv or pyenv) and run make again, adding" \
    "PYTHON=/path/to/python if it is not on your PATH. Or use conda, which brings its own:" \
    "conda env create -f environment.yml && conda activate gvmlib"
}

find_python() {
  for name in python3 $(printf 'python%s ' $supported) python; do
    if is_supported "$(version_of "$name")"; then
      echo "$name"
      return
    fi
  done
  found=$(version_of python3)
  refuse "No supported Python was found${found:+: python3 is $found}."
}

# A Python that is too new is used if it is asked for, since pip may be able to build the pins.
check_python() {
  if [ -z "$1" ]; then
    refuse "PYTHON=$base does not run."
  elif ! run_base -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    refuse "PYTHON=$base is $1."
  elif ! is_supported "$1"; then
    echo "PYTHON=$base is $1. The pins have wheels for $range, so pip may have to compile." >&2
  fi
}

make_environment() {
  rm -f "$folder"/bin/python* "$folder/gvmlib-ready"  # of another Python, or of a failed attempt
  run_base -m venv "$folder" ||
    fail "Python could not make $folder. On Debian or Ubuntu, install the package python3-venv" \
      "(sudo apt install python3-venv), and then run make again."
}

if [ -n "$base" ] && [ "$base" != conda ]; then
  wanted=$(version_of run_base)
  if [ -z "$wanted" ] || [ "$wanted" != "$(version_of "$python")" ]; then
    check_python "$wanted"
    make_environment
  fi
fi

# The mark lives inside the environment, so that it goes when that does. It names the checkout, so
# that a copy or a move is noticed, and the pins, so that a change to them is.
mark="$(pwd -P) $(cat requirements.txt pyproject.toml | cksum)"
if [ -x "$python" ] && [ "$(cat "$folder/gvmlib-ready" 2>/dev/null)" = "$mark" ]; then
  exit 0
fi

if [ "$base" != conda ]; then
  if [ -z "$base" ] && ! is_supported "$(version_of "$python")"; then
    base=$(find_python)
    make_environment
  elif ! "$python" -m pip --version >/dev/null 2>&1; then
    base=${base:-$(find_python)}
    make_environment
  fi
  "$python" scripts/relocate.py
fi

echo "Installing the pinned packages, which takes a minute or so the first time"
"$python" -m pip install --quiet --disable-pip-version-check -r requirements.txt
"$python" -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
printf '%s\n' "$mark" > "$folder/gvmlib-ready"
