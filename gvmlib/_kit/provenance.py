"""The versions that went into an output."""

import platform
from importlib.metadata import version

from .. import __version__
from .._base.records import (
    checksum,
    checksums,
    is_unchanged,
    read_record,
    refuse_users_files,
    remove_outdated,
)

__all__ = [
    "checksum",
    "checksums",
    "is_unchanged",
    "read_record",
    "refuse_users_files",
    "remove_outdated",
    "versions",
]


def versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "matplotlib", "papermill")
    return {"gvmlib": __version__, "python": platform.python_version()} | {
        p: version(p) for p in packages
    }
