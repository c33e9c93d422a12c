"""Making the table that a figure is drawn from, and that it keeps."""

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .._base.table import Table, columns_of
from .._results.blue import Blue
from .._results.calibration import Calibration
from .._results.fit import Fit
from .._results.result import shown_observables


def observables_of(table: Table) -> list[str]:
    return list(dict.fromkeys(table.to_dict().get("observable", [""])))


def tabulate(
    result: Blue | Fit | Calibration,
    keys: list[str],
    rows: Callable[[str], Iterable[Any]],
    cl: float = 0,
) -> Table:
    """Return each observable's ``rows``, with the notes on the result and its ``cl`` set."""
    found = []
    for name in shown_observables(result):
        tag = {"observable": name} if len(result.observables) > 1 else {}
        found += [tag | dict(zip(keys, row, strict=True)) for row in rows(name)]
    notes = result.summary(cl).notes if cl and not isinstance(result, Blue) else result.notes
    return Table(columns_of(found), notes=notes)


def widened(table: Table, more: Mapping[str, Iterable[Any]]) -> Table:
    """Return a copy of a table, of the same kind, with ``more`` columns."""
    wider = copy.copy(table)
    wider._columns = Table(table.to_dict() | dict(more)).to_dict()
    return wider
