"""The one way that files are written: all of a set or none of it, and never over an input."""

import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError


def write_all(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write ``files``, named by their paths from ``folder``, which is made if need be.

    Everything is checked and staged first, so that only renames touch the destination.
    """
    inputs, folder = list(inputs), Path(os.path.expanduser(folder))
    for name in files:
        _check_path(folder / name, inputs)
    with _staged({folder / name: data for name, data in files.items()}) as stages:
        for path, stage in stages.items():
            stage.replace(path)


def check_destination(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot be written, or must not be. Call it before long work.

    Permissions do not tell of a full disk, or of what root may do. So this writes a byte beside
    the path, and removes it again.
    """
    try:
        _check_path(path, inputs)
        with _staged({path: b"\n"}):
            pass
    except OSError as error:
        # A system's own folder, such as /proc, answers that the new file does not exist.
        cause = "it takes no new files" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(
            f"{path.parent.absolute()}: cannot write in this folder ({cause}); choose another"
        ) from None


def _check_path(path: Path, inputs: Iterable[Path]) -> None:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, so a file cannot be written there")
    if path.exists() and any(path.samefile(given) for given in inputs):
        raise InputError(f"{path}: this is an input, and will not be overwritten; write elsewhere")
    for parent in path.parents:
        if os.path.lexists(parent) and not parent.is_dir():
            raise InputError(f"{parent}: this is a file, but a folder is needed")


@contextmanager
def _staged(files: Mapping[Path, bytes]) -> Iterator[dict[Path, Path]]:
    """Write each file under a passing name, and give those names. What is not renamed is removed.

    Each is staged in its own folder, which may be on another file system than the rest.
    """
    stages: dict[Path, Path] = {}
    made: list[Path] = []
    try:
        for path, data in files.items():
            made += [parent for parent in reversed(path.parents) if not parent.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            stages[path] = path.with_name(f".gvmlib-{uuid.uuid4().hex}")
            stages[path].write_bytes(data)
        yield stages
    finally:
        for stage in stages.values():
            with suppress(OSError):
                stage.unlink()
        for parent in reversed(made):
            with suppress(OSError):  # so a folder that holds a file stays
                parent.rmdir()
