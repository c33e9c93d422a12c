"""Pieces that the plots share."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base import escape
from .._base.rounding import in_unit
from .._base.table import Table, columns_of
from .._inputs.combination import Combination
from .._results.blue import Blue
from .._results.fit import Fit
from .._results.result import shown_observables
from .canvas import Figure

SYMBOL = re.compile(r"([A-Za-zΑ-Ρα-ω])(?:_([A-Za-z0-9]+))?")  # "G" or "τ_n", but not "mass"
FACTOR = re.compile(r"(?<![\w.])1[eE]\+?(-?)0*(?=\d)")  # starts "1e-11", but not "2.1e-11"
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
    unit = POWER.sub(lambda power: power[1].translate(RAISED), FACTOR.sub(r"10^\1", inputs.unit))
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


def each_panel(figure: Figure) -> Iterator[tuple[Axes, Table, str]]:
    """Yield each observable's panel, its rows of the table, and its name."""
    for axes, name in zip(figure.panels, observables_of(figure.table), strict=True):
        if name:
            axes.set_title(label(name))
        yield axes, figure.table.where(observable=name) if name else figure.table, name


def band(axes: Axes, pieces: Iterable[tuple[float, float]], value: float, **style: Any) -> None:
    """Shade a confidence set, and mark the value in it."""
    for low, high in pieces:
        axes.axvspan(low, high, alpha=0.2, linewidth=0, **style)
    axes.axvline(value, color=style["color"], linewidth=1)
    axes.use_sticky_edges = False
