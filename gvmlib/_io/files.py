"""Loading and saving combinations, and finding the ones that come with gvmlib."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from .._base.errors import InputError, listing, require, unknown, within
from .._base.messages import Message, Option
from .._base.notes import Note, among
from .._base.writing import write_all
from .._inputs.combination import Combination, with_keys, with_remarks
from .._inputs.indexed import keys_of
from . import native, toolkit
from .documents import parse
from .frames import frame_grid, is_frame, not_a_frame
from .grids import Grid, text_grid
from .names import Named, as_lines, as_list, as_mapping, refusal
from .pasted.latex import is_latex, latex_grids
from .pasted.markdown import is_markdown, markdown_grids
from .reading import ASYMMETRIC, Reading
from .tables.find import read_table
from .tables.headings import aliases
from .variances import checked_models
from .workbooks import workbook_grids

DOCUMENTS = (".yaml", ".yml", ".json")
WORKBOOKS = (".xlsx", ".xlsm")
_FORMS = {
    "correlation": "NAME=CORRELATION, such as JES=full",
    "variance": "NAME=MODEL, such as syst=independent",
    "heading": "OLD=NEW, such as mass=value",
    "columns": "COLUMN=HEADING, such as 3=value",
}
_HEPDATA = re.compile(
    r"^((in)?dependent_variables|data_file) *:|"  # YAML
    r'^"?#: (table_doi|data_file|keyword|name)\b|'  # CSV
    r'"((in)?dependent_variables|qualifier_order|x_count)" *:',  # JSON
    re.M,
)
_BLUEFIN = re.compile(r"^ *(NMEA +\d|MEAVAL +[-+\d])", re.M)

# Notes are strings to their users, also in their own YAML. PyYAML goes by the exact type.
for _dumper in (yaml.SafeDumper, yaml.Dumper):
    _dumper.add_representer(Note, lambda dumper, note: dumper.represent_str(str(note)))


def load(
    path: str | os.PathLike[str] | Any,
    *,
    asymmetric: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    correlation: Mapping[str, Any] | None = None,
    heading: Mapping[str, str] | None = None,
    exclude: Iterable[str] | None = None,
    columns: Mapping[Any, str] | Iterable[str] | None = None,
    rows: str | Iterable[int] | None = None,
    variance: Mapping[str, str] | None = None,
) -> Combination:
    """Read a combination from a table, a saved file, or the YAML of the authors' toolkit.

    Parameters
    ----------
    path : str, path or pandas.DataFrame
        A table (CSV, TSV, text, xlsx, LaTeX or Markdown), YAML or JSON. A frame means what its
        ``to_csv()`` does.
    asymmetric : {"average", "larger", "likelihood"}, optional
        What to make of an error such as +0.3/-0.1, which is otherwise refused. "likelihood" keeps
        both sides of a statistical or lone error.
    encoding : str, optional
        That of text which is neither Unicode nor Windows-1252.
    sheet : str, optional
        Which of several tables to read: a sheet's name, or a number in LaTeX and Markdown.
    correlation : mapping, optional
        The correlation of some sources, as {"JES": 0.5, "*": "none"}. It overrides the file's,
        and "*" is every source that has none. A matrix with labels is matched by them.
    heading : mapping, optional
        New headings for old ones, as {"m_t": "value"}.
    exclude : iterable of str, optional
        Measurements, sources or remarks to leave out.
    columns : mapping, optional
        The only columns to take, by number or heading, with their new headings, as
        {1: "name", "TE": "value", 4: "stat"}.
    rows : str or iterable of int, optional
        The only lines to take, counted from 1, as "2-14,16".
    variance : mapping, optional
        The variance model of some sources, "shared" or "independent", as {"syst": "independent"}.
        It overrides the file's, and "*" is every uncorrelated source that has none. "stat" makes
        the statistical errors a source, whose ε is then set by ``with_epsilon``.

    Returns
    -------
    Combination
        Its ``notes`` tell of whatever was rescaled, paired or passed over.

    Raises
    ------
    InputError
        If the input is ambiguous. The message names the place, and the option that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pair.csv")
    ...     _ = path.write_text("lab,value,stat,syst\\nA,10.0,0.2,0.3\\nB,10.4,0.3,0.2")
    ...     pair = load(path, correlation={"syst": "none"}, variance={"syst": "independent"})
    >>> pair.source("syst")
    Source('syst', 2 shifts, correlation='none', epsilon=0.0, variance='independent')
    """
    options = {"correlation": correlation, "heading": heading, "exclude": exclude}
    options |= {"asymmetric": asymmetric, "encoding": encoding, "sheet": sheet}
    return read(start(path, columns=columns, rows=rows, variance=variance, **options))


def start(path: Any, **options: Any) -> Reading:
    """Return a reading that has not begun, for the ``options`` of ``load``, perhaps as text."""
    if not is_frame(path) and not isinstance(path, str | os.PathLike):
        raise not_a_frame(path)
    exclude = options.get("exclude")
    exclude = [exclude] if exclude and isinstance(exclude, str) else as_list(exclude)
    given = {}
    for name, form in _FORMS.items():
        with within(Option(name)):
            given[name] = as_mapping(options.get(name), form)
    with within(Option("variance")):
        models = checked_models(given["variance"])
    with within(Option("rows")):
        rows = as_lines(options.get("rows"))
    reading = Reading(
        Path("DataFrame" if is_frame(path) else os.path.expanduser(path)),
        Named("correlation", given["correlation"], aliases),
        Named("heading", {old: str(new) for old, new in given["heading"].items()}, aliases),
        Named("exclude", dict.fromkeys(exclude, True), aliases),
        Named("variance", models, aliases),
        asymmetric=options.get("asymmetric") or None,
        encoding=options.get("encoding") or None,
        sheet=str(options.get("sheet") or "") or None,
        columns={key: str(new) for key, new in given["columns"].items()},
        rows=rows,
        frame=path if is_frame(path) else None,
    )
    if reading.asymmetric not in (None, *ASYMMETRIC):
        raise unknown("way to treat asymmetric errors", reading.asymmetric, ASYMMETRIC)
    return reading


def read(reading: Reading) -> Combination:
    """Read a combination, and leave in ``reading`` its files and how they were understood."""
    with within(reading.path):
        is_document = reading.path.suffix.lower() in DOCUMENTS
        inputs = _document(reading) if is_document else read_table(_sheets(reading), reading)
        if reading.symmetrised:
            _account_for_asymmetry(reading)
        elif reading.asymmetric and inputs.plus is None:
            reading.tell("No error is asymmetric, so ", Option("asymmetric"), " changed nothing.")
        if reading.encoding and all(path.suffix.lower() in WORKBOOKS for path in reading.files):
            reading.tell("No text file was read, so ", Option("encoding"), " changed nothing.")
    if index := keys_of(reading.frame):  # a Series of ε may be matched to it later
        inputs = with_keys(inputs, index if len(index) == len(inputs.labels) else inputs.labels)
    return with_remarks(inputs, among(reading.notes, inputs.labels))


def _document(reading: Reading) -> Combination:
    text = reading.text(reading.path)
    _refuse_foreign(text)
    for_tables = {
        "heading": reading.heading.given,
        "columns": reading.columns,
        "rows": reading.rows,
    }
    for name, given in for_tables.items():
        if given:
            raise refusal(Option(name), " is for tables only")
    if reading.sheet:
        reading.tell("The file has no sheets, so ", Option("sheet"), " changed nothing.")
    document = parse(text, reading)
    if isinstance(document, dict) and "format" not in document and {"global", "syst"} & {*document}:
        return toolkit.read(document, reading)
    return native.read(document, reading)


def _sheets(reading: Reading) -> dict[str, Grid]:
    suffix = reading.path.suffix.lower()
    if reading.frame is not None:
        return {"1": frame_grid(reading.frame, reading)}
    if suffix in WORKBOOKS:
        return workbook_grids(reading, reading.path)
    text = reading.text(reading.path)
    if not reading.columns:
        _refuse_foreign(text)
    if suffix == ".tex" or (suffix in (".txt", ".md") and is_latex(text) and not is_markdown(text)):
        return latex_grids(text, reading)
    if suffix in (".md", ".markdown") or (suffix == ".txt" and is_markdown(text)):
        return markdown_grids(text, reading)
    if suffix in (".csv", ".tsv", ".txt", ".tab", ".dat") or reading.columns:
        return {"1": text_grid(text, reading)}
    raise InputError("the name must end in .csv, .tsv, .txt, .xlsx, .tex, .md, .yaml or .json")


def _refuse_foreign(text: str) -> None:
    """Refuse the files that we recognise and do not read, with a word on what to do."""
    start = text[:100_000]
    if _HEPDATA.search(start) or (start.lstrip().startswith("{") and '"x_count"' in text):
        raise InputError(
            "this is a HEPData table. Its rows are different quantities, and it gives no "
            "correlations, so it cannot be averaged as it is. Copy the measurements of one "
            "quantity into a table with name, value, stat and the sources"
        )
    if _BLUEFIN.search(start):
        raise InputError(
            "this is a BlueFin file, which gvmlib does not read. Copy MEANAME, MEAVAL, OBSNAME and "
            "the errors into a table with name, value, observable and the sources"
        )


def _account_for_asymmetry(reading: Reading) -> None:
    errors = {label: listing(found, 3) for label, found in reading.symmetrised.items()}
    if reading.asymmetric is None or reading.asymmetric == "likelihood":
        average, larger, likelihood = (Option("asymmetric", way) for way in ASYMMETRIC)
        remedy = Message("Pass ", average, " or ", larger, ". ", likelihood, " keeps both sides")
        limit = ", but only of a statistical or lone error with one side up and one down"
        raise refusal(f"asymmetric errors: {listing(errors.values())}. ", remedy, limit)
    reading.note_on(f"Asymmetric errors were {ASYMMETRIC[reading.asymmetric]}: ", errors, ".")


def saved_as(combination: Combination, path: Path) -> bytes:
    """Return a combination in the format gvmlib/1, as YAML or JSON according to the name's end."""
    document = native.write_with_choices(combination)
    if path.suffix.lower() not in DOCUMENTS:
        raise InputError(f"{path}: the name must end in .yaml or .json")
    if path.suffix.lower() == ".json":
        return (json.dumps(document, indent=1) + "\n").encode()
    return yaml.safe_dump(
        document, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200
    ).encode()


