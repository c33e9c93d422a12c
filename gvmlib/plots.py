"""Figures of the results. Each has a panel for each observable, and keeps its numbers.

Every function returns a Matplotlib figure with three additions: ``table``, the plotted numbers;
``save(path)``, which writes PDF, PNG and CSV; and ``legend_below()``.
"""

from ._show.bars import breakdown, forest, inflation, robustness, weights
from ._show.canvas import canvas
from ._show.curves import profile, scan

__all__ = ["breakdown", "canvas", "forest", "inflation", "profile", "robustness", "scan", "weights"]
