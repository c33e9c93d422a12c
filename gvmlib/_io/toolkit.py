"""The YAML of the authors' toolkit, gvm-combinations, read by translating it to gvmlib/1."""

import os
import re
from pathlib import Path
from typing import Any

from .._base.errors import InputError, brief, brief_path, unknown, within
from .._inputs.combination import Combination
from . import native
from .documents import Keyed, fields, items, scalar
from .grids import text_grid
from .matrices import WORDS, read_matrix
from .numerals import is_numeral
from .reading import Reading

_PLAIN = re.compile(r"[-+.\deE]+")  # a number that numpy.loadtxt reads
VARIANCE = {"dependent": "shared", "independent": "independent"}


def read(document: Any, reading: Reading) -> Combination:
    top = fields(document, "the toolkit's file", "global data", "syst")
    settings = fields(top["global"], "global", "", "name n_meas n_syst corr_dir matrix_dir")
    data = fields(top["data"], "data", "measurements", "stat_cov_path")
    rows, sources = items(data["measurements"], "measurements"), items(top.get("syst"), "syst")
    for key, found in (("n_meas", rows), ("n_syst", sources)):
        if key in settings and scalar(settings[key], key) != str(len(found)):
            raise InputError(
                f"{settings.at(key)}{key} is {brief(settings[key])}, but {len(found)} are listed"
            )
    named = scalar(settings.get("matrix_dir", settings.get("corr_dir")), "matrix_dir")
    folder = reading.path.resolve().parent / os.path.expanduser(named)  # beside a link's target
    translated = Keyed([("format", native.FORMAT), ("name", settings.get("name"))])
    for i, row in enumerate(rows, start=1):
        fields(row, f"measurement {i}", "central", "label stat_error")
    names = {"label": "label", "central": "value", "stat_error": "stat"}
    measurements = translated["measurements"] = [_renamed(row, **names) for row in rows]
    labels = [scalar(row.get("label", f"m{i}")) for i, row in enumerate(rows, start=1)]
    if data.get("stat_cov_path"):
        with within(f"{data.at('stat_cov_path')}stat_cov_path"):
            translated["stat_covariance"] = _matrix(data["stat_cov_path"], folder, labels, reading)
        if [row.pop("stat") for row in measurements if "stat" in row]:
            reading.warn("As in the toolkit, stat_cov_path was used in place of stat_error.")
    translated["sources"] = []
    for i, node in enumerate(sources, start=1):
        what = f"syst {i}"
        fields(node, what, "name shift", "error-on-error")
        shift = fields(node["shift"], f"{what}: shift", "value", "correlation")
        extra = node.get("error-on-error") or Keyed()
        fields(extra, f"{what}: error-on-error", "", "value type")
        kind = scalar(extra.get("type", "dependent"), "type")
        if kind not in VARIANCE:
            raise InputError(f"{extra.at('type')}{what}: {unknown('type', kind, VARIANCE)}")
        source = _renamed(node, name="name")
        _renamed(shift, source, value="shifts", correlation="correlation")
        _renamed(extra, source, value="epsilon")
        if "type" in extra:
            source["variance"] = VARIANCE[kind]
        if isinstance(source.get("epsilon"), list) and len(source["epsilon"]) == 1:
            source["epsilon"] = source["epsilon"][0]
        if _names_a_file(source.get("correlation"), folder):
            with within(f"{shift.at('correlation')}{what}"):
                source["correlation"] = _matrix(source["correlation"], folder, labels, reading)
        translated["sources"].append(source)
    return native.read(translated, reading)


def _names_a_file(given: Any, folder: Path) -> bool:
    """Our own words and numbers are understood too, unless a file has that name."""
    if not isinstance(given, str) or given in ("ones", "diagonal"):
        return False
    return os.path.isfile(folder / given) or not (given.casefold() in WORDS or is_numeral(given))


def _matrix(given: Any, folder: Path, labels: list[str], reading: Reading) -> Any:
    """Return a matrix file's rows, read as ``numpy.loadtxt`` reads them."""
    if not isinstance(given, str):
        return given
    name = re.sub(r"^\$\{global\.(corr|matrix)_dir\}", ".", given).replace("\\", "/")
    path = folder / os.path.expanduser(name)
    with within(f"matrix file {brief_path(str(path))}"):
        text = re.sub("#.*", "", reading.text(path))
        reading.count(text.count("\n"))
        rows = []
        for line in filter(str.strip, text.split("\n")):
            rows.append(line.split(maxsplit=len(labels)))
            reading.count(len(rows[-1]))
        if all(len(row) == len(labels) and all(map(_PLAIN.fullmatch, row)) for row in rows):
            return rows
        # The toolkit would refuse it, but it may be triangular or labelled, as ours can be.
        matrix = read_matrix(text_grid(text, reading, "\t; ,"), labels, reading)
        return [list(map(repr, row)) for row in matrix.tolist()]


def _renamed(old: Keyed, new: Keyed | None = None, /, **names: str) -> Keyed:
    """Copy keys to ``new`` under other names, keeping their lines."""
    new = Keyed() if new is None else new
    for key, name in names.items():
        if key in old:
            new.add(name, old[key], old.lines.get(key))
    return new
