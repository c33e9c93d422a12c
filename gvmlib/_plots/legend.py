"""The legend of the user's own axes: under them, within the room that they had.

Its columns and its place follow from the fonts' sizes, since text cannot be measured until it is
drawn.
"""

import re
from collections.abc import Iterable
from math import radians, sin
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.gridspec import SubplotSpec
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox, offset_copy

POINTS = 72  # in an inch
LETTER = 0.53  # its mean width, in units of the font's size
LINE = 1.2  # its height, in those units
GAP = 1.2  # between columns, in those units
MARGIN = 8  # letters, that fit beside the axes
MOST_ROOM = 0.7  # that a legend may take, of the height of the axes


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
    longest = max((_length(text.get_text()) for text in axes.get_yticklabels()), default=0)
    width -= LETTER * max(longest - MARGIN, 0)  # a layout takes that from the axes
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
    is_inset = not isinstance(axes.get_axes_locator(), _Raised | None)
    if not is_inset and not _lays_itself_out(axes):
        axes.set_axes_locator(_Raised(axes, legend))


def _length(text: str) -> int:
    """Return about how many letters a text shows. A command of TeX's counts as one."""
    return len(re.sub(r"[${}\\]", "", re.sub(r"\\[A-Za-z]+", "x", text)))


def _columns(labels: list[str], width: float) -> int:
    """Return the most columns that fit in a ``width``, which is in units of the font's size."""
    style = matplotlib.rcParams
    key = style["legend.handlelength"] + style["legend.handletextpad"]
    widths = [key + LETTER * _length(label) for label in labels]
    for count in range(len(labels), 1, -1):
        if sum(column.max() + GAP for column in np.array_split(widths, count)) - GAP <= width:
            return count
    return 1


def _wrapped(words: list[str], letters: int) -> list[str]:
    """Put words on lines, by the letters that are shown."""
    lines, used = [words[0]], _length(words[0])
    for word in words[1:]:
        used += 1 + _length(word)
        if used <= letters:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
            used = _length(word)
    return lines


def _depth(axes: Axes) -> float:
    """Return how far the ticks and the label of the x axis reach below it, in points."""
    axis = axes.xaxis
    tick: Any = axis.get_major_ticks(1)[0]
    lines = LINE if tick.label1.get_visible() else 0
    if angle := tick.label1.get_rotation():
        longest = max(_length(text.get_text()) for text in axis.get_ticklabels())
        lines += LETTER * longest * abs(sin(radians(angle)))
    ticks = tick.get_tick_padding() + tick.get_pad() + lines * float(tick.label1.get_fontsize())
    label = LINE * len(axis.label.get_text().splitlines()) * float(axis.label.get_fontsize())
    return ticks + axis.labelpad + label


def _lays_itself_out(axes: Axes) -> bool:
    figure: Any = axes.get_figure(root=True)
    return isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine)


class _Raised:
    """Places axes above their legend, each time that they are drawn.

    Their own position is not changed, so ``tight_layout`` and ``subplots_adjust`` still work.
    """

    def __init__(self, axes: Axes, legend: Legend | None = None) -> None:
        self.axes, self.legend = axes, legend

    def __call__(self, axes: Any, renderer: Any) -> Bbox:
        pixels = 0.0
        for other in _level_with(axes):
            if other.get_axes_locator() is None:
                other.set_axes_locator(_Raised(other))
            if isinstance(raised := other.get_axes_locator(), _Raised):
                pixels = max(pixels, raised.room(renderer))
        box = axes.get_position(original=True)
        rise = min(pixels / axes.figure.bbox.height, MOST_ROOM * box.height)
        return Bbox.from_extents(box.x0, box.y0 + rise, box.x1, box.y1)

    def room(self, renderer: Any) -> float:
        """Return the pixels that the legend needs, unless the user has done away with it."""
        legend = self.axes.get_legend()
        if legend is None or legend is not self.legend or not legend.get_visible():
            return 0.0
        gap = legend.borderaxespad * legend.prop.get_size_in_points()
        return legend.get_window_extent(renderer).height + gap * self.axes.figure.dpi / POINTS

    def get_subplotspec(self) -> SubplotSpec | None:
        """Tell ``tight_layout`` where the axes belong."""
        return self.axes.get_subplotspec()


def _level_with(axes: Axes) -> list[Axes]:
    """Return the axes that must rise together: twins, and those in the row that share y."""
    tied = [*axes.get_shared_x_axes().get_siblings(axes)]
    tied += axes.get_shared_y_axes().get_siblings(axes)
    bottom = axes.get_position(original=True).y0
    return [
        other
        for other in tied
        if other.figure is axes.figure and other.get_position(original=True).y0 == bottom
    ]
