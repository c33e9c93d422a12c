"""The versions that went into an output."""

import platform
from importlib.metadata import version

from .. import __version__


def versions() -> dict[str, str]:
    packages = ("numpy", "scipy", "matplotlib", "papermill")
    return {"gvmlib": __version__, "python": platform.python_version()} | {
        p: version(p) for p in packages
    }
