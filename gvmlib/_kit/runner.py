"""Running one notebook through papermill, in a scratch folder, with this very Python."""

import logging
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from subprocess import DEVNULL
from typing import Any, NamedTuple

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from .._base.errors import unknown
from .._io.files import bundled


class NotebookError(RuntimeError):
    """A notebook failed. The message names it, and the cell."""


class Run(NamedTuple):
    """An executed notebook, and the files that it wrote, by their paths from its output folder."""

    notebook: Any
    files: dict[str, bytes]

    def text(self) -> bytes:
        return (nbformat.writes(self.notebook) + "\n").encode()


def notebooks() -> dict[str, Path]:
    """Return the notebooks in order, by their numbers."""
    return {path.name[:2]: path for path in sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb"))}


def execute(path: Path, parameters: Mapping[str, Any] | None = None) -> Run:
    """Run a notebook. It writes nothing outside its scratch folder, so a failure leaves nothing."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    notebook = nbformat.read(path, as_version=4)
    known = papermill.inspect_notebook(notebook) if parameters else {}
    for name in set(parameters or {}) - set(known):
        raise unknown(f"parameter of {path.name}:", name, known)
    with tempfile.TemporaryDirectory(prefix="gvmlib-") as scratch:
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                dict(parameters or {}),
                cwd=scratch,
                progress_bar=False,
                kernel_manager_class=_kernel_manager(scratch),
            )
        except papermill.PapermillExecutionError as error:
            cause = re.sub(r"\x1b\[[\d;]*m", "", f"{error.ename}: {error.evalue}").rstrip(": ")
            code = "\n".join(f"    {line}" for line in error.source.splitlines())
            place = f"{path.name} failed in cell [{error.exec_count}]"
            raise NotebookError(f"{place}: {cause}\n{code}") from None
        except RuntimeError as error:  # the kernel died, or never started
            raise NotebookError(f"{path.name} failed: {error}") from None
        output = Path(scratch, "output")
        written = sorted(file for file in output.rglob("*") if file.is_file())
        files = {file.relative_to(output).as_posix(): file.read_bytes() for file in written}
    return Run(_tidy(executed), files)


def _kernel_manager(scratch: str) -> type[AsyncKernelManager]:
    """Return a manager whose kernel ignores the user's own kernels and IPython settings."""
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    # One thread each: notebooks run side by side, and sums then have one order on any machine.
    environment |= dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"
    )
    environment["IPYTHONDIR"] = scratch

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
            if sys.platform != "win32" and len(scratch) < 90:  # a socket's path must be short
                self.transport, self.ip = "ipc", f"{scratch}/k"  # so no two kernels race for a port

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # Cells' errors arrive as messages; the process's own stderr is chatter as it stops.
            await super().start_kernel(**options | {"env": environment, "stderr": DEVNULL})

    return Manager


def _tidy(notebook: Any) -> Any:
    """Remove times, paths and random ids, so that the same run gives the same bytes."""
    notebook.metadata = {
        "kernelspec": notebook.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    for i, cell in enumerate(notebook.cells):
        cell.id = f"cell-{i}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
    return notebook
