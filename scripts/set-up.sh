#!/bin/sh
# Make an environment ready for this checkout, unless it already is. The Makefile calls this.
#
#     set-up.sh "" FOLDER GROUP        a virtual environment, made with any supported Python
#     set-up.sh PYTHON FOLDER GROUP    a virtual environment, made with that one
#     set-up.sh conda FOLDER GROUP     an existing conda environment
#
# The group of packages is "library", or else what is needed beside it: dev, lab, book or bench.
set -eu
base=$1 folder=$2 group=$3
python="$folder/bin/python"
supported="3.11 3.12 3.13 3.14"  # check_pins.py checks that every pin has a wheel for these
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

install() {
  "$python" -m pip install --quiet --disable-pip-version-check -c requirements.txt "$@"
}

if [ -n "$base" ] && [ "$base" != conda ]; then
  wanted=$(version_of run_base)
  if [ -z "$wanted" ] || [ "$wanted" != "$(version_of "$python")" ]; then
    check_python "$wanted"
    make_environment
  fi
fi

# The record lives inside the environment, so that it goes when that does. Its first line names the
# checkout, so that a copy or a move is noticed, and the pins, so that a change to them is. Its second
# lists the groups that are installed.
record="$folder/gvmlib-ready"
pins=$(cat pyproject.toml requirements.txt docs/book/requirements.txt benchmarks/requirements.txt | cksum)
mark="$(pwd -P) $pins"
installed=""
if [ -x "$python" ] && [ "$(head -n 1 "$record" 2>/dev/null)" = "$mark" ]; then
  installed=$(tail -n 1 "$record")
fi
case " $installed " in *" $group "*) exit 0 ;; esac

if [ -z "$installed" ] && [ "$base" != conda ]; then
  if [ -z "$base" ] && ! is_supported "$(version_of "$python")"; then
    base=$(find_python)
    make_environment
  elif ! "$python" -m pip --version >/dev/null 2>&1; then
    base=${base:-$(find_python)}
    make_environment
  fi
  "$python" scripts/relocate.py
fi

if [ -z "$installed" ]; then
  echo "Installing the pinned packages that gvmlib needs, which takes about half a minute"
  install hatchling editables  # these build gvmlib, and so are pinned too
  install --no-build-isolation -e .
  installed=library
  printf '%s\n' "$mark" "$installed" > "$record"
fi

if [ "$group" != library ]; then
  echo "Installing the further packages that this target needs"
  case $group in
    book) install -r docs/book/requirements.txt ;;
    bench) install -r benchmarks/requirements.txt ;;
    *) install --no-build-isolation -e ".[$group]" ;;
  esac
  printf '%s\n' "$mark" "$installed $group" > "$record"
fi
