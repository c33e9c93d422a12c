"""The frame of every plot: a panel for each observable, the legend, and the heading."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

from matplotlib.axes import Axes

from .._base import escape
from .._base.table import Table
from .._inputs.combination import Combination
from .._inputs.describe import sources_with_epsilon, uncertain_sources
from .canvas import Figure, canvas
from .legend import legend_under
from .panel import Panel
from .tables import observables_of
from .text import as_text

LETTERS_IN_AN_INCH = 11
LINE_HEIGHT = 0.18  # of a heading, in inches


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


def what_is_uncertain(inputs: Combination) -> str:
    """Say at which ε a fit was made, and with which variance models."""
    count = len(sources_with_epsilon(inputs))
    opening = "Uncertain source" if count == 1 else "Uncertain sources"
    return f"{opening} {uncertain_sources(inputs, by='title')}" if count else ""


def finish(figure: Figure, panels: Sequence[Panel], remark: str = "", columns: int = 4) -> None:
    """Add the legend, and a ``remark``: above the figure, or in the legend of the user's axes."""
    if not figure.axes:
        panels[0].close(escape.matplotlib(remark))
        legend_under(panels[0].axes, panels[0].record.remarks)
        return
    for panel in panels:  # another result may be drawn on one of them
        panel.close()
    figure.legend_below(columns)
    add_heading(figure, remark)


def add_heading(figure: Figure, text: str) -> None:
    """Write text above a figure, and above any heading that it has, and make room for it."""
    if lines := textwrap.wrap(text, int(LETTERS_IN_AN_INCH * figure.get_figwidth())):
        below = figure.get_suptitle().splitlines()
        figure.suptitle("\n".join([*map(escape.matplotlib, lines), *below]))
        figure.set_figheight(figure.get_figheight() + LINE_HEIGHT * len(lines))
