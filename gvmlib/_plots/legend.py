"""The legend of the user's own axes: under them, within the room that they had.

Sizes are estimated from those of the fonts, since measuring text would need a renderer, or TeX.
"""

from collections.abc import Iterable
from math import radians, sin
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.transforms import Bbox, offset_copy

from .text import source_of

POINTS = 72  # in an inch
LETTER = 0.53  # its mean width, in units of the font's size
LINE = 1.2  # its height, in those units
GAP = 1.2  # between columns, in those units
MOST_ROOM = 0.7  # that a legend may take, of the height of the axes
SHRUNK = "_gvmlib_shrunk"  # on the axes: where they were before and after making room


def entries(panels: Iterable[Axes]) -> dict[str, Any]:
    """Return the labels in these panels, each with the first artist that has it."""
    found: dict[str, Any] = {}
    for axes in panels:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            found.setdefault(label, handle)
    return found


def legend_under(axes: Axes, remarks: list[list[str]]) -> None:
    """Put a legend under the axes, where it hides no data, with ``remarks`` as its title.

    Each remark is a list of words.
    """
    found = entries([axes])
    if not found and not remarks:
        return
    style, figure = matplotlib.rcParams, axes.figure
    size = FontProperties(size=style["legend.fontsize"]).get_size_in_points()
    width = POINTS * axes.bbox.width / figure.dpi / size  # in units of the font's size
    letters = max(int(width / LETTER), 30)
    title = [line for remark in remarks for line in _wrapped(remark, letters)]
    columns = _columns(list(found), width)
    below = offset_copy(axes.transAxes, figure, y=-_depth(axes), units="points")  # type: ignore[arg-type]
    options: dict[str, Any] = {"bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    options |= {"ncols": columns, "columnspacing": GAP, "frameon": False, "title_fontsize": size}
    legend = axes.legend(found.values(), list(found), loc="upper center", **options)
    legend.set_title("\n".join(title))
    like = axes.xaxis.label  # the axes may have been made in another style than the present one
    for text in (legend.get_title(), *legend.get_texts()):
        text.set(color=like.get_color(), usetex=like.get_usetex(), multialignment="center")
    rows = -(-len(found) // columns)
    margins = 2 * style["legend.borderpad"] + style["legend.borderaxespad"]
    height = rows * (1.05 + style["legend.labelspacing"]) + len(title) * LINE + margins
    _make_room(axes, size * height)


def _columns(labels: list[str], width: float) -> int:
    """Return the most columns that fit in a ``width``, which is in units of the font's size."""
    style = matplotlib.rcParams
    key = style["legend.handlelength"] + style["legend.handletextpad"]
    widths = [key + LETTER * len(source_of(label)) for label in labels]
    for count in range(len(labels), 1, -1):
        if sum(column.max() + GAP for column in np.array_split(widths, count)) - GAP <= width:
            return count
    return 1


def _wrapped(words: list[str], letters: int) -> list[str]:
    """Put words on lines. Unlike ``textwrap``, it counts what TeX shows, and not its commands."""
    lines, used = [words[0]], len(source_of(words[0]))
    for word in words[1:]:
        used += 1 + len(source_of(word))
        if used <= letters:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
            used = len(source_of(word))
    return lines


def _depth(axes: Axes) -> float:
    """Return how far the ticks and the label of the x axis reach below it, in points."""
    axis = axes.xaxis
    tick: Any = axis.get_major_ticks(1)[0]
    lines = LINE
    if angle := tick.label1.get_rotation():
        longest = max(len(text.get_text()) for text in axis.get_ticklabels())
        lines += LETTER * longest * abs(sin(radians(angle)))
    ticks = tick.get_tick_padding() + tick.get_pad() + lines * float(tick.label1.get_fontsize())
    label = LINE * len(axis.label.get_text().splitlines()) * float(axis.label.get_fontsize())
    return ticks + axis.labelpad + label


def _lays_itself_out(figure: Figure) -> bool:
    return isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine)


def _make_room(axes: Axes, points: float) -> None:
    """Raise the bottom of the axes, unless the figure has a layout engine to do so."""
    root = axes.get_figure(root=True)
    is_inset = axes.get_axes_locator() is not None
    if root is None or is_inset or _lays_itself_out(root):
        return
    now = axes.get_position(original=True)
    before, after = vars(axes).get(SHRUNK, (now, now))
    if after.bounds != now.bounds:  # they have been moved since
        before = now
    share = points / POINTS * root.dpi / axes.figure.bbox.height
    bottom = before.y0 + min(share, MOST_ROOM * before.height)
    in_layout = axes.get_in_layout()
    axes.set_position(Bbox.from_extents(before.x0, bottom, before.x1, before.y1))
    axes.set_in_layout(in_layout)  # which moving them has switched off
    vars(axes)[SHRUNK] = before, axes.get_position(original=True)
