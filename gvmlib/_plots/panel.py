"""One result's drawing on one panel. On the user's axes, it may join earlier ones."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import is_color_like, to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from .._base.checks import Index
from .._base.errors import InputError, brief
from .colours import ink, palette
from .text import as_text, for_tex

RECORD = "_gvmlib_record"  # the attribute of the axes that holds it
WORDS = re.compile(r"\S+(?: [=≤] \S+)?")  # "ε = 0.3" stays on one line
MOST_NAMES = 120  # on an axis
ROOM = 0.8  # that the results on one named line share, of the distance to the next


@dataclass
class Record:
    """What the results on one panel have drawn so far."""

    results: int = 0
    artists: list[Artist] = field(default_factory=list)
    colours: set[str] = field(default_factory=set)
    places: dict[tuple[str, int], int] = field(default_factory=dict)  # of the names along an axis
    texts: dict[str, dict[str, str]] = field(default_factory=dict)  # the title and axis labels
    remarks: list[list[str]] = field(default_factory=list)  # for the legend, word by word


class Panel:
    """Axes, with the ``color`` and ``label`` that the user gave the result that is drawn there.

    A result that joins another gets a label, and one with a label gets a single colour.
    """

    def __init__(self, axes: Axes, color: Any = None, label: str | None = None) -> None:
        if color is not None and not is_color_like(color):
            raise InputError(f"color must be one of Matplotlib's colours, not {brief(color)}")
        self.axes, self.palette = axes, palette(axes)
        self.usetex = axes.xaxis.label.get_usetex()
        self._before = set(_artists(axes))
        self.record = vars(axes).get(RECORD, Record())
        if self._before.isdisjoint(self.record.artists):  # the axes are new, or were cleared
            self.record = Record()
        self.joins = self.record.results > 0
        if label is None and self.joins:
            label = f"result {self.record.results + 1}"
        if color is None and label is not None:
            color = self._free_colour()
        self.color, self.label = color, None if label is None else str(label)

    def _free_colour(self) -> str:
        if not self.joins:
            return self.palette[0]
        others = self.palette[2:]  # the first two stand for a fit and for BLUE
        free = [colour for colour in others if to_hex(colour) not in self.record.colours]
        return free[0] if free else others[self.record.results % len(others)]

    def colour(self, usual: Any) -> Any:
        """Return the result's own colour, or else the ``usual`` one."""
        chosen = usual if self.color is None else self.color
        self.record.colours.add(to_hex(chosen))
        return chosen

    def ink(self, strength: float = 1.0) -> str:
        return ink(self.axes, strength)

    def text(self, text: str, commands: bool = False) -> str:
        """Return text as these axes need it. ``commands`` allows those of TeX in it."""
        return for_tex(text, commands) if self.usetex else text

    def name(self, usual: str | None = None) -> str | None:
        """Return the legend's entry for the result: its label, or else the ``usual`` one."""
        if self.label is not None:
            shown = f" {self.label}" if self.label.startswith("_") else self.label  # or it hides
            return self.text(shown, commands=True)
        return None if usual is None else self.text(usual)

    def one_of_several(self, curve: str) -> str:
        """Return the legend's entry for one of the result's curves."""
        return self.text(curve) if self.label is None else f"{self.name()}: {self.text(curve)}"

    def write(self, commands: bool = False, **texts: str) -> None:
        """Set the title and the labels of the axes, by those keywords.

        An earlier result's label stays. If this one's differs, as in its unit, it goes below.
        """
        for key, text in texts.items():
            lines = self.record.texts.setdefault(key, {})
            shown = self.text(text, commands)
            lines.setdefault(text, f"{self.name()}: {shown}" if lines else shown)
            self.axes.set(**{key: "\n".join(lines.values())})

    def places(self, names: Iterable[str]) -> Index:
        """Return a place along an axis for each name. One that an earlier result has is shared."""
        known = self.record.places
        times: Counter[str] = Counter()  # a repeated name needs a place each time
        found = []
        for name in map(str, names):
            times[name] += 1
            found.append(known.setdefault((name, times[name]), len(known)))
        return np.array(found, int)

    def place_names(self) -> list[str]:
        return [self.text(as_text(name)) for name, _ in self.record.places]

    def name_lines(self, xlabel: str) -> None:
        """Name the ``places`` as lines from the top, once the result has been drawn on them."""
        names = self.place_names()
        step = len(names) // (MOST_NAMES + 1) + 1
        self.axes.set_yticks(range(0, len(names), step), names[::step], usetex=self.usetex)
        self.axes.set_ylim(len(names) - 0.4, -0.6)
        self.axes.tick_params(axis="y", length=0)
        self.few_ticks()
        self.write(xlabel=xlabel)
        if self.joins:
            self._share_lines()

    def few_ticks(self, nbins: int = 5, **rules: Any) -> None:
        """Leave room along x for numbers with many digits."""
        if isinstance(self.axes.xaxis.get_major_locator(), MaxNLocator):
            self.axes.locator_params(axis="x", nbins=nbins, **rules)

    def band(self, pieces: Iterable[Sequence[float]], value: float, **style: Any) -> None:
        """Shade a confidence set, and mark the value in it."""
        for low, high in pieces:
            self.axes.axvspan(low, high, alpha=0.2, linewidth=0, **style)
        self.axes.axvline(value, color=style["color"], linewidth=1)
        self.axes.use_sticky_edges = False

    def close(self, remark: str = "") -> None:
        """Leave a record for the results that may join this one, with a remark for the legend."""
        if remark and self.label is None:
            self.record.remarks.append([*map(self.text, WORDS.findall(remark))])
        elif remark:
            words = WORDS.findall(remark[0].lower() + remark[1:])
            named = self.text(f"{self.label},", commands=True)
            self.record.remarks.append([named, *map(self.text, words)])
        self.record.artists += self._drawn()
        self.record.results += 1
        vars(self.axes)[RECORD] = self.record

    def _drawn(self) -> list[Artist]:
        return [artist for artist in _artists(self.axes) if artist not in self._before]

    def _share_lines(self) -> None:
        """Give each result an equal part of every line, with the latest at the bottom."""
        own = 1 / (self.record.results + 1)
        for artist in self.record.artists:
            _squeeze(artist, 1 - own, -own * ROOM / 2)
        for artist in self._drawn():
            _squeeze(artist, own, (1 - own) * ROOM / 2)


def _artists(axes: Axes) -> list[Artist]:
    return [*axes.lines, *axes.collections, *axes.patches]


def _squeeze(artist: Artist, factor: float, offset: float) -> None:
    """Move what lies on a line towards it by ``factor``, and then by ``offset``."""

    def moved(y: Any) -> Any:
        line = np.round(y)
        return line + factor * (y - line) + offset

    if artist.axes is None:  # the user has removed it
        return
    if isinstance(artist, LineCollection):
        segments = artist.get_segments()
        artist.set_segments([np.column_stack([xy[:, 0], moved(xy[:, 1])]) for xy in segments])
    elif isinstance(artist, Line2D) and artist.get_transform() is artist.axes.transData:
        artist.set_ydata(moved(np.asarray(artist.get_ydata(), float)))
    elif isinstance(artist, Rectangle) and artist.get_data_transform() is artist.axes.transData:
        artist.set(y=moved(artist.get_y()), height=factor * artist.get_height())
