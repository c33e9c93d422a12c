"""Pieces that the plots share."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base import escape
from .._base.checks import Index
from .._base.rounding import in_unit
from .._base.table import Table
from .._inputs.combination import Combination, observable_index, observable_names
from .canvas import Figure


def label(text: str, width: int = 40) -> str:
    """Return users' text, short enough for a plot and safe from its mathematics."""
    text = escape.matplotlib(text if len(text) <= width else text[: width - 1] + "…")
    return f" {text}" if text.startswith("_") else text  # a legend would hide it


def quantity(what: str, inputs: Combination) -> str:
    """Return an axis label with the inputs' unit."""
    return textwrap.fill(what + label(in_unit(inputs.unit)), 45)


def observables_of(table: Table) -> list[str]:
    return list(dict.fromkeys(table.to_dict().get("observable", [""])))


def each_panel(figure: Figure, table: Table | None = None) -> Iterator[tuple[Axes, Table, str]]:
    """Yield each observable's panel, its rows of the table, and its name."""
    table = figure.table if table is None else table
    for axes, name in zip(figure.axes, observables_of(table), strict=True):
        if name:
            axes.set_title(label(name))
        yield axes, table.where(observable=name) if name else table, name


def tagged(inputs: Combination, name: str, row: dict[str, Any]) -> dict[str, Any]:
    """Put the observable in front of a row, if there are several."""
    return ({"observable": name} if len(observable_names(inputs)) > 1 else {}) | row


def measurements_of(inputs: Combination, name: str) -> Index:
    """Return the places of the measurements of one observable."""
    return np.flatnonzero(observable_index(inputs) == observable_names(inputs).index(name))


def most_measurements(inputs: Combination) -> int:
    """Return how many measurements the fullest panel has."""
    return int(np.bincount(observable_index(inputs)).max())


def height_for(lines: int) -> float:
    """Return the height of a panel with so many labelled lines."""
    return min(0.9 + 0.24 * max(lines, 3), 30)


def name_lines(axes: Axes, names: Sequence[Any]) -> None:
    """Label lines 0, 1, ... from the top. Of very many, only some get a label."""
    step = len(names) // 121 + 1
    axes.set_yticks(range(0, len(names), step), [label(str(name)) for name in names[::step]])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=5)


def band(axes: Axes, pieces: Iterable[tuple[float, float]], value: float, **style: Any) -> None:
    """Shade a confidence set, and mark the value in it."""
    for low, high in pieces:
        axes.axvspan(low, high, alpha=0.2, linewidth=0, **style)
    axes.axvline(value, color=style["color"], linewidth=1)
    axes.use_sticky_edges = False
