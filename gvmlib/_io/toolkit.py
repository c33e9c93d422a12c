"""The YAML of the authors' toolkit, gvm-combinations, read by translating it to gvmlib/1."""

import os
import re
from typing import Any

from .._base.errors import InputError, brief, unknown
from .._inputs.combination import Combination
from . import native
from .documents import Keyed, fields, items, scalar
from .reading import Reading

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
    folder = scalar(settings.get("matrix_dir", settings.get("corr_dir")), "corr_dir")

    def path(given: Any) -> Any:
        """Return a matrix file's path from the YAML file. Words and numbers pass through."""
        if not isinstance(given, str):
            return given
        named = re.sub(r"\$\{global\.(corr|matrix)_dir\}", lambda _: folder or ".", given)
        inside = os.path.join(folder, named)
        return inside if named == given and os.path.isfile(reading.path.parent / inside) else named

    translated = Keyed([("format", native.FORMAT), ("name", settings.get("name"))])
    translated["measurements"] = []
    for i, row in enumerate(rows, start=1):
        fields(row, f"measurement {i}", "central", "label stat_error")
        translated["measurements"].append(
            _renamed(row, label="label", central="value", stat_error="stat")
        )
    if data.get("stat_cov_path") not in (None, "", "null", "~"):
        translated.add(
            "stat_covariance", path(data["stat_cov_path"]), data.lines.get("stat_cov_path")
        )
    translated["sources"] = []
    for i, node in enumerate(sources, start=1):
        what = f"syst {i}"
        fields(node, what, "name shift", "error-on-error")
        shift = fields(node["shift"], f"{what}: shift", "value", "correlation")
        extra = fields(
            node.get("error-on-error") or Keyed(), f"{what}: error-on-error", "", "value type"
        )
        kind = scalar(extra.get("type", "dependent"), "type")
        if kind not in VARIANCE:
            raise InputError(f"{extra.at('type')}{what}: {unknown('type', kind, VARIANCE)}")
        source = _renamed(node, name="name")
        _renamed(shift, source, value="shifts", correlation="correlation")
        _renamed(extra, source, value="epsilon")
        source.update(correlation=path(source.get("correlation")), variance=VARIANCE[kind])
        translated["sources"].append(source)
    return native.read(translated, reading, reading.path.parent)


def _renamed(old: Keyed, new: Keyed | None = None, /, **names: str) -> Keyed:
    """Copy keys to ``new`` under other names, keeping their lines."""
    new = Keyed() if new is None else new
    for key, name in names.items():
        if key in old:
            new.add(name, old[key], old.lines.get(key))
    return new
