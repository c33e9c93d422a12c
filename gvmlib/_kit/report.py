"""The report: notebook 08 run on a user's file, and made into one page that needs no network."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._base.records import checksum, checksums, read_record, refuse_users_files, remove_outdated
from .._base.writing import check_destination, write_all
from .._inputs.combination import Combination
from .._notebooks.wording import FOR_THE_COMMAND
from .figures import REPORT
from .page import make_page
from .provenance import versions
from .runner import execute, notebooks

RECORD = "record.json"


def make_report(
    inputs: Combination, files: Sequence[Path], options: Mapping[str, Any], out: Path, force: bool
) -> Path:
    """Write the report on ``inputs``, which were read from ``files[0]`` and the other ``files``."""
    earlier = _earlier_outputs(out)
    _check(out, dict.fromkeys(["report.html", "report.ipynb", RECORD], ""), earlier, files, force)
    sums = [
        {"file": str(path), "sha256": checksum(path.read_bytes())} for path in dict.fromkeys(files)
    ]
    record: dict[str, Any] = {"inputs": sums, "options": dict(options), "versions": versions()}
    parameters = {"dataset": str(files[0].absolute()), **options, FOR_THE_COMMAND: True}
    run = execute(notebooks()[REPORT], parameters)
    run.drop_published()
    lines = {f"SHA-256 of {Path(each['file']).name}": each["sha256"] for each in sums} | versions()
    beside = ["report.ipynb", RECORD, *run.files]
    page = make_page(run.notebook, inputs, inputs.name or files[0].name, beside, lines)
    outputs = run.files | {"report.ipynb": run.text(), "report.html": page.encode()}
    record["outputs"] = checksums(outputs)
    outputs[RECORD] = json.dumps(record | {"sha256": _seal(record)}, indent=1).encode()
    _check(out, checksums(outputs), earlier, files, force)
    write_all(out, outputs)
    read = [name for name in earlier if (out / name).resolve() in {p.resolve() for p in files}]
    remove_outdated(out, earlier, keep=[*outputs, *read])
    return out / "report.html"


def _seal(record: Mapping[str, Any]) -> str:
    return checksum(json.dumps(record).encode())


def _earlier_outputs(out: Path) -> dict[str, str]:
    """Return the checksums of an earlier report's files, with its record if unchanged."""
    record = read_record(out / RECORD)
    seal, outputs = record.pop("sha256", None), record.get("outputs")
    if not isinstance(outputs, dict) or "gvmlib" not in str(record.get("versions")):
        return {}
    # Release 1.0 sealed no record, so there its fields must vouch for it.
    unsealed = seal is None and list(record) == ["inputs", "options", "versions", "outputs"]
    if seal == _seal(record) or unsealed:
        return outputs | {RECORD: checksum((out / RECORD).read_bytes())}
    return outputs


def _check(
    out: Path,
    wanted: Mapping[str, str],
    earlier: Mapping[str, str],
    files: Sequence[Path],
    force: bool,
) -> None:
    for name in wanted:
        check_destination(out / name, files)
    if not force:
        refuse_users_files(out, wanted, earlier)
