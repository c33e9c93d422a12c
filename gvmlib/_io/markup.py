"""Taking LaTeX and Markdown off a cell, and leaving what a reader of the page would see."""

import html
import re

from .._base.escape import GREEK

_SYMBOLS = {name: letter for letter, name in GREEK.items()} | {
    "epsilon": "ε",
    "varphi": "φ",
    "pm": "±",
    "mp": "∓",
    "times": "×",
    "cdot": "·",
    "sim": "~",
    "approx": "≈",
    "le": "≤",
    "leq": "≤",
    "lesssim": "≲",
    "textless": "<",
    "infty": "∞",
    "ell": "ℓ",
    "to": "→",
    "rightarrow": "→",
    "oplus": "⊕",
    "uparrow": "↑",
    "downarrow": "↓",
    "sqrt": "√",
    "percent": "%",
    "permil": "‰",
    "textperthousand": "‰",
    "textpm": "±",
    "textminus": "-",
    "textendash": "-",
    "textemdash": "-",
    "ldots": "-",
    "dots": "-",
    "cdots": "-",
    "quad": " ",
    "qquad": " ",
}
_STYLES = re.compile(
    r"(text|math)(rm|bf|it|sf|tt|sc|cal|normal|up)?|rm|bf|it|em|emph|bm|boldsymbol|boldmath|"
    r"bfseries|itshape|mbox|ensuremath|underline|bar|overline|hat|tilde|left|right|[bB]ig[lr]?|"
    r"small|footnotesize|scriptsize|centering|displaystyle|num|si|unit|tablenum|makecell|"
    r"shortstack|substack|xspace|strut|tabularnewline"
)
_INVISIBLE = re.compile(
    r"\\(?:[hv]?phantom|[hv]space\*?|cite[pt]?|label|tnote|cellcolor|color|textcolor|rule\{[^{}]*\})"
    r"(?:\[[^\[\]]*\])?\{[^{}]*\}"
)


def without_latex(text: str) -> str:
    r"""Return LaTeX as plain text. Sub- and superscripts keep their _ and ^.

    >>> without_latex(r"\textbf{$m_{t}$} [\%]"), without_latex(r"$1.2\,\pm\,0.1$")
    ('m_t [%]', '1.2 ± 0.1')
    """
    if not re.search(r"[\\${~]", text):
        return text
    text = _INVISIBLE.sub("", text)
    text = re.sub(r"\\(?:SI|qty)\{([^{}]*)\}", r"\1 ", text)
    text = re.sub(r"(?<=\d)\\,(?=\d)|\\!", "", text)
    text = re.sub(r"\\[,;: \\]|(?<=.)~", " ", text)
    text = re.sub(r"\\([a-zA-Z]+)", _macro, text)
    text = re.sub(r"(?<=\d)\}\{(?=\d)", "/", text)  # so that two numbers never run together
    text = re.sub(r"\\([%&_#${}])|\\[()]|[${}]", lambda match: match[1] or "", text)
    return " ".join(text.split())


def _macro(match: re.Match[str]) -> str:
    r"""Return a macro's symbol; nothing for a style; else its name, as for \GeV."""
    if match[1] in _SYMBOLS or _STYLES.fullmatch(match[1]):
        return _SYMBOLS.get(match[1], "")
    return f" {match[1]}" if match.string[: match.start()][-1:].isalnum() else match[1]


def without_markdown(text: str) -> str:
    """Return Markdown as plain text.

    >>> without_markdown("**[ATLAS](atlas.html)** &plusmn; m<sub>t</sub>")
    'ATLAS ± m_t'
    """
    text = re.sub(r"\[([^\[\]]*)\]\([^()\s]*[./#][^()\s]*\)", r"\1", text)
    for tag, plain in (("<sub>", "_"), ("<sup>", "^"), ("<br ?/?>", " ")):
        text = re.sub(tag, plain, text)
    text = re.sub(r"</?(su[bp]|b|i|em|strong|code)>", "", text)
    for mark in (r"\*\*", "__", r"\*", "_", "`"):
        text = re.sub(rf"(?<![\w\\]){mark}(?=\S)(.{{1,200}}?)(?<=\S){mark}(?!\w)", r"\1", text)
    text = re.sub(r"\\([|*`\[\]<>])", r"\1", text)
    return html.unescape(without_latex(text) if re.search(r"[\\$]", text) else text)
