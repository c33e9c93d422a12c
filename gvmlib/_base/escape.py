"""Keeping users' text as text, in every language that we write."""

import html as _html
import re
import unicodedata

GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
            "sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi "
            "Psi Omega",
        ),
        strict=True,
    )
)
_MATHS = {"±": "pm", "×": "times", "→": "to", "√": "surd", "≤": "leq", "≥": "geq", "ℓ": "ell"}
_MATHS |= {"∪": "cup", "≈": "approx", "∞": "infty"}
_ASCII = GREEK | {"ε": "epsilon", "−": "-", "±": "+-", "×": "x", "²": "2", "→": "->", "∪": "U"}
_ASCII |= {"√": "sqrt", "≤": "<=", "₊": "+", "₋": "-"}
_LATEX = str.maketrans(
    {special: "\\" + special for special in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
    | {"*": "{*}", "−": "$-$", "²": "$^2$", "⁺": "$^+$", "⁻": "$^-$", "⁰": "$^0$"}
    | {letter: f"$\\{name}$" for letter, name in (GREEK | _MATHS).items()}
)


def plain(text: str) -> str:
    """Put text on one line, with no control character for a terminal to obey."""
    if text.isprintable():
        return text
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)


def spelt_out(error: UnicodeError) -> tuple[str, int]:
    """Stand in for a character that a narrow code page lacks: an error handler for ``codecs``."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start]
    return _ASCII.get(lacking) or ascii(lacking)[1:-1], error.start + 1


def html(text: str) -> str:
    # A dollar sign in an element of its own is one that MathJax leaves alone.
    return _html.escape(plain(text)).replace("$", "<span>$</span>")


def markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|#~])", r"\\\1", _html.escape(plain(text), quote=False))
    return escaped.replace("$", r"\$")


def latex(text: str) -> str:
    return plain(text).translate(_LATEX)


def spreadsheet(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    text = plain(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def matplotlib(text: str) -> str:
    return plain(text).replace("$", r"\$")
