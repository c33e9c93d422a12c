"""Regenerating the figures: running the notebooks whose inputs or outputs have changed."""

import hashlib
import json
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path

from .._base.rounding import counted
from .._base.writing import check_destination, write_all
from .._io.files import bundled
from .agreement import committed_numbers, verdict
from .provenance import (
    checksums,
    is_unchanged,
    read_record,
    refuse_users_files,
    remove_outdated,
    versions,
)
from .runner import Run, notebooks, run_all

REPORT = "08"  # makes a report of a user's own file, not figures of the kit
FIRST = ("03", "05", "04", "07", "10", "09")  # the paper's five figures, and then the slowest
ENDS = (".csv", ".pdf", ".png", ".tex")
STATE = ".gvmlib-figures.json"  # never committed, so a fresh clone really runs every notebook


def make_figures(out: Path, rerun: bool = False, overwrite: bool = False) -> None:
    """Bring the figures in ``out`` up to date. ``rerun`` remakes those that already are."""
    check_destination(out / STATE)
    committed, state = committed_numbers(), read_record(out / STATE)
    wanted = {path: _digest(path) for number, path in notebooks().items() if number != REPORT}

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


def _digest(path: Path) -> str:
    """Return a checksum of all that a notebook's figures depend on."""
    cells = json.loads(path.read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    library = sorted(Path(__file__).parents[1].rglob("*.py"))
    data = [file for file in sorted(bundled("data").glob("*.*")) if file.stem in code]
    digest = hashlib.sha256((code + json.dumps(versions())).encode())
    for file in library + data:
        digest.update(file.read_bytes())
    return digest.hexdigest()
