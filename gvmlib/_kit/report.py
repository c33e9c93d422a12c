"""The report: notebook 08 run on a user's file, and made into one page that needs no network."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import mistune

from .._base import escape
from .._base.errors import listing
from .._base.table import Table
from .._base.writing import check_destination, write_all
from .._inputs.combination import Combination, observable_names
from .._notebooks.wording import FOR_THE_COMMAND
from .._plots.canvas import undrawable
from .figures import REPORT
from .provenance import (
    checksum,
    checksums,
    read_record,
    refuse_users_files,
    remove_outdated,
    versions,
)
from .runner import execute, notebooks

PAGE = Template(Path(__file__).with_suffix(".html").read_text("utf-8"))
RECORD = "record.json"
LONG_TABLE = 12  # rows; a longer table starts folded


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
    listed = Table({"": lines, " ": lines.values()})._repr_html_()
    answer, *rest = _sections(run.notebook)
    body = "\n".join([answer, _font_warning(inputs), *rest, "<h2>Record</h2>", listed])
    heading = escape.html(inputs.name or files[0].name)
    title = heading.replace("<span>$</span>", "$")
    count = "several" if len(observable_names(inputs)) > 1 else "single"
    page = PAGE.substitute(title=title, observables=count, heading=heading, body=body)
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


def _font_warning(inputs: Combination) -> str:
    """Return a note on the names that the figures cannot show, if there are any."""
    titles = [source.title for source in inputs.sources]
    names = undrawable([*inputs.labels, *titles, *(inputs.observables or ()), inputs.unit])
    if not names:
        return ""
    note = (
        f"The figures' font cannot draw all of {listing(map(repr, names))}, and shows boxes. The "
        "tables have them right; --heading can give them other names."
    )
    return Table({}, notes=[note])._repr_html_()


def _sections(notebook: Any) -> Iterator[str]:
    """Yield the results of the cells tagged "page", each after its text; none of the code.

    A text with no result under it does not apply to these inputs, and is left out.
    """
    text = ""
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "page" not in tags:
            continue
        if cell.cell_type == "markdown":
            text = str(mistune.html(cell.source))
        elif cell.outputs:
            shown = "\n".join(map(_output, cell.outputs))
            yield f'{text}<div class="{" ".join(tags)}">{shown}</div>'
            text = ""


def _output(output: Mapping[str, Any]) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        image = "".join(data["image/png"].split())
        text = escape.html(data["text/plain"]).replace("<span>$</span>", "$")
        width = output["metadata"]["image/png"]["width"]
        return f'<img alt="{text}" width="{width}" src="data:image/png;base64,{image}">'
    html = data.get("text/html", "")
    if (rows := html.count("<tr>") - 1) <= LONG_TABLE:
        return html
    fold = f"<details><summary>Show the table ({rows} rows)</summary><table>"
    return html.replace("<table>", fold).replace("</table>", "</table></details>")
