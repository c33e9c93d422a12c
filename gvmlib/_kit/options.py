"""The options that say which file to read, and how. Commands and reruns share them."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.errors import within
from .._inputs.combination import Combination
from .._io.files import ASYMMETRIC, examples, read
from .._io.reading import Reading
from ..notebook import assignments

TABLE = """\
FILE is YAML or JSON (gvmlib/1, or the format of gvm-combinations), the name of a bundled
example such as top_mass_lhc, or a table in CSV, TSV or xlsx, either way round:

  name,ATLAS,CMS,correlation,epsilon
  value,172.71,172.52,,
  stat,0.25,0.14,,
  JES,0.30,-0.20,0.5,0.3
  method,0.10,0.10,none,

A correlation is full, none, a number, or the name of a matrix file or sheet.
Epsilon is the relative uncertainty of an error: 0.3 for one known to 30%.
The exit status is 2 for bad input, and 1 for any other failure."""


def add_file_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the measurements; see below")
    add(
        "--epsilon",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=0.3",
        help="make a source's size uncertain, overriding the file",
    )
    add("--asymmetric", choices=list(ASYMMETRIC), help="what to take for an error like +0.3/-0.1")
    add("--encoding", help="of text that is neither Unicode nor Windows-1252, as cp1251")
    add("--sheet", help="the sheet with the table, if a workbook has several")


def read_inputs(options: argparse.Namespace) -> tuple[Combination, Reading]:
    """Read the file that the options name, as they say."""
    path = Path(options.file)
    path = path if path.is_file() else examples().get(options.file, path)
    reading = Reading(path, options.asymmetric, options.encoding, options.sheet)
    inputs = read(reading)
    with within(f"{path}: --epsilon"):
        return inputs.with_epsilon(assignments(options.epsilon)), reading


def as_parameters(options: argparse.Namespace) -> dict[str, Any]:
    """Return the file's options as parameters of notebook 08."""
    chosen = {key: getattr(options, key) or "" for key in ("asymmetric", "encoding", "sheet")}
    return chosen | {"epsilon": assignments(options.epsilon)}


def files_read(path: Path, parameters: Mapping[str, Any]) -> list[Path]:
    """Read a file as a notebook with these parameters will, and return every file that it took."""
    keys = ("asymmetric", "encoding", "sheet")
    reading = Reading(path, **{key: parameters[key] for key in keys if parameters.get(key)})
    read(reading)
    return reading.files
