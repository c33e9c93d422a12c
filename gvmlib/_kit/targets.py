"""What ``make notebooks`` and ``make rerun`` do. Make's variables arrive in the environment."""

import os
import shlex
import sys
from pathlib import Path
from typing import Any

from .._base.errors import InputError, brief, distinct, unknown
from .._base.writing import check_destination, write_all
from .._io.files import bundled, examples
from .cli import guarded
from .figures import run_all
from .options import checked_dataset
from .runner import execute, notebooks


def refresh() -> None:
    """Run every notebook, and store its outputs in it."""
    for path, run in run_all(list(notebooks().values())):
        write_all(path.parent, {path.name: run.text()})


def rerun(number: str, settings: str, folder: str) -> None:
    """Run one notebook with other parameters, given as NAME=VALUE words."""
    key = Path(number).name.partition("_")[0].zfill(2)
    if not number or key not in notebooks():
        raise unknown("NOTEBOOK", number, notebooks())
    try:
        words = shlex.split(settings)
    except ValueError as error:
        raise InputError(f"PARAMS: {error}") from None
    for word in words:
        if "=" not in word:
            raise InputError(f"PARAMS: expected NAME=VALUE, with no spaces, not {brief(word)}")
    distinct("parameter", (word.partition("=")[0] for word in words))
    parameters: dict[str, Any] = dict(word.split("=", 1) for word in words)
    path, out = (
        notebooks()[key],
        Path(parameters.pop("output_dir", "") or folder or f"output/{key}"),
    )
    kit = bundled("notebooks").parent
    if any(out.resolve().is_relative_to(kit / name) for name in ("figures", "notebooks", "data")):
        raise InputError(f"{out} holds the kit's own files; choose another OUT")
    inputs: list[Path] = []
    if parameters.get("dataset", "") not in ("", *examples()):
        parameters, inputs = checked_dataset(parameters)
    check_destination(out / path.name)
    print(f"Running {path.name}", flush=True)
    run = execute(path, parameters)
    write_all(out, run.files | {path.name: run.text()}, inputs)
    print(f"Wrote {out / path.name} and {len(run.files)} files beside it.")


if __name__ == "__main__":
    variables = [os.environ.get(name, "") for name in ("NOTEBOOK", "PARAMS", "OUT")]
    sys.exit(guarded(refresh if sys.argv[1:] == ["notebooks"] else lambda: rerun(*variables)))
