"""A check for any figure: all that it draws is in its table."""

import numpy as np
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.container import ErrorbarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle, StepPatch
from matplotlib.ticker import FixedLocator, ScalarFormatter

from gvmlib._base.table import rows_of

EXACT = 1e-9  # of the range of an axis
ROUNDED = 2e-4  # of that of an axis or a column, for a figure that has been through round_figure


def assert_drawn_is_in_table(figure, tolerance=EXACT):
    """Assert that each mark of a figure has its numbers in one row of ``figure.table``.

    A mark is a point, a segment, a bar or a band. An error bar may end at the sum or difference of
    two cells. Where a panel or a line bears a name that the table has, the row must have it too.
    Zero, where bars start, needs no cell. A kind of artist that is not known here fails.
    """
    rows = Rows(figure.table, tolerance)
    for axes in figure.axes:
        bars = [c for c in axes.containers if isinstance(c, ErrorbarContainer)]
        errors = {part for bar in bars for part in (*bar.lines[1], *bar.lines[2])}
        assert not axes.images, "the numbers of an image cannot be checked"
        names = [line_names(axes.xaxis), line_names(axes.yaxis)]
        views = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
        for artist in (*axes.lines, *axes.collections, *axes.patches):
            for mark in marks(artist):
                if not np.isfinite(np.hstack(mark)).all():  # it is not drawn
                    continue
                found = rows.named(axes.get_title())
                for numbers, named, view in zip(mark, names, views, strict=True):
                    for number in numbers:
                        if named is not None:
                            found = found & rows.named(named.get(round(number)))
                        elif number != 0:
                            found = found & rows.holding(number, view, artist in errors)
                assert found.any(), f"{artist} draws (x, y) = {mark}, which no row of the table has"


class Rows:
    """Says which rows of a table have a name, or a number."""

    def __init__(self, table, tolerance):
        rows, self.tolerance = rows_of(table), tolerance
        self.texts = [{cell for cell in row.values() if isinstance(cell, str)} for row in rows]
        self._named = {}
        blocks = [block_of(column) for column in table.to_dict().values()]
        self.numbers = np.hstack(blocks)
        ranges = [np.ptp(b[np.isfinite(b)]) if np.isfinite(b).any() else 0 for b in blocks]
        widths = [block.shape[1] for block in blocks]
        self.slack = np.repeat(ranges, widths) * (tolerance if tolerance > EXACT else 0)

    def named(self, name):
        if name not in self._named:
            found = np.array([name in texts for texts in self.texts])
            self._named[name] = found if name and found.any() else np.ones(len(found), bool)
        return self._named[name]

    def holding(self, number, view, is_error):
        slack = np.maximum(self.slack, self.tolerance * view) + 1e-14 * abs(number)
        distance = np.abs(self.numbers - number)
        found = (distance <= slack).any(axis=1)
        if is_error:
            beside = np.abs(distance[:, :, None] - self.numbers[:, None, :])
            found |= (beside <= slack[:, None] + slack).any(axis=(1, 2))
        return found


def block_of(column):
    """Return the numbers in each cell of a column, (rows, most), filled up with NaN."""
    cells = [[] if isinstance(x, str | bool | None) else np.ravel(x) for x in column]
    block = np.full((len(cells), max(map(len, cells), default=0)), np.nan)
    for row, cell in zip(block, cells, strict=True):
        row[: len(cell)] = cell
    return block


def line_names(axis):
    """Return the name of each place, if the axis has names in place of numbers."""
    if not isinstance(axis.get_major_locator(), FixedLocator):
        return None
    places = axis.get_majorticklocs()
    names = axis.get_major_formatter().format_ticks(places)
    if isinstance(axis.get_major_formatter(), ScalarFormatter):  # ticks that were only placed
        return None
    return dict(zip(places.tolist(), names, strict=True))


def marks(artist):
    """Return an artist's marks. Each is its x and its y, of which those that are data are kept."""
    transform = artist.get_transform()
    if isinstance(artist, Line2D):
        found = [([x], [y]) for x, y in artist.get_xydata()]
    elif isinstance(artist, LineCollection):
        found = [tuple(segment.T) for segment in artist.get_segments() if segment.size]
    elif isinstance(artist, PathCollection):
        found = [([x], [y]) for x, y in artist.get_offsets()]
        transform = artist.get_offset_transform()
    elif isinstance(artist, PolyCollection):
        found = [([x], [y]) for path in artist.get_paths() for x, y in path.vertices]
    elif isinstance(artist, Rectangle):
        found, transform = [tuple(artist.get_bbox().get_points().T)], artist.get_data_transform()
    elif isinstance(artist, StepPatch):
        found = [([], [height]) for height in artist.get_data().values]
    else:
        raise AssertionError(f"the numbers of {artist} cannot be checked")
    axes = artist.axes
    has_x = transform not in (axes.transAxes, axes.get_yaxis_transform())
    has_y = transform not in (axes.transAxes, axes.get_xaxis_transform())
    return [(list(x) if has_x else [], list(y) if has_y else []) for x, y in found]
