"""The one way that files are written: all of a set or none of it, and never over an input."""

import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from .errors import InputError


def write_all(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write ``files``, named by their paths from ``folder``, which is made if need be.

    Everything is checked and staged first, so that only renames touch the destination.
    """
    inputs = list(inputs)
    for name in files:
        check_destination(folder / name, inputs)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".gvmlib-", dir=folder) as stage:
        staged = {name: Path(stage, str(i)) for i, name in enumerate(files)}
        for name, path in staged.items():
            path.write_bytes(files[name])
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, path in staged.items():
            path.replace(folder / name)


def check_destination(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot be written, or must not be."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, so a file cannot be written there")
    if path.exists() and any(path.samefile(given) for given in inputs):
        raise InputError(f"{path}: this is an input, and will not be overwritten; write elsewhere")
    for parent in path.parents:
        if parent.exists() and not parent.is_dir():
            raise InputError(f"{parent}: this is a file, but a folder is needed")
