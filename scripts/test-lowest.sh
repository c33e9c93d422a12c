#!/bin/sh
# Run the tests with the lowest version of each dependency that pyproject.toml allows.
# It needs Python 3.11, the lowest too, as python3 or as PYTHON.
set -eu
cd "$(dirname "$0")/.."
folder=build/lowest
"${PYTHON:-python3}" -m venv --clear "$folder"
python="$folder/bin/python"
"$python" - > "$folder/lowest.txt" <<'END'
import tomllib

with open("pyproject.toml", "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        print(requirement.replace(">=", "=="))
END
"$python" -m pip install --quiet --disable-pip-version-check -r "$folder/lowest.txt" -e ".[dev]"

# Old packages use what newer ones deprecate. Any warning that our own code causes is still an error.
filters='filterwarnings=error
ignore::DeprecationWarning:(?!gvmlib|tests|benchmarks)'
OMP_NUM_THREADS=1 "$python" -m pytest -q -o "$filters" "$@"
