"""Pieces that the plots share: their tables, a panel for each observable, and the last touches."""

import copy
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base import escape
from .._base.checks import Index
from .._base.table import Table, columns_of
from .._inputs.combination import Combination
from .._inputs.describe import uncertain_sources
from .._results.blue import Blue
from .._results.calibration import Calibration
from .._results.fit import Fit
from .._results.result import shown_observables
from .canvas import Figure, canvas
from .legend import legend_under
from .panel import Panel
from .text import as_text

LETTERS_IN_AN_INCH = 11
LINE_HEIGHT = 0.18  # of a heading, in inches


def observables_of(table: Table) -> list[str]:
    return list(dict.fromkeys(table.to_dict().get("observable", [""])))


def measurements_of(inputs: Combination, name: str) -> Index:
    """Return the places of the measurements of one observable."""
    return np.flatnonzero(np.array(inputs.observables or [""] * len(inputs.values)) == name)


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


def lined_canvas(table: Table, ax: Axes | None, lines: float = 0) -> AbstractContextManager[Figure]:
    """Give each observable a panel, as high as ``lines`` need: by default one for each row."""
    names = table.to_dict().get("observable", [""] * len(table))
    lines = lines or max(map(names.count, set(names)), default=0)
    return canvas(table, len(set(names)) or 1, height=min(0.9 + 0.24 * max(lines, 3), 30), ax=ax)


def panels_of(figure: Figure, color: Any, label: str | None) -> list[Panel]:
    return [Panel(axes, color, label) for axes in figure.panels]


def by_observable(panels: Sequence[Panel], table: Table) -> Iterator[tuple[Panel, Table, str]]:
    """Yield each observable's panel, its rows of the table, and its name."""
    for panel, name in zip(panels, observables_of(table), strict=True):
        if name:
            panel.write(title=as_text(name))
        yield panel, table.where(observable=name) if name else table, name


def doubts(inputs: Combination) -> str:
    """Say at which ε a fit was made, and with which variance models."""
    sources = uncertain_sources(inputs)
    return sources and f"Doubting {sources}"


def finish(figure: Figure, panels: Sequence[Panel], remark: str = "", columns: int = 4) -> None:
    """Add the legend, and a ``remark``: above the figure, or in the legend of the user's axes."""
    if not figure.axes:
        panels[0].close(escape.matplotlib(remark))
        legend_under(panels[0].axes, panels[0].layer.remarks)
        return
    for panel in panels:  # another result may be drawn on one of them
        panel.close()
    figure.legend_below(columns)
    if lines := textwrap.wrap(remark, int(LETTERS_IN_AN_INCH * figure.get_figwidth())):
        figure.suptitle("\n".join(map(escape.matplotlib, lines)))
        figure.set_figheight(figure.get_figheight() + LINE_HEIGHT * len(lines))
