"""The palette, and what becomes of it on the user's background."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb, to_rgba

# Colour-blind safe: six of Okabe and Ito's, two of Paul Tol's, and black.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933"]
COLOURS += ["#000000"]
MARKERS = "osD^v<>P*"
LIGHTER = {"#882255": "#EE6677", "#000000": "#FFFFFF"}  # of those that a dark background hides
LUMINANCE = np.array([0.299, 0.587, 0.114])  # of red, green and blue


def is_dark(axes: Axes) -> bool:
    """Say whether the axes have a dark background. If they have none, their text tells."""
    *paper, opacity = to_rgba(axes.get_facecolor())
    if opacity < 0.5:
        return bool(LUMINANCE @ to_rgb(axes.xaxis.label.get_color()) > 0.5)
    return bool(LUMINANCE @ paper < 0.5)


def palette(axes: Axes) -> list[str]:
    return [LIGHTER.get(colour, colour) for colour in COLOURS] if is_dark(axes) else COLOURS


def ink(axes: Axes, strength: float = 1.0) -> str:
    """Return black, or white on a dark background. Less ``strength`` gives a fainter grey."""
    level = strength if is_dark(axes) else 1 - strength
    return to_hex((level, level, level))
