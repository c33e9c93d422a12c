"""Regenerating the figures: running the notebooks whose inputs or outputs have changed."""

import json
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path

from .._base.records import (
    checksum,
    checksums,
    is_unchanged,
    read_record,
    refuse_users_files,
    remove_outdated,
)
from .._base.rounding import counted
from .._base.writing import check_destination, write_all
from .._io.files import bundled
from .agreement import committed_numbers, verdict
from .provenance import versions
from .runner import Run, notebooks, run_all

PACKAGE = Path(__file__).parents[1]
REPORT = "08"  # makes a report of a user's own file, not figures of the kit
NO_FIGURES = (REPORT, "11")  # the other is a derivation
FIRST = ("03", "05", "04", "07", "10", "06", "09")  # the paper's five figures, and then the slowest
ENDS = (".csv", ".pdf", ".png", ".tex")
STATE = ".gvmlib-figures.json"  # never committed, so a fresh clone really runs every notebook


def make_figures(out: Path, rerun: bool = False, overwrite: bool = False) -> None:
    """Bring the figures in ``out`` up to date. ``rerun`` remakes those that already are."""
    check_destination(out / STATE)
    committed, state = committed_numbers(), read_record(out / STATE)
    shared = _shared_inputs()
    paths = [path for number, path in notebooks().items() if number not in NO_FIGURES]
    wanted = {path: checksum(shared + _code(path)) for path in paths}

    def written_by(name: str) -> dict[str, str]:
        return state.get(name, {}).get("files", {})

    def is_current(path: Path) -> bool:
        files = written_by(path.name).items()
        same_inputs = state.get(path.name, {}).get("inputs") == wanted[path]
        return same_inputs and all(is_unchanged(out / name, digest) for name, digest in files)

    ours = {name: digest for notebook in state for name, digest in written_by(notebook).items()}
    if not overwrite and out.resolve() != bundled("figures"):  # refuse before anything is written
        names = [Path(name).with_suffix(end).name for name in committed for end in ENDS]
        refuse_users_files(out, dict.fromkeys([*names, *ours], ""), ours)
    stale = [path for path in wanted if rerun or not is_current(path)]
    with closing(run_with_progress(stale)) as runs:
        for path, run in runs:
            outdated, files = written_by(path.name), checksums(run.files)
            if not overwrite:
                refuse_users_files(out, files, ours)
            state[path.name] = {"inputs": wanted[path], "files": files}
            write_all(out, run.files | {STATE: json.dumps(state, indent=1).encode()})
            remove_outdated(out, outdated, keep=run.files)
    print(
        f"The figures in {out} are up to date ({len(stale)} of {len(wanted)} notebooks were run)."
    )
    made = [name for path in wanted for name in written_by(path.name) if name.endswith(".csv")]
    print(verdict({name: (out / name).read_text("utf-8") for name in made}, committed))


def run_with_progress(paths: Sequence[Path]) -> Generator[tuple[Path, Run], None, None]:
    """Run notebooks, those of the paper first, and say when each ends."""
    rank = {number: place for place, number in enumerate(FIRST)}
    ordered, start = sorted(paths, key=lambda p: rank.get(p.name[:2], len(rank))), time.monotonic()
    if paths:
        print(f"Running {counted(len(paths), 'notebook')}", flush=True)
    with closing(run_all(ordered)) as runs:
        for done, (path, run) in enumerate(runs, start=1):
            print(
                f"[{done}/{len(paths)}] {time.monotonic() - start:3.0f} s  {path.name}", flush=True
            )
            yield path, run


def _code(notebook: Path) -> bytes:
    cells = json.loads(notebook.read_bytes())["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return json.dumps(sources).encode()


def _shared_inputs() -> bytes:
    """Describe all that a notebook can read: the packages, the library and the data.

    Every file counts for every notebook, because a notebook may read one without naming it.
    """
    folders = [PACKAGE, bundled("data")]
    return json.dumps([versions(), *map(_checksums_under, folders)]).encode()


def _checksums_under(folder: Path) -> dict[str, str]:
    """Return the checksum of each file in a folder or below it, except caches and hidden files."""
    found = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        is_ignored = any(part.startswith(".") or part == "__pycache__" for part in name.parts)
        if path.is_file() and not is_ignored:
            found[name.as_posix()] = checksum(path.read_bytes())
    return found
