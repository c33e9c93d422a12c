"""Text in figures. It is written for Matplotlib, and translated where the user's style has TeX."""

import re
import textwrap
from string import Formatter
from typing import Any

import matplotlib

from .._base import escape
from .._base.rounding import in_unit
from .._inputs.combination import Combination

SYMBOL = re.compile(r"([A-Za-zΑ-Ρα-ω])(?:_([A-Za-z0-9]+))?")  # "G" or "τ_n", but not "mass"
FACTOR = re.compile(r"(?<![\w.])1[eE]\+?(-?)0*(?=\d)")  # starts "1e-11", but not "2.1e-11"
POWER = re.compile(r"(?:\^|\*\*)\{?(-?\d+)\}?(?![\d./]?\d)")  # "^-2" or "^{3}", but not "^0.5"
MATHS = re.compile(r"(?<!\\)\$(.*?)(?<!\\)\$")  # between dollar signs that are not escaped
FIELD = re.compile(r"\{([^{}:!]+)(?:![rsa])?(?::[^{}]*)?\}")  # "{cl}" or "{cl:.1%}"
LEVEL, ABOVE, BELOW = "+-0123456789", "⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "₊₋₀₁₂₃₄₅₆₇₈₉"
RAISED = str.maketrans(LEVEL, ABOVE)

# What TeX takes as it is, in the fonts that Matplotlib loads.
KNOWN_TO_TEX = set(
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"
    "ĂăĆćČčĎďĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŢţŤťŮůŰűŹźŻżŽž°µ·§£€‰…–—‘’“”†‡"
)
# TeX's mathematics, for the characters that ``escape.latex`` lacks or would write worse.
AS_MATHS = (
    {raised: f"{{}}^{{{plain}}}" for raised, plain in zip(ABOVE, LEVEL, strict=True)}
    | {lowered: f"{{}}_{{{plain}}}" for lowered, plain in zip(BELOW, LEVEL, strict=True)}
    | {a: rf"\mathrm{{{b}}}" for a, b in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)}
    | {"ς": r"\varsigma", "ϵ": r"\epsilon", "ϕ": r"\phi", "ħ": r"\hbar", "ℏ": r"\hbar", "′": "'"}
)


class TeX(str):
    """Text that has been translated for TeX, and remembers its ``source``."""

    source: str


def source_of(text: str) -> str:
    """Return a text as it was before any translation for TeX."""
    return text.source if isinstance(text, TeX) else text


def as_text(text: str, width: int = 40) -> str:
    """Return users' text, short enough for a plot and safe from its mathematics."""
    text = escape.matplotlib(text if len(text) <= width else text[: width - 1] + "…")
    return f" {text}" if text.startswith("_") else text  # a legend would hide it


def as_quantity(what: str, inputs: Combination) -> str:
    """Return an axis label with the inputs' quantity and unit."""
    name = as_text(inputs.quantity)
    if symbol := SYMBOL.fullmatch(name):
        name = f"${symbol[1]}_{{{symbol[2]}}}$" if symbol[2] else f"${name}$"
    if name:
        what = name + what[5:] if re.match("value( and|$)", what) else f"{name}: {what}"
    unit = POWER.sub(lambda power: power[1].translate(RAISED), FACTOR.sub(r"10^\1", inputs.unit))
    return textwrap.fill(what + as_text(in_unit(unit)), 45)


def filled_in(template: str, values: dict[str, Any]) -> str:
    """Fill in the fields that name one of the ``values``. Other braces are TeX's, and stay.

    >>> filled_in("$m_{t}$ at {cl:.0%}", {"cl": 0.95})
    '$m_{t}$ at 95%'
    """
    safe = {k: as_text(v) if isinstance(v, str) else v for k, v in values.items()}
    if _has_only_fields_of(template, safe):  # so that doubled braces are single ones
        return template.format_map(safe)
    return FIELD.sub(lambda at: at[0].format_map(safe) if at[1] in safe else at[0], template)


def _has_only_fields_of(template: str, values: dict[str, Any]) -> bool:
    try:
        fields = {field for _, field, _, _ in Formatter().parse(template)} - {None}
    except ValueError:  # its braces are not those of a format
        return False
    return bool(values) and fields <= set(values)


def for_tex(text: str, commands: bool = False) -> TeX:
    r"""Translate Matplotlib's text. With ``commands``, backslashes and braces are already TeX's.

    >>> print(for_tex("$τ_{n}$ at ε = 5%"))
    ${\tau}_{n}$ at $\varepsilon$ = 5\%
    """
    lines = []
    for line in text.split("\n"):
        parts = MATHS.split(line)
        parts[::2] = [_words_for_tex(words, commands) for words in parts[::2]]
        parts[1::2] = [f"${''.join(map(_symbol_for_tex, maths))}$" for maths in parts[1::2]]
        lines.append("".join(parts))
    translated = TeX("\n".join(lines))
    translated.source = text
    return translated


def _words_for_tex(words: str, commands: bool) -> str:
    if commands and "\\" in words.replace(r"\$", ""):
        pieces = re.findall(r"\\.|.", words)
        kept = [len(piece) == 2 or piece in "{}~" for piece in pieces]
        return "".join(p if keep else _for_tex(p) for p, keep in zip(pieces, kept, strict=True))
    return "".join(map(_for_tex, words.replace(r"\$", "$")))


def _for_tex(character: str) -> str:
    if character in AS_MATHS:
        return f"${AS_MATHS[character]}$"
    written = escape.latex(character)
    return written if written.isascii() or written in KNOWN_TO_TEX else f"U+{ord(character):04X}"


def _symbol_for_tex(character: str) -> str:
    if character.isascii():
        return character
    written = _for_tex(character)
    return f"{{{written.strip('$')}}}" if written.startswith("$") else rf"\mbox{{{written}}}"


def _in_this_style(text: str) -> str:
    return for_tex(text) if matplotlib.rcParams["text.usetex"] else text


def label(text: str, width: int = 40) -> str:
    r"""Return any text, short enough for a plot and safe from its mathematics and from TeX.

    Parameters
    ----------
    text : str
        A name, or other text that is to appear as it is.
    width : int
        The most characters to keep.

    Returns
    -------
    str
        Text for Matplotlib, or for TeX if ``text.usetex`` is set.

    Examples
    --------
    >>> print(label("cost in $ of a long name", 12))
    cost in \$ o…
    """
    return _in_this_style(as_text(text, width))


def quantity(what: str, inputs: Combination) -> str:
    """Return an axis label with the inputs' quantity and unit, typeset.

    Parameters
    ----------
    what : str
        What the axis shows, such as "half-width". The quantity replaces the word "value".
    inputs : Combination
        The inputs, for their ``quantity`` and ``unit``.

    Returns
    -------
    str
        Text for Matplotlib, or for TeX if ``text.usetex`` is set.

    Examples
    --------
    >>> quantity("value", Combination([6.7], [0.1], unit="1e-11 m^3", quantity="G"))
    '$G$ (10⁻¹¹ m³)'
    """
    return _in_this_style(as_quantity(what, inputs))
