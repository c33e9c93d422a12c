"""Running notebooks through papermill, in scratch folders, with this very Python and library."""

import asyncio
import json
import logging
import os
import re
import sys
import tempfile
import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL
from typing import Any, NamedTuple

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from .._base.errors import unknown
from .._base.progress import is_a_bar
from .._io.files import bundled
from .._notebooks.wording import FOR_THE_COMMAND
from . import kernel_start
from .steps import Steps

# How many notebooks run at once: one more than the cores, since each waits for its kernel.
SIDE_BY_SIDE = min((os.cpu_count() or 1) + 1, 4)


class NotebookError(RuntimeError):
    """A notebook failed. The message names it, and the cell."""


class Run(NamedTuple):
    """An executed notebook, and the files that it wrote, by their paths from its output folder."""

    notebook: Any
    files: dict[str, bytes]

    def drop_published(self) -> None:
        """Leave out the cells that hold only for the published parameters."""
        cells = self.notebook.cells
        cells[:] = [cell for cell in cells if "published" not in cell.metadata.get("tags", [])]

    def text(self) -> bytes:
        return (nbformat.writes(self.notebook) + "\n").encode()


def notebooks() -> dict[str, Path]:
    """Return the notebooks in order, by their numbers."""
    return {path.name[:2]: path for path in sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb"))}


def execute(path: Path, parameters: Mapping[str, Any] | None = None) -> Run:
    """Run one notebook. It writes only to its scratch folder, so a failure leaves nothing."""
    ((_, run),) = run_all([path], parameters)
    return run


def run_all(
    paths: Sequence[Path], parameters: Mapping[str, Any] | None = None
) -> Generator[tuple[Path, Run], None, None]:
    """Start notebooks in order, side by side, and yield each as it ends.

    A failure or Ctrl-C stops the rest. They are driven from threads, where papermill leaves signals
    alone, so that Ctrl-C arrives here and nowhere else.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # Or else the debugger of an old ipykernel warns.
    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")
    parameters = parameters or {}
    kernels, pool = _Kernels(), ThreadPoolExecutor(SIDE_BY_SIDE)
    total = sum(_code_cells(path) + bool(parameters) for path in paths)  # papermill adds a cell
    with Steps(total, is_alone=len(paths) == 1) as steps:
        try:
            futures = {
                pool.submit(_execute, path, parameters, kernels, steps): path for path in paths
            }
            for future in as_completed(futures):
                steps.clear()  # since the caller may print a line
                yield futures[future], future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()
            pool.shutdown()


def _code_cells(path: Path) -> int:
    cells = json.loads(path.read_bytes())["cells"]
    return sum(cell["cell_type"] == "code" and bool(cell["source"]) for cell in cells)


class _Kernels:
    """The kernels of one ``run_all``. They ignore the user's own kernels and IPython settings."""

    def __init__(self) -> None:
        self._processes: list[Any] = []
        self._stopped = threading.Event()

    def stop(self) -> None:
        self._stopped.set()
        for process in self._processes:
            process.kill()  # which does nothing to one that has ended

    def manager(self, scratch: str) -> type[AsyncKernelManager]:
        kernels = self
        # A socket's path has at most 103 bytes, and ZeroMQ takes only those that spell some text.
        fits_a_socket = len(os.fsencode(scratch)) < 90 and scratch.isprintable()

        class Manager(AsyncKernelManager):
            def __init__(self, **options: Any) -> None:
                super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
                self.shutdown_wait_time = 1  # s; some kernels hang when they are asked to end
                if sys.platform != "win32" and fits_a_socket:
                    self.transport, self.ip = "ipc", f"{scratch}/k"  # so no two race for a port

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # Cells' errors arrive as messages; the process's own stderr is chatter as it stops.
                ours = {"env": _environment(scratch), "cwd": scratch, "stderr": DEVNULL}
                await super().start_kernel(**options | ours)
                kernels._processes.append(self.provisioner.process)  # type: ignore[union-attr]
                if kernels._stopped.is_set():
                    kernels.stop()

        return Manager


def _environment(scratch: str) -> dict[str, str]:
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    # One thread each: notebooks run side by side, and sums then have one order on any machine.
    environment |= dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"
    )
    environment["IPYTHONDIR"] = scratch
    environment["PYTHONSTARTUP"] = kernel_start.__file__  # in place of the user's own
    # A copied checkout's environment may still lead to the original. Put this one first.
    top = Path(__file__).resolve().parents[2]
    paths = [str(top)] if bundled("notebooks").parent == top else []
    paths += map(os.path.abspath, filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    return environment | {"PYTHONPATH": os.pathsep.join(paths)}


def _execute(path: Path, parameters: Mapping[str, Any], kernels: _Kernels, steps: Steps) -> Run:
    notebook = nbformat.read(path, as_version=4)
    known = papermill.inspect_notebook(notebook) if parameters else {}
    for name in parameters:
        if name not in known and name != FOR_THE_COMMAND:
            raise unknown(f"parameter of {path.name}:", name, known)
    with tempfile.TemporaryDirectory(prefix="gvmlib-") as scratch:
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                dict(parameters),
                progress_bar=False,
                kernel_manager_class=kernels.manager(scratch),
                on_cell_execute=steps.start_cell,
                on_cell_executed=steps.end_cell,
            )
        except papermill.PapermillExecutionError as error:
            cause = re.sub(r"\x1b\[[\d;]*m", "", f"{error.ename}: {error.evalue}").rstrip(": ")
            code = "\n".join(f"    {line}" for line in error.source.splitlines())
            place = f"{path.name} failed in cell [{error.exec_count}]"
            raise NotebookError(f"{place}: {cause}\n{code}") from None
        except RuntimeError as error:  # the kernel died, or never started
            raise NotebookError(f"{path.name} failed: {error}") from None
        finally:
            _close_loop()
        output = Path(scratch, "output")
        # A hidden file is the notebook's record of what it wrote, and no output.
        written = sorted(file for file in output.rglob("[!.]*") if file.is_file())
        files = {file.relative_to(output).as_posix(): file.read_bytes() for file in written}
    return Run(_tidy(executed), files)


def _close_loop() -> None:
    """Close the event loop that Jupyter's client made for this thread, with what it left undone."""
    with suppress(RuntimeError):
        loop = asyncio.get_event_loop()
        for task in (pending := asyncio.all_tasks(loop)):
            task.cancel()
        loop.run_until_complete(asyncio.gather(*pending, return_exceptions=True))
        loop.close()


def _tidy(notebook: Any) -> Any:
    """Remove times, paths, random ids and bars, so that the same run gives the same bytes."""
    notebook.metadata = {
        "kernelspec": notebook.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    for i, cell in enumerate(notebook.cells):
        cell.id = f"cell-{i}"
        tags = cell.metadata.get("tags", [])
        cell.metadata = {"tags": tags} if tags else {}
        if "hide-cell" in tags or "hide-input" in tags:  # JupyterLab folds what the book folds
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not is_a_bar(output)]
    return notebook
