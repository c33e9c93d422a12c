"""Figures of the results. Each has a panel for each observable, and keeps its numbers.

Every function returns a Matplotlib figure with three additions: ``table``, the plotted numbers;
``save(path)``, which writes PDF, PNG and CSV; and ``legend_below()``. For a figure of
your own, draw on a ``canvas``; ``label`` and ``quantity`` make its text safe.
"""

from ._plots.bars import breakdown, forest, inflation, robustness, weights
from ._plots.canvas import canvas
from ._plots.curves import profile, scan
from ._plots.panels import label, quantity

__all__ = [
    "breakdown",
    "canvas",
    "forest",
    "inflation",
    "label",
    "profile",
    "quantity",
    "robustness",
    "scan",
    "weights",
]
