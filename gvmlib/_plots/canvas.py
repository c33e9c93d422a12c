"""The one plot style, and the one way to save and show a figure."""

import io
import os
import sys
import warnings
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
from .colours import COLOURS
from .legend import entries, legend_under

Drawn = Any  # what a plot returns: a Figure, or the ``ax`` that it was given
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
        "figure.titlesize": "medium",
        "legend.frameon": False,
        "lines.markersize": 5,
        "pdf.fonttype": 42,
    },
]
# Or else Matplotlib gives a figure with no layout engine a new one, whenever it is saved.
KEEP_LAYOUT = {"figure.constrained_layout.use": False}


class Figure(matplotlib.figure.Figure):
    """A Matplotlib figure that keeps its plotted numbers. Every plot returns one.

    It displays itself at the end of a notebook's cell; elsewhere, call ``show``. It does not belong
    to pyplot, so ``plt.savefig`` does not see it: use ``save`` or its own ``savefig``, or give the
    plot your own axes, as ``ax``.

    Parameters
    ----------
    *args, **kwargs
        Those of ``matplotlib.figure.Figure``. To make one in the kit's style, use ``canvas``.

    Attributes
    ----------
    table : Table
        The numbers that are drawn, with the notes on them.
    caption : str
        What the figure shows, in words.
    panels : list of matplotlib.axes.Axes
        The axes that are drawn on.

    Examples
    --------
    >>> import gvmlib as gvm
    >>> figure = gvm.plots.weights(gvm.blue(gvm.Combination([1.0, 2.0], [1.0, 2.0])))
    >>> figure.table["weight"].round(3).tolist()
    [0.8, 0.2]
    """

    table: Table
    panels: list[Axes]
    caption = ""

    def finished(self, caption: str = "") -> Drawn:
        """Give the figure its caption, and return what a plot returns.

        Parameters
        ----------
        caption : str
            What the figure shows.

        Returns
        -------
        Figure or matplotlib.axes.Axes
            The figure, or your own axes if it was drawn there.

        Examples
        --------
        >>> with canvas(Table({"x": [0, 1]})) as figure:
        ...     lines = figure.panels[0].plot(figure.table["x"], label="x")
        >>> figure.finished("A straight line.")
        A straight line.
        """
        self.caption = caption
        return self if self.axes else self.panels[0]

    def fix_layout(self) -> None:
        """Lay the figure out for good, so that each format need not do so again.

        Examples
        --------
        >>> import gvmlib as gvm
        >>> figure = gvm.plots.weights(gvm.blue(gvm.Combination([1.0, 2.0], [1.0, 2.0])))
        >>> figure.fix_layout()
        """
        if engine := self.get_layout_engine():
            with matplotlib.style.context([*STYLE, KEEP_LAYOUT]):
                engine.execute(self)
                self.set_layout_engine(None)

    def save(self, path: str | os.PathLike[str]) -> Self:
        """Write the figure as PDF and PNG, and its table as CSV.

        Parameters
        ----------
        path : str or path-like
            The files' name, to which .pdf, .png and .csv are added.

        Returns
        -------
        Figure
            The figure itself.

        Examples
        --------
        >>> import tempfile
        >>> import gvmlib as gvm
        >>> figure = gvm.plots.weights(gvm.blue(gvm.Combination([1.0, 2.0], [1.0, 2.0])))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     figure = figure.save(f"{folder}/weights")
        ...     sorted(os.listdir(folder))
        ['weights.csv', 'weights.pdf', 'weights.png']
        """
        stem = Path(path)
        with self._laid_out():
            forms = {
                "pdf": self._render(format="pdf", metadata={"CreationDate": None}),
                "png": self._render(format="png", dpi=150),
                "csv": self.table.to_csv().encode(),
            }
        write_all(stem.parent, {f"{stem.name}.{end}": data for end, data in forms.items()})
        return self

    def show(self, warn: bool = True) -> None:
        """Display the figure now: under the cell in Jupyter, and elsewhere as ``plt.show`` does.

        In a script that opens a window, and waits until it is closed. pyplot's current figure
        stays as it was.

        Parameters
        ----------
        warn : bool
            Let Matplotlib warn if its backend has no windows.

        Examples
        --------
        >>> for name in ["LHCbJES", "btag"]:  # doctest: +SKIP
        ...     gvm.plots.scan(gvm.scan(gvm.example("top_mass_lhc"), name)).show()
        """
        if _in_jupyter():
            from IPython.display import display

            display({"image/png": self._repr_png_(), "text/plain": repr(self)}, raw=True)
            return
        from matplotlib import pyplot

        with _lent_to_pyplot(self), warnings.catch_warnings():
            if not warn:
                warnings.simplefilter("ignore", UserWarning)
            pyplot.show()

    def legend_below(self, columns: int = 4) -> None:
        """Put one legend for all panels under them, where it hides no data.

        Parameters
        ----------
        columns : int
            The most entries in a row. Under your own axes, a row has as many as fit.

        Examples
        --------
        >>> with canvas(Table({"x": [0, 1]})) as figure:
        ...     lines = figure.panels[0].plot(figure.table["x"], label="x")
        ...     figure.legend_below()
        >>> len(figure.legends)
        1
        """
        if not self.axes:  # the figure around the user's axes is not ours to change
            legend_under(self.panels[0], [])
        elif found := entries(self.axes):
            self.legend(found.values(), found, loc="outside lower center", ncols=columns)

    @contextmanager
    def _laid_out(self) -> Iterator[None]:
        """Fix the layout for a while: Matplotlib would draw each format twice to find it."""
        engine = self.get_layout_engine()
        self.fix_layout()
        try:
            yield
        finally:
            if engine:  # the figure may yet be changed
                self.set_layout_engine(engine)

    def _render(self, **options: Any) -> bytes:
        data = io.BytesIO()
        with matplotlib.style.context([*STYLE, KEEP_LAYOUT]):
            self.savefig(data, **options)
        return data.getvalue()

    def _repr_png_(self) -> bytes:
        with self._laid_out():
            return self._render(format="png", dpi=100)

    def __repr__(self) -> str:
        """Return the text that stands for the image: its caption, or else what its axes show."""
        pairs = ((axes.get_ylabel(), axes.get_xlabel()) for axes in self.axes)
        shown = dict.fromkeys(" against ".join(filter(None, pair)) for pair in pairs)
        return self.caption or " ".join(f"A plot of {'; '.join(shown)}.".split())


