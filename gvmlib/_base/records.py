"""Checksums of the files that we wrote: which are still ours to replace, or to remove."""

import hashlib
import json
import os
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

from .errors import InputError, listing


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def checksums(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: checksum(data) for name, data in files.items()}


def read_record(path: Path) -> dict[str, Any]:
    """Return what an earlier run recorded in a JSON file; nothing, if that is not such a file."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def is_unchanged(path: Path, digest: object) -> bool:
    return path.is_file() and checksum(path.read_bytes()) == digest


def refuse_users_files(
    folder: Path, wanted: Mapping[str, str], earlier: Mapping[str, str], remedy: str = "--force"
) -> None:
    """Refuse to replace a file, unless it is as an ``earlier`` run left it, or as is ``wanted``.

    Both give each file's checksum by its name.
    """
    theirs = [
        str(folder / name)
        for name in wanted
        if os.path.lexists(folder / name)
        and not any(is_unchanged(folder / name, known.get(name)) for known in (earlier, wanted))
    ]
    if theirs:
        raise InputError(
            f"{listing(theirs)}: not written by gvmlib, or changed since, so not replaced. Write "
            f"elsewhere, or pass {remedy}"
        )


def remove_outdated(folder: Path, earlier: Mapping[str, str], keep: Container[str]) -> None:
    """Remove what an earlier run wrote and this one did not, unless it has been changed since."""
    for name, digest in earlier.items():
        path = folder / name
        ours = path.resolve().is_relative_to(folder.resolve())
        if name not in keep and ours and is_unchanged(path, digest):
            path.unlink()
