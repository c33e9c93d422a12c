"""Pieces that the plots share."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base import escape
from .._base.checks import Index
from .._base.rounding import in_unit
from .._base.table import Table, columns_of
from .._inputs.combination import Combination, observable_index, observable_names
from .._results.blue import Blue
from .._results.fit import Fit
from .._results.result import shown_observables
from .canvas import Figure, canvas

SYMBOL = re.compile(r"([A-Za-zΑ-Ρα-ω])(?:_([A-Za-z0-9]+))?")  # "G" or "τ_n", but not "mass"
POWER = re.compile(r"(?:\^|\*\*)\{?(-?\d+)\}?(?![\d./]?\d)")  # "^-2" or "^{3}", but not "^0.5"
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(text: str, width: int = 40) -> str:
    """Return users' text, short enough for a plot and safe from its mathematics."""
    text = escape.matplotlib(text if len(text) <= width else text[: width - 1] + "…")
    return f" {text}" if text.startswith("_") else text  # a legend would hide it


def quantity(what: str, inputs: Combination) -> str:
    """Return an axis label with the inputs' quantity and unit, typeset.

    >>> quantity("value", Combination([6.7], [0.1], unit="1e-11 m^3", quantity="G"))
    '$G$ (10⁻¹¹ m³)'
    """
    name = label(inputs.quantity)
    if symbol := SYMBOL.fullmatch(name):
        name = f"${symbol[1]}_{{{symbol[2]}}}$" if symbol[2] else f"${name}$"
    if name:
        what = name + what[5:] if re.match("value( and|$)", what) else f"{name}: {what}"
    unit = re.sub(r"\b1[eE]\+?(-?)0*(?=\d)", r"10^\1", inputs.unit)
    unit = POWER.sub(lambda power: power[1].translate(RAISED), unit)
    return textwrap.fill(what + label(in_unit(unit)), 45)


def is_blue(inputs: Combination) -> bool:
    """Say whether the fit of these inputs is BLUE itself, so that one of the two will do."""
    return inputs.plus is None and not any(np.any(source.epsilon) for source in inputs.sources)


def observables_of(table: Table) -> list[str]:
    return list(dict.fromkeys(table.to_dict().get("observable", [""])))


def tabulate(
    result: Blue | Fit, keys: list[str], rows: Callable[[str], Iterable[Any]], cl: float = 0
) -> Table:
    """Return each observable's ``rows``, with the notes on the result and its ``cl`` set."""
    found = []
    for name in shown_observables(result):
        tag = {"observable": name} if len(result.observables) > 1 else {}
        found += [tag | dict(zip(keys, row, strict=True)) for row in rows(name)]
    notes = result.summary(cl).notes if cl and isinstance(result, Fit) else result.notes
    return Table(columns_of(found), notes=notes)


def canvas_for(
    table: Table, ax: Axes | None, lines: float | None = None
) -> AbstractContextManager[Figure]:
    """Give each observable a panel, as high as ``lines`` need: by default one for each row."""
    names = table.to_dict().get("observable", [""] * len(table))
    lines = max(map(names.count, set(names))) if lines is None else lines
    return canvas(table, len(set(names)), height=height_for(lines) if lines else None, ax=ax)


def each_panel(figure: Figure) -> Iterator[tuple[Axes, Table, str]]:
    """Yield each observable's panel, its rows of the table, and its name."""
    for axes, name in zip(figure.panels, observables_of(figure.table), strict=True):
        if name:
            axes.set_title(label(name))
        yield axes, figure.table.where(observable=name) if name else figure.table, name


def measurements_of(inputs: Combination, name: str) -> Index:
    """Return the places of the measurements of one observable."""
    return np.flatnonzero(observable_index(inputs) == observable_names(inputs).index(name))


def height_for(lines: float) -> float:
    """Return the height of a panel with so many labelled lines."""
    return min(0.9 + 0.24 * max(lines, 3), 30)


def name_lines(axes: Axes, names: Any, xlabel: str) -> None:
    """Label lines 0, 1, ... from the top. Of very many, only some get a label."""
    step = len(names) // 121 + 1
    axes.set_yticks(range(0, len(names), step), [label(str(name)) for name in names[::step]])
    axes.set(xlabel=xlabel, ylim=(len(names) - 0.4, -0.6))
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=5)


def band(axes: Axes, pieces: Iterable[tuple[float, float]], value: float, **style: Any) -> None:
    """Shade a confidence set, and mark the value in it."""
    for low, high in pieces:
        axes.axvspan(low, high, alpha=0.2, linewidth=0, **style)
    axes.axvline(value, color=style["color"], linewidth=1)
    axes.use_sticky_edges = False
