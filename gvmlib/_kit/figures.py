"""Regenerating the figures: running the notebooks whose inputs or outputs have changed."""

import hashlib
import json
import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path

from .._base.writing import check_destination, write_all
from .._io.files import examples
from .provenance import checksum, remove_outdated, versions
from .runner import Run, execute, notebooks

REPORT = "08"  # makes a report of a user's own file, not figures of the kit
STATE = ".gvmlib-figures.json"  # never committed, so a fresh clone really runs every notebook


def make_figures(out: Path, force: bool = False) -> None:
    """Bring the figures in ``out`` up to date."""
    check_destination(out / STATE)
    try:
        state = dict(json.loads((out / STATE).read_text()))
    except (OSError, ValueError, TypeError):
        state = {}
    wanted = {path: _digest(path) for number, path in notebooks().items() if number != REPORT}

    def current(path: Path) -> bool:
        last = state.get(path.name, {})
        return last.get("inputs") == wanted[path] and all(
            (out / name).is_file() and checksum((out / name).read_bytes()) == digest
            for name, digest in last["files"].items()
        )

    stale = [path for path in wanted if force or not current(path)]
    for path, run in run_all(stale):
        outdated = state.get(path.name, {}).get("files", {})
        files = {name: checksum(data) for name, data in run.files.items()}
        state[path.name] = {"inputs": wanted[path], "files": files}
        write_all(out, run.files | {STATE: json.dumps(state, indent=1).encode()})
        remove_outdated(out, outdated, keep=run.files)
    print(
        f"The figures in {out} are up to date ({len(stale)} of {len(wanted)} notebooks were run)."
    )


def run_all(paths: Sequence[Path]) -> Iterator[tuple[Path, Run]]:
    """Run notebooks side by side, and yield each as it ends. The first failure stops the rest."""
    if not paths:
        return
    start, workers = time.monotonic(), min(os.cpu_count() or 1, 4, len(paths))
    print(f"Running {len(paths)} notebook{'s' * (len(paths) > 1)}, {workers} at a time", flush=True)
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        futures = {pool.submit(execute, path): path for path in reversed(paths)}  # the slow first
        try:
            for done, future in enumerate(as_completed(futures), start=1):
                path, run, seconds = futures[future], future.result(), time.monotonic() - start
                print(f"[{done}/{len(paths)}] {seconds:3.0f} s  {path.name}", flush=True)
                yield path, run
        finally:
            pool.shutdown(cancel_futures=True)


def _digest(path: Path) -> str:
    """Return a checksum of all that a notebook's figures depend on."""
    cells = json.loads(path.read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    library = sorted(Path(__file__).parents[1].rglob("*.py"))
    data = [file for name, file in examples().items() if name in code]
    digest = hashlib.sha256((code + json.dumps(versions())).encode())
    for file in library + data:
        digest.update(file.read_bytes())
    return digest.hexdigest()
