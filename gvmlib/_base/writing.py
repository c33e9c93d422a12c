"""The one way that files are written: all of a set or none of it, and never over an input."""

import os
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from .errors import InputError


def write_all(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write ``files``, named by their paths from ``folder``, which is made if need be.

    Everything is checked and staged first, so that only renames touch the destination. Each file is
    staged in its own folder, which may be on another file system than the rest.
    """
    inputs, folder = list(inputs), Path(os.path.expanduser(folder))
    for name in files:
        check_destination(folder / name, inputs)
    staged: dict[Path, Path] = {}
    made: list[Path] = []
    try:
        for name, data in files.items():
            path = folder / name
            made += [parent for parent in reversed(path.parents) if not parent.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".gvmlib-{uuid.uuid4().hex}")
            staged[path].write_bytes(data)
        for path, stage in staged.items():
            stage.replace(path)
    except BaseException:
        for stage in staged.values():
            with suppress(OSError):
                stage.unlink()
        for parent in reversed(made):
            with suppress(OSError):
                parent.rmdir()
        raise


def check_destination(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot be written, or must not be."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, so a file cannot be written there")
    if path.exists() and any(path.samefile(given) for given in inputs):
        raise InputError(f"{path}: this is an input, and will not be overwritten; write elsewhere")
    for parent in path.parents:
        if os.path.lexists(parent) and not parent.is_dir():
            raise InputError(f"{parent}: this is a file, but a folder is needed")
