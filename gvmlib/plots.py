"""Figures of the results. Each has a panel for each observable, and keeps its numbers.

Every function returns a Matplotlib figure with four additions: ``table``, the plotted numbers;
``caption``; ``save(path)``, which writes PDF, PNG and CSV; and ``legend_below()``. For a figure of
your own, use ``lines`` or draw on a ``canvas``; ``label`` and ``quantity`` make its text safe.

Given ``ax``, a plot of one panel draws there, in your own style, and returns those axes.
"""

from ._plots.bars import breakdown, compare, forest, inflation, robustness, weights
from ._plots.canvas import canvas
from ._plots.curves import profile, scan
from ._plots.dispute import dispute
from ._plots.lines import lines
from ._plots.panels import label, quantity

__all__ = [
    "breakdown",
    "canvas",
    "compare",
    "dispute",
    "forest",
    "inflation",
    "label",
    "lines",
    "profile",
    "quantity",
    "robustness",
    "scan",
    "weights",
]
