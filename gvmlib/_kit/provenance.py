"""Checksums and versions: what went into an output, and whether it is still as it was written."""

import hashlib
import platform
from collections.abc import Container, Mapping
from importlib.metadata import version
from pathlib import Path

from .. import __version__


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "matplotlib", "papermill")
    return {"gvmlib": __version__, "python": platform.python_version()} | {
        p: version(p) for p in packages
    }


def remove_outdated(folder: Path, earlier: Mapping[str, str], keep: Container[str]) -> None:
    """Remove what an earlier run wrote and this one did not, unless it has been changed since."""
    for name, digest in earlier.items():
        path = folder / name
        ours = path.is_file() and path.resolve().is_relative_to(folder.resolve())
        if name not in keep and ours and checksum(path.read_bytes()) == digest:
            path.unlink()
