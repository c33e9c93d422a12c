"""What the Makefile's targets do. Its variables arrive in the environment."""

import json
import os
import re
import shlex
import sys
from pathlib import Path
from typing import Any

from .._base.errors import InputError, brief, distinct, message_of, unknown
from .._base.records import checksum, checksums, read_record, refuse_users_files
from .._base.writing import check_destination, write_all
from .._io.files import bundled, examples
from .._notebooks.folder import OutputFolder
from .._notebooks.parameters import PUBLISHED
from .._notebooks.wording import for_notebook
from .agreement import differences, verdict
from .cli import guarded
from .figures import make_figures, run_with_progress
from .options import checked_dataset
from .runner import execute, notebooks

OLD_RECORD = ".gvmlib-rerun.json"  # earlier releases' one record of all reruns in a folder


def refresh() -> None:
    """Run every notebook, and store its outputs in it."""
    for path, run in run_with_progress(list(notebooks().values())):
        write_all(path.parent, {path.name: run.text()})


def compare(folder: Path) -> None:
    """Fail unless the numbers that nbval's runs left in ``folder`` are those in ``figures/``."""
    made, kept = (
        {path.name: path.read_text("utf-8") for path in place.glob("*.csv")}
        for place in (folder, bundled("figures"))
    )
    made = {name: text for name, text in made.items() if name in kept}  # the rest is the user's
    if differences(made, kept):
        raise RuntimeError(f"figures/ is out of date; run make figures. {verdict(made, kept)}")


def read_settings(settings: str) -> dict[str, str]:
    """Return the text that NAME=VALUE settings give each name. They may hold blanks.

    >>> read_settings("groups = ['ATLAS 7', CMS] source= epsilon = JES=0.3")
    {'groups': '[ATLAS 7, CMS]', 'source': '', 'epsilon': 'JES=0.3'}
    """
    try:
        words = shlex.split(settings)
    except ValueError as error:
        raise InputError(f"PARAMS: {error}") from None
    found: list[str] = []
    for word, following in zip(words, [*words[1:], ""], strict=False):
        is_named = re.match(r"[\w-]+=", word) or following.startswith("=")
        is_awaited = found and re.search(r"^\S+ =$|[\[{][^\]}]*$", found[-1])  # a value, or a ]
        if not found or (is_named and not is_awaited):
            found.append(word)
        else:
            found[-1] += f" {word}"
    if found and "=" not in found[0]:
        raise InputError(f"PARAMS: expected NAME=VALUE, not {brief(found[0])}")
    pairs = [re.split(" ?= ?", setting, maxsplit=1) for setting in found]
    distinct("parameter", (name for name, _ in pairs))
    return dict(pairs)


def rerun(number: str, settings: str, folder: str, force: bool = False) -> None:
    """Run one notebook with other parameters, and leave out the cells that they make untrue."""
    key = Path(number).name.partition("_")[0].zfill(2)
    if not number or key not in notebooks():
        raise unknown("NOTEBOOK", number, notebooks())
    parameters: dict[str, Any] = read_settings(settings)
    path = notebooks()[key]
    out = Path(os.path.expanduser(parameters.pop("output_dir", "") or folder or f"output/{key}"))
    kit = bundled("notebooks").parent
    if any(out.resolve().is_relative_to(kit / name) for name in ("figures", "notebooks", "data")):
        raise InputError(f"{out} holds the kit's own files; choose another OUT")
    inputs: list[Path] = []
    if parameters.get("dataset", "") not in ("", *examples()):
        try:
            parameters, inputs = checked_dataset(parameters)
        except InputError as error:
            raise InputError(for_notebook(message_of(error), PUBLISHED[key])) from None
    check_destination(out / path.name)
    print(f"Running {path.name}", flush=True)
    run = execute(path, parameters)
    cells = run.notebook.cells
    if any('<p class="rerun' in str(cell.get("outputs")) for cell in cells):  # Run's announcement
        run.drop_published()
    _write(run.files | {path.name: run.text()}, OutputFolder(out, key), inputs, force)
    print(f"Wrote {out / path.name} and {len(run.files)} files beside it.")


def _write(files: dict[str, bytes], folder: OutputFolder, inputs: list[Path], force: bool) -> None:
    """Write a rerun's files in place of those of the notebook's last run."""
    out, sums = folder.path, checksums(files)
    for name in files:
        check_destination(out / name, inputs)
    old = read_record(out / OLD_RECORD)
    if not force:
        refuse_users_files(out, sums, old | folder.written(), "FORCE=1")
    write_all(out, files)
    is_of_this_notebook = all(name in files for name in old if name.endswith(".ipynb"))
    if old and is_of_this_notebook and not folder.written():
        folder.record(old, OLD_RECORD)
    folder.record(sums, checksum(json.dumps(sums).encode()), inputs)


def main(target: str) -> None:
    if target == "figures":
        make_figures(Path("figures"), overwrite=True)
    elif target == "compare":
        compare(Path("notebooks/output"))
    elif target == "notebooks":
        refresh()
    else:
        number, settings, out = (os.environ.get(name, "") for name in ("NOTEBOOK", "PARAMS", "OUT"))
        rerun(number, settings, out, force=os.environ.get("FORCE", "") not in ("", "0"))


if __name__ == "__main__":
    sys.exit(guarded(lambda: main(sys.argv[1])))
