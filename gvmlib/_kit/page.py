"""The report's web page, made from the cells of an executed notebook that are tagged "page"."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from string import Template
from typing import Any
from urllib.parse import quote

import mistune

from .._base import escape
from .._base.errors import listing
from .._base.table import Table
from .._inputs.combination import Combination, observable_names
from .._plots.canvas import undrawable

PAGE = Template(Path(__file__).with_name("report.html").read_text("utf-8"))
LONG_TABLE = 12  # rows; a longer table starts folded
HEADING = re.compile(r"<h2>(.*?)</h2>")  # ours alone, since a user's text is escaped

Output = Mapping[str, Any]  # of a cell


def make_page(
    notebook: Any, inputs: Combination, name: str, files: Iterable[str], record: Mapping[str, str]
) -> str:
    """Return the page. It links to all the ``files`` beside it, and its foot has the ``record``."""
    cells = [cell for cell in notebook.cells if "page" in cell.metadata.get("tags", [])]
    answer, heading, study = "\n".join(_sections(cells)).partition("<h2>")
    study = heading + study
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    linked = {file for output in outputs for file in _files_of(output)}
    return PAGE.substitute(
        title=_as_attribute(name),
        observables="several" if len(observable_names(inputs)) > 1 else "single",
        heading=escape.html(name),
        answer=answer + _font_warning(inputs),
        contents="\n".join(map(_entry, HEADING.findall(study))),
        study=HEADING.sub(_with_anchor, study),
        other_files=", ".join(_link(file, file) for file in files if file not in linked),
        record=_framed(Table({"": record, " ": record.values()})._repr_html_()),
    )


def _as_attribute(text: str) -> str:
    """Escape a text for a place that can hold no tag."""
    return escape.html(text).replace("<span>$</span>", "$")


def _anchor(heading: str) -> str:
    return "-".join(re.findall(r"\w+", heading.lower()))


def _with_anchor(heading: re.Match[str]) -> str:
    return f'<h2 id="{_anchor(heading[1])}">{heading[1]}</h2>'


def _entry(heading: str) -> str:
    return f'<li><a href="#{_anchor(heading)}">{heading}</a></li>'


def _font_warning(inputs: Combination) -> str:
    """Return a note on the names that the figures cannot show, if there are any."""
    titles = [source.title for source in inputs.sources]
    names = undrawable([*inputs.labels, *titles, *(inputs.observables or ()), inputs.unit])
    if not names:
        return ""
    note = (
        f"The figures' font cannot draw all of {listing(map(repr, names))}, and shows boxes. The "
        "tables have them right. --heading OLD=NEW gives one another name."
    )
    return Table({}, notes=[note])._repr_html_()


def _sections(cells: Iterable[Any]) -> Iterator[str]:
    """Yield the cells' results, each after its text; none of the code.

    A text with no result under it does not apply to these inputs, and is left out.
    """
    text = ""
    for cell in cells:
        if cell.cell_type == "markdown":
            text = str(mistune.html(cell.source))
        elif cell.outputs:
            shown = "\n".join(_results(cell.outputs))
            yield f'{text}<div class="{" ".join(cell.metadata.tags)}">{shown}</div>'
            text = ""


def _results(outputs: Sequence[Output]) -> Iterator[str]:
    remaining = iter(outputs)
    for output in remaining:
        if "image/png" in output.get("data", {}):
            caption = next(remaining)  # which Run.show puts under every figure
            yield f"<figure>{_image(output)}{_html(caption)}{_links(output)}</figure>"
        else:
            yield _html(output) + _links(output)


def _image(output: Output) -> str:
    image = "".join(output["data"]["image/png"].split())
    text = _as_attribute(output["data"]["text/plain"])
    width = output["metadata"]["image/png"]["width"]
    return f'<img alt="{text}" width="{width}" src="data:image/png;base64,{image}">'


def _html(output: Output) -> str:
    return _framed(output.get("data", {}).get("text/html", ""))


def _framed(html: str) -> str:
    """Let a wide table scroll on its own, and a long one start folded."""
    before, after = '<div class="scrolls">', "</div>"
    rows = html.count("<tr>") - html.count("<tr><th")
    if rows > LONG_TABLE:
        before = f"<details><summary>Show the table ({rows} rows)</summary>{before}"
        after += "</details>"
    return html.replace("<table>", f"{before}<table>").replace("</table>", f"</table>{after}")


def _files_of(output: Output) -> list[str]:
    """Return the files in which a figure or a table was saved."""
    return output.get("metadata", {}).get("gvmlib", {}).get("files", [])


def _links(output: Output) -> str:
    files = [PurePosixPath(file) for file in _files_of(output)]
    if not files:
        return ""
    links = " ".join(_link(str(file), file.suffix) for file in files)
    return f'<p class="files">Saved as {escape.html(str(files[0].with_suffix("")))} {links}</p>'


def _link(file: str, text: str) -> str:
    return f'<a href="{quote(file)}">{escape.html(text)}</a>'
