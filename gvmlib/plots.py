"""Figures of the results. Each has a panel for each observable, and keeps its numbers.

Every plot returns a ``Figure``: Matplotlib's, with the ``table`` of what is drawn, a ``caption``,
``save(path)`` for PDF, PNG and CSV, and a ``show()`` that works in a loop and in a script. For a
figure of your own, use ``lines`` or draw on a ``canvas``; ``label`` and ``quantity`` make its text
safe.

These figures do not belong to pyplot. The way there is ``ax``: a plot of one panel draws on your
axes, in your own style, and returns them. Several results can share them, told apart by ``color``
and ``label``; a result with either is drawn in one colour. The legend goes under the axes, which
shrink to make room for it.
"""

from ._plots.bars import breakdown, inflation, weights
from ._plots.canvas import Figure, canvas
from ._plots.curves import scan
from ._plots.dispute import dispute
from ._plots.intervals import compare, forest, robustness
from ._plots.lines import lines
from ._plots.profiles import profile
from ._plots.text import label, quantity

__all__ = [
    "Figure",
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
