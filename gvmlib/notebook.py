"""What the notebooks share: their parameters, their tables, and speaking of their results."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._base.errors import InputError
from ._base.rounding import to_match
from ._base.table import Format, Table, columns_of, rows_of
from ._inputs.combination import Combination
from ._inputs.source import Source
from ._io import native
from ._io.files import bundled, examples, load
from ._io.names import as_list
from ._notebooks.parameters import assignments, numbers
from ._notebooks.run import Run, paragraph
from ._results.blue import blue
from ._results.budget import largest_sources

__all__ = [
    "Run",
    "assignments",
    "dataset",
    "fingerprint",
    "isolate",
    "largest",
    "names",
    "numbers",
    "records",
    "rows",
    "say",
    "table",
    "to_match",
    "unless_impossible",
]


def dataset(name: str, **options: Any) -> Combination:
    """Return the bundled example of that name, or else the file. ``options`` go to ``load``."""
    return load(examples().get(str(name), str(name)), **{k: v for k, v in options.items() if v})


def records(name: str) -> np.ndarray:
    """Return a bundled tab-separated file as a NumPy array with named columns."""
    lines = (bundled("data") / name).read_text("utf-8").splitlines()
    rows = [line for line in lines if not line.startswith("#")]
    return np.genfromtxt(rows, names=True, dtype=None, delimiter="\t", encoding="utf-8")


def names(given: Any) -> list[str]:
    """Return a list of names.

    >>> names("[LHCbJES, 'btag']"), names("")
    (['LHCbJES', 'btag'], [])
    """
    return as_list(given)


def table(
    rows: Iterable[Mapping[str, Any]], title: str = "", digits: Format = ".3f", **formats: Format
) -> Table:
    """Return a table of rows that have the same keys. ``formats`` override ``digits`` by column.

    >>> table([{"n": 1, "root": 1.0}, {"n": 2, "root": 2**0.5}], digits=".2f")
    n  root
    1  1.00
    2  1.41
    """
    columns = columns_of([dict(row) for row in rows])
    floats = [name for name, cells in columns.items() if any(isinstance(x, float) for x in cells)]
    usual = dict.fromkeys(floats, digits if callable(digits) else f"z{digits}") | {"epsilon": "g"}
    return Table(columns, title, formats=usual | formats)


def rows(source: Table, *columns: str, **more: Any) -> list[dict[str, Any]]:
    """Return a table's rows: all their ``columns`` or some, after ``more`` that are constant."""
    return [more | {name: row[name] for name in columns or row} for row in rows_of(source)]


def largest(combination: Combination, count: int = 8) -> list[str]:
    """Return the sources with the largest shares of BLUE's uncertainty, largest first."""
    return largest_sources(blue(combination), count)


def isolate(inputs: Combination, name: str, epsilon: float) -> Combination:
    """Return the setting of Section 5.1: one source, with one variance, and the rest in ``stat``.

    If the inputs allow none, say so, and return the top mass with b-JES.
    """
    given, others = inputs.source(name), [s for s in inputs.sources if s.name != name]
    source = Source(name, given.shifts, given.correlation, epsilon, title=given.title)
    why = f"{given.title} shifts nothing"
    try:
        rest = Combination(inputs.values, inputs.stat, others).covariance
        if given.shifts.any():
            return Combination(inputs.values, rest, [source], inputs.labels, inputs.unit)
    except InputError:
        why = f"without {given.title}, the covariance is not positive definite"
    say(f"These formulas do not apply to your inputs: {why}. So this section uses the top mass.")
    return isolate(dataset("top_mass_lhc"), "LHCbJES", epsilon)


def fingerprint(combination: Combination) -> str:
    """Return a short checksum of all inputs. Printing it makes nbval notice any change to them."""
    return hashlib.sha256(json.dumps(native.write(combination)).encode()).hexdigest()[:12]


def say(text: str) -> None:
    """Show a paragraph, so that its numbers can come from the computation. Nothing is markup."""
    paragraph(text)


@contextmanager
def unless_impossible() -> Iterator[None]:
    """If the inputs do not allow what is done inside, say why and go on."""
    try:
        yield
    except InputError as error:
        say(f"This cannot be done with these inputs: {error}")