def save(combination: Combination, path: str | os.PathLike[str]) -> None:
    """Write a combination in the format gvmlib/1, which ``load`` reads back exactly.

    Parameters
    ----------
    combination : Combination
        The inputs. Their notes are not saved.
    path : str or path
        Its end, .yaml or .json, chooses the syntax. A file of that name is replaced.

    Examples
    --------
    >>> import tempfile
    >>> pair = Combination([10.0, 10.4], [0.2, 0.3])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(pair, f"{folder}/pair.yaml")
    ...     load(f"{folder}/pair.yaml") == pair
    True
    """
    require(Combination, combination, "save")
    path = Path(os.path.expanduser(path))
    write_all(path.parent, {path.name: saved_as(combination, path)})


def bundled(folder: str) -> Path:
    """Return "data", "notebooks" or "figures": in an installed package, or at a checkout's top."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "_bundle" / folder
    return inside if inside.is_dir() else package.parent / folder


def examples() -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted(bundled("data").iterdir())
        if path.suffix in (".yaml", ".csv")
    }


def example(name: str) -> Combination:
    """Return one of the data sets that come with gvmlib. ``data/README.md`` gives their credit.

    Parameters
    ----------
    name : str
        Such as "top_mass_lhc", the paper's inputs. The error for an unknown name suggests others.

    Returns
    -------
    Combination

    Examples
    --------
    >>> len(example("top_mass_lhc").values)
    15
    """
    if name not in examples():
        raise unknown("example", name, examples())
    return load(examples()[name])