@contextmanager
def _lent_to_pyplot(figure: Figure) -> Iterator[None]:
    """Let pyplot hold a figure for a while, or for as long as the figure has a window."""
    from matplotlib import pyplot

    def is_held(candidate: matplotlib.figure.Figure) -> bool:
        manager: Any = candidate.canvas.manager
        if manager is None or not pyplot.fignum_exists(manager.num):
            return False
        return pyplot.figure(manager.num) is candidate  # a closed figure's number is used again

    current = pyplot.gcf() if pyplot.get_fignums() else None
    was_held = is_held(figure)
    if not was_held:
        # Before Matplotlib 3.11, this is the only way to hand pyplot a finished figure.
        pyplot.figure(FigureClass=lambda *_, **__: figure)  # type: ignore[arg-type]
    has_window = figure.canvas.required_interactive_framework is not None
    try:
        yield
    finally:
        if not was_held and not has_window:
            pyplot.close(figure)
        if current is not None and is_held(current):
            pyplot.figure(current)


def _in_jupyter() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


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
    """Give a figure to draw on, in the kit's style, for the length of a ``with`` block.

    Parameters
    ----------
    table : Table
        The numbers that you will draw. They are saved with the figure.
    panels : int
        The number of panels.
    columns : int
        The most panels in a row.
    height : float, optional
        The height of a row of panels, in inches.
    ax : matplotlib.axes.Axes, optional
        Your own axes, which are then the one panel, and keep your own style.

    Yields
    ------
    Figure
        The figure. ``figure.panels`` lists the axes to draw on.

    Examples
    --------
    >>> table = Table({"x": [0, 1], "y": [1, 3]})
    >>> with canvas(table) as figure:
    ...     curves = figure.panels[0].plot(table["x"], table["y"])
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
