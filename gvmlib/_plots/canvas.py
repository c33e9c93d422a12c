"""The one plot style, and the one way to save a figure."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, Self

import matplotlib.figure
import matplotlib.style
from matplotlib import cycler, font_manager  # type: ignore[attr-defined]
from matplotlib.axes import Axes

from .._base.errors import InputError
from .._base.escape import plain
from .._base.table import Table
from .._base.writing import write_all

# Colour-blind safe: six of Okabe and Ito's, two of Paul Tol's, and black.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933"]
COLOURS += ["#000000"]
Drawn = Any  # what a plot returns: a Figure, or the ``ax`` that it was given
MARKERS = "osD^v<>P*"
STYLE: Any = [
    "default",  # first undo the user's matplotlibrc, so that figures are the same everywhere
    {
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-4, 6),
        "figure.constrained_layout.use": True,
        "figure.constrained_layout.w_pad": 0.1,
        "figure.constrained_layout.h_pad": 0.06,
        "legend.frameon": False,
        "lines.markersize": 5,
        "pdf.fonttype": 42,
    },
]


class Figure(matplotlib.figure.Figure):
    """A Matplotlib figure that keeps its plotted numbers, as ``table``, and has a ``caption``."""

    table: Table
    panels: list[Axes]
    caption = ""

    def finished(self, caption: str = "") -> Drawn:
        """Return the figure with this caption, or the user's own axes if it was drawn there."""
        self.caption = caption
        return self if self.axes else self.panels[0]

    def fix_layout(self) -> None:
        """Lay the figure out for good, so that each format need not do so again."""
        with matplotlib.style.context(STYLE):
            if engine := self.get_layout_engine():
                engine.execute(self)
            matplotlib.rcParams["figure.constrained_layout.use"] = False  # or None would mean it
            self.set_layout_engine(None)

    def save(self, path: str | os.PathLike[str]) -> Self:
        """Write ``path`` with .pdf, .png and .csv added to its name, and return the figure."""
        stem = Path(path)
        forms = {
            "pdf": self._render(format="pdf", metadata={"CreationDate": None}),
            "png": self._render(format="png", dpi=150),
            "csv": self.table.to_csv().encode(),
        }
        write_all(stem.parent, {f"{stem.name}.{end}": data for end, data in forms.items()})
        return self

    def legend_below(self, columns: int = 4) -> None:
        """Put one legend for all panels under them, where it hides no data."""
        found: dict[str, Any] = {}
        for axes in self.axes or self.panels:
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
                found.setdefault(label, handle)
        if found and not self.axes:  # the figure around the user's axes is not ours to change
            self.panels[0].legend()
        elif found:
            self.legend(found.values(), found, loc="outside lower center", ncols=columns)

    def _render(self, **options: Any) -> bytes:
        data = io.BytesIO()
        with matplotlib.style.context(STYLE):
            self.savefig(data, **options)
        return data.getvalue()

    def _repr_png_(self) -> bytes:
        return self._render(format="png", dpi=100)

    def __repr__(self) -> str:
        """Return the text that stands for the image: its caption, or else what its axes show."""
        pairs = ((axes.get_ylabel(), axes.get_xlabel()) for axes in self.axes)
        shown = dict.fromkeys(" against ".join(filter(None, pair)) for pair in pairs)
        return self.caption or " ".join(f"A plot of {'; '.join(shown)}.".split())


def undrawable(texts: Iterable[str]) -> list[str]:
    """Return the texts with a character that the figures' font lacks."""
    with matplotlib.style.context(STYLE):
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    known = font.get_charmap()
    return [text for text in dict.fromkeys(texts) if any(ord(c) not in known for c in plain(text))]


@contextmanager
def canvas(
    table: Table,
    panels: int = 1,
    columns: int = 2,
    height: float | None = None,
    *,
    ax: Axes | None = None,
) -> Iterator[Figure]:
    """Give a figure of ``table`` to draw on, in the kit's style. Its panels are ``figure.axes``.

    ``height`` is that of one row of panels, in inches. ``figure.panels`` lists them too, or else
    holds your own ``ax``, which is drawn on in your own style.
    """
    if ax is not None and panels > 1:
        raise InputError(f"ax holds one panel, and this plot has {panels}; choose one of them")
    columns = min(columns, panels)
    rows = -(-panels // columns)
    size = (7.5 if panels == 1 else 10, 0.5 + rows * (height or (3.8 if rows == 1 else 2.7)))
    with nullcontext() if ax else matplotlib.style.context(STYLE):
        figure = Figure(figsize=size)
        figure.table = table
        figure.panels = [ax or figure.add_subplot(rows, columns, i + 1) for i in range(panels)]
        yield figure
