"""The options that say which file to read, and how. Commands and reruns share them."""

import argparse
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.errors import within
from .._inputs.combination import Combination
from .._io.epsilons import with_epsilons
from .._io.files import examples, read, start
from .._io.names import as_list
from .._io.reading import ASYMMETRIC, Reading
from .._notebooks.parameters import assignments

TABLE = """\
FILE is a table (CSV, TSV, xlsx, LaTeX or Markdown, either way round), YAML or JSON (gvmlib/1,
or the format of gvm-combinations), or the name of a bundled example such as top_mass_lhc.

A plain list:        With systematic sources:

  lab,value,error      name,ATLAS,CMS,correlation,epsilon
  A,34.3,1.03          value,172.71,172.52,,
  B,32.9,0.69          stat,0.25,0.14,,
  C,34.53,0.83         JES,0.30,-0.20,0.5,0.3

For any other layout, name what to take: --columns 1=name 3=value 4=stat --rows 2-14
A correlation is full, none, a number, or the name of a matrix file or sheet.
Epsilon is the relative uncertainty of an error: 0.3 for one known to 30%.
An uncertain source has one shared variance, and stat independent ones, unless you choose.
The name '*' stands for every source that has no correlation, epsilon or variance yet.
The exit status is 2 for bad input, and 1 for any other failure."""
LISTS = {
    "epsilon": (
        "NAME=0.3",
        "assign a source an ε; the name stat means each measurement's own error",
    ),
    "variance": (
        "NAME=shared|independent",
        "whether a source's errors were all misjudged alike, or each on its own",
    ),
    "correlation": ("NAME=full", "give a source its correlation, overriding the file"),
    "heading": ("OLD=NEW", "read a table's heading as another, as in mass=value"),
    "columns": ("3=value", "take just these columns, by number or heading, under new headings"),
    "exclude": ("LABEL", "leave out a measurement, or a row or column"),
}


def add_file_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the measurements; see below")
    for name, (form, about) in LISTS.items():
        add(f"--{name}", nargs="+", action="extend", default=[], metavar=form, help=about)
    add("--rows", action="append", metavar="2-14,16", help="take just these lines")
    add("--asymmetric", choices=list(ASYMMETRIC), help="what to do with an error like +0.3/-0.1")
    add("--encoding", help="of text that is neither Unicode nor Windows-1252, as cp1251")
    add("--sheet", help="the sheet with the table, or its number in LaTeX or Markdown")


def reading_of(options: argparse.Namespace) -> Reading:
    path = Path(options.file)
    return start(path if path.is_file() else examples().get(options.file, path), **vars(options))


def read_inputs(reading: Reading, options: argparse.Namespace) -> Combination:
    inputs = read(reading)
    with within(reading.path):
        with within("--epsilon"):
            epsilon = assignments(options.epsilon)
        return with_epsilons(inputs, epsilon)


def as_parameters(reading: Reading) -> dict[str, Any]:
    """Return a reading's options as parameters of notebook 08, which runs in another folder."""
    lines = ",".join(f"{first}-{last}" for first, last in reading.rows)
    columns = [f"{old}={new}" for old, new in reading.columns.items()]
    chosen = {"columns": columns, "rows": lines, "variance": reading.variance.given}
    return {name: given for name, given in chosen.items() if given} | {
        "correlation": {
            name: os.path.abspath(os.path.expanduser(given))
            if Path(os.path.expanduser(given)) in reading.files
            else given
            for name, given in reading.correlation.given.items()
        },
        "heading": reading.heading.given,
        "exclude": list(reading.exclude.given),
        "asymmetric": reading.asymmetric or "",
        "encoding": reading.encoding or "",
        "sheet": reading.sheet or "",
    }


def checked_dataset(parameters: Mapping[str, Any]) -> tuple[dict[str, Any], list[Path]]:
    """Read a notebook's dataset as it will. Return parameters with whole paths, and the files."""
    path = Path(os.path.expanduser(parameters["dataset"])).absolute()
    options = {**parameters, "exclude": as_list(parameters.get("exclude"))}
    reading = start(path, **options)
    read(reading)
    whole = {key: value for key, value in as_parameters(reading).items() if key in parameters}
    return {**parameters, **whole, "dataset": str(path)}, reading.files
