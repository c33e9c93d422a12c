"""Loading and saving combinations, and finding the ones that come with gvmlib."""

import json
import os
from pathlib import Path

import yaml

from .._base.errors import InputError, listing, require, unknown, within
from .._base.notes import Note
from .._base.writing import write_all
from .._inputs.combination import Combination, with_remarks
from . import native, toolkit
from .documents import parse
from .reading import Reading
from .tables import read_text_table, read_workbook

ASYMMETRIC = {"average": "the average of their two sides", "larger": "their larger side"}
DOCUMENTS = (".yaml", ".yml", ".json")

# Notes are strings to their users, also in their own YAML. PyYAML goes by the exact type.
for _dumper in (yaml.SafeDumper, yaml.Dumper):
    _dumper.add_representer(Note, lambda dumper, note: dumper.represent_str(str(note)))


def load(
    path: str | os.PathLike[str],
    *,
    asymmetric: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Combination:
    """Read a combination: gvmlib/1 or the authors' toolkit's format, or a CSV, TSV or xlsx table.

    An asymmetric error such as +0.3/-0.1 is refused unless ``asymmetric`` says what to take:
    "average" or "larger". ``encoding`` is for text that is neither Unicode nor Windows-1252.
    ``sheet`` picks one of several tables in a workbook.
    """
    return read(Reading(Path(path), asymmetric, encoding, sheet))


def read(reading: Reading) -> Combination:
    """Read a combination, and leave the list of its files in ``reading``."""
    if reading.asymmetric not in (None, *ASYMMETRIC):
        raise unknown("way to treat asymmetric errors", reading.asymmetric, ASYMMETRIC)
    suffix = reading.path.suffix.lower()
    with within(reading.path):
        if suffix in DOCUMENTS:
            document = parse(reading)
            if (
                isinstance(document, dict)
                and "format" not in document
                and {"global", "syst"} & set(document)
            ):
                combination = toolkit.read(document, reading)
            else:
                combination = native.read(document, reading, reading.path.parent)
        elif suffix in (".xlsx", ".xlsm"):
            combination = read_workbook(reading)
        elif suffix in (".csv", ".tsv", ".txt", ".tab"):
            combination = read_text_table(reading)
        else:
            reading.data(reading.path)  # that it is missing may be the better thing to say
            raise InputError("the name must end in .yaml, .json, .csv, .tsv, .txt or .xlsx")
        if reading.symmetrised:
            names = listing(reading.symmetrised)
            if reading.asymmetric is None:
                raise InputError(
                    f"asymmetric errors: {names}. The model needs one number for each. Type it, or "
                    "pass --asymmetric average or --asymmetric larger "
                    "(in Python, asymmetric='average')"
                )
            reading.notes.append(
                f"Asymmetric errors were replaced by {ASYMMETRIC[reading.asymmetric]}: {names}."
            )
    return with_remarks(combination, reading.notes)


def save(combination: Combination, path: str | os.PathLike[str]) -> None:
    """Write a combination in the format gvmlib/1, as YAML or JSON according to the name's end."""
    require(Combination, combination, "save")
    path, document = Path(path), native.write(combination)
    if path.suffix.lower() not in DOCUMENTS:
        raise InputError(f"{path}: the name must end in .yaml or .json")
    if path.suffix.lower() == ".json":
        text = json.dumps(document, indent=1) + "\n"
    else:
        text = yaml.safe_dump(
            document, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200
        )
    write_all(path.parent, {path.name: text.encode()})


def bundled(folder: str) -> Path:
    """Return "data" or "notebooks": inside an installed package, or at a checkout's top."""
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

    >>> len(example("top_mass_lhc").values)
    15
    """
    if name not in examples():
        raise unknown("example", name, examples())
    return load(examples()[name])
