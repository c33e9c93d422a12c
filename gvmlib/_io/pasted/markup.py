"""Taking LaTeX off a cell, and leaving what a reader of the page would see."""

import re
from typing import NamedTuple

from ..._base.escape import GREEK
from ..grids import Cell, clean
from ..numerals import starts_as_number

LONGEST_CELL = 2000  # characters
NEARBY = 10_000  # characters that an argument, or the text around a table, may have


class Macro(NamedTuple):
    signature: str  # how each argument opens: "{", or "[", "(" or "*" for an optional one
    body: str = ""
    default: str = ""  # of the first argument


# A file's own macros, as "\mt", and its column types, as "P". A mere name has None.
Defined = dict[str, Macro | None]


def _table(entries: str) -> dict[str, str]:
    return dict(entry.split("=") for entry in entries.split())


_SYMBOLS = {name: letter for letter, name in GREEK.items()} | {"quad": " ", "qquad": " "}
_SYMBOLS |= _table(
    "epsilon=ε varphi=φ pm=± mp=∓ times=× cdot=· sim=~ approx=≈ le=≤ leq=≤ lesssim=≲ textless=< "
    "infty=∞ ell=ℓ to=→ rightarrow=→ oplus=⊕ uparrow=↑ downarrow=↓ sqrt=√ percent=% permil=‰ "
    "textperthousand=‰ textpm=± textminus=- textendash=- textemdash=- ldots=- dots=- cdots=-"
)
_SI_UNITS = _table(
    "tera=T giga=G mega=M kilo=k centi=c milli=m micro=µ nano=n pico=p femto=f atto=a per=/ "
    "electronvolt=eV barn=b second=s metre=m meter=m gram=g kilogram=kg kelvin=K hertz=Hz volt=V "
    "becquerel=Bq mole=mol litre=L liter=L radian=rad parsec=pc clight=c squared=^2 cubed=^3"
)
_STYLES = re.compile(  # these print nothing, and leave their argument as it is
    r"(text|math)(rm|bf|it|sf|tt|sc|sl|cal|normal|up)?|rm|bf|it|em|emph|bm|boldsymbol|boldmath|"
    r"bfseries|itshape|mbox|ensuremath|underline|bar|overline|hat|tilde|left|right|[bB]ig[lr]?|"
    r"tiny|small|large|(footnote|script|normal)size|centering|ragged(left|right)|arraybackslash|"
    r"(display|script)style|substack|xspace|strut|tabularnewline|newline|par|relax|protect|hfill?|"
    r"[lr]lap|[fh]box|ph[nsd]|hline|(col|bot)rule|tableline|end(first|last)?(head|foot)"
)
_WITH_ARGUMENTS = {
    "phantom hphantom vphantom label tnote tablefootmark tablenotemark": Macro("{"),
    "cline hhline noalign extracolsep hspace vspace end": Macro("*{"),
    "cite citep citet color cellcolor rowcolor columncolor": Macro("*[[{"),
    "toprule midrule bottomrule addlinespace footnotemark item": Macro("["),
    "rule setlength": Macro("[{{"),
    "cmidrule": Macro("[({"),
    "specialrule": Macro("{{{"),
    "begin": Macro("{["),
    "makecell shortstack thead": Macro("*[{", "{#3}"),
    "textcolor colorbox href rotatebox": Macro("[{{", "{#3}"),
    "parbox raisebox": Macro("[{{", " {#3}"),
    "frac tfrac dfrac nicefrac": Macro("{{", "{#1}/{#2}"),
    "num tablenum si unit": Macro("[{"),  # siunitx's have no body: see _quantity
    "SI qty": Macro("[{[{"),
}
_MACROS = {name: macro for names, macro in _WITH_ARGUMENTS.items() for name in names.split()}
MACRO = re.compile(r"\\([a-zA-Z]+|.)", re.S)
_CLOSING = {"{": "}", "[": "]", "(": ")"}
_BRACKET = re.compile(r"\\.|[{}\])]", re.S)  # or an escaped character
_TOKEN = re.compile(r"\s*(\\[a-zA-Z]+|\\?.|\Z)", re.S)
# Lengths, such as 2pt and \smallskipamount, and the spaces and rules that take them unbraced.
LENGTH = r"[-+]?\s*(?:[\d.,]+\s*(?:pt|em|ex|mm|cm|in|mu)|[\d.]*\\[a-z]*(?:skip|amount|sep|width))"
_SPACE = re.compile(rf"\\(?:m?kern|[hv]skip)\s*{LENGTH} ?|\\vrule(?:\s*[a-z]+\s*{LENGTH})*|\\vline")
# What follows a macro that acts on a number: {10}, {red}{10.2} or 10.2; not {2019ApJ} or 7 TeV.
_BRACED_NUMBER = r"\{(\\pm|\W)*\d[\d.,]*+(?![a-zA-Z]{2}|[A-Z]&)"
_NUMBER_AFTER = rf"(\[[^\]]*\]|\{{[^{{}}]*\}})*?({_BRACED_NUMBER}|(\\pm|\W)*(\d*\.\d|\d\d?\d?\W*$))"


def arguments(text: str, at: int, signature: str) -> tuple[list[str], int]:
    r"""Return the arguments that start at ``at``, as TeX takes them, and where they end.

    >>> arguments(r"{2}c{\bf{0.3}} & 1", 0, "[{{{")
    (['', '2', 'c', '\\bf{0.3}'], 14)
    """
    found = []
    for opening in signature:
        token = _TOKEN.match(text, at)
        assert token
        if token[1] == opening and opening != "*":
            end = _closing(text, token.end(), _CLOSING[opening])
            found.append(text[token.end() : end])
            at = end + 1
        elif opening in ("{", token[1]):  # with no braces, an argument is one token
            found.append(token[1])
            at = token.end()
        else:
            found.append("")
    return found, at


def _closing(text: str, start: int, bracket: str) -> int:
    depth = 0
    for mark in _BRACKET.finditer(text, start, start + NEARBY):
        if mark[0] == bracket and not depth:
            return mark.start()
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
    return start


def applied(macro: Macro, text: str, at: int) -> str:
    """Return the text from ``at`` on, with a macro's body in place of its arguments."""
    given, end = arguments(text, at, macro.signature)
    numbered = {f"#{i}": argument for i, argument in enumerate(given, start=1)}
    numbered["#1"] = numbered.get("#1") or macro.default
    body = re.sub(r"(?<!\\)#\d", lambda number: numbered.get(number[0], ""), macro.body)
    return body + "\n" * (text.count("\n", at, end) - body.count("\n")) + text[end:]


def siunitx_number(text: str) -> str:
    """Return a number of siunitx, whose exponent holds for the value too, as people write it.

    >>> siunitx_number("1.2 +- 0.3e-4"), siunitx_number("e-3")
    ('(1.2 ± 0.3)e-4', '1e-3')
    """
    text = re.sub(r"\+-|\\pm", "±", re.sub(r"(?<=[\d.)])\s*[eEdD]\s*(?=[-+]?\d)", "e", text))
    text = re.sub(r"([-+]?[\d.,]+(?:\s*±\s*[\d.,]+)+)(e[-+]?\d+)", r"(\1)\2", text)
    return re.sub(r"^e(?=[-+]?\d)", "1e", text)


def _with_arguments_applied(text: str) -> str:
    done, text = "", _SPACE.sub(lambda space: "" if "-" in space[0] else " ", text)
    while match := MACRO.search(text):
        name, at = match[1], match.end()
        done += text[: match.start()]
        if name in ("num", "tablenum", "si", "unit", "SI", "qty"):
            given, end = arguments(text, at, _MACROS[name].signature)
            text = _quantity(name, given) + text[end:]
        elif name in _MACROS:
            text = applied(_MACROS[name], text, at)
        else:
            done, text = done + match[0], text[at:]
    return done + text


def _quantity(name: str, given: list[str]) -> str:
    """Return what a macro of siunitx prints. Its unit holds for the value and the errors alike."""
    number = "" if name in ("si", "unit") else siunitx_number(given[1])
    if name == "unit" and starts_as_number(given[0]):  # the package units has \unit[10]{GeV}
        number = given[0]
    unit = "" if name in ("num", "tablenum") else given[-1]
    unit = re.sub(r"\\([a-z]+)\b\s*", lambda part: _SI_UNITS.get(part[1], part[0]), unit)
    if unit and re.search("[±(]", number) and not number.startswith("("):
        number = f"({number})"
    return "{" + f"{number} {unit}".strip() + "}"


def without_latex(text: str) -> str:
    r"""Return LaTeX as plain text. Scripts keep their _ and ^, and unknown macros their names.

    >>> without_latex(r"\textbf{$m_{t}$} [\GeV]"), without_latex(r"$1.2\,\pm\,0.1$")
    ('m_t [GeV]', '1.2 ± 0.1')
    """
    if not re.search(r"[\\${~]", text):
        return text
    text = _with_arguments_applied(text)
    text = re.sub(r"(?<=\d)\\,(?=\d)|\\!", "", text)
    text = re.sub(r"(?<=\d)\s*\\\\\s*(?=\d)", "/", text)  # so that two numbers never run together
    text = re.sub(r"\\[,;: \\]|(?<=.)~", " ", text)
    text = re.sub(r"\\([a-zA-Z]+)", _symbol, text)
    text = re.sub(r"(?<=\d)\}+\{+(?=\d)", "/", text)
    text = re.sub(r"\\([%&_#${}])|\\[()]|[${}]", lambda match: match[1] or "", text)
    return " ".join(text.split())


def _symbol(match: re.Match[str]) -> str:
    if is_known(match[1]):
        return _SYMBOLS.get(match[1], "")
    return f" {match[1]}" if match.string[: match.start()][-1:].isalnum() else match[1]


def is_known(name: str) -> bool:
    return name in _SYMBOLS or name in _MACROS or bool(_STYLES.fullmatch(name))


def printed(source: str, line: int, column: int) -> Cell:
    """Return a cell as it is printed, with a doubt if a macro may change or hide its number."""
    cell = Cell(clean(without_latex(source)), line, column)
    if "\\" not in source:
        return cell
    shown = _with_arguments_applied(source)
    unknown = tuple(name for name in MACRO.findall(shown) if name.isalpha() and not is_known(name))
    for name in () if starts_as_number(cell.text) else unknown:
        if re.search(rf"\\{name}(?![a-zA-Z]){_NUMBER_AFTER}", shown):
            return cell._replace(doubt=f"\\{name} is not defined in the file, and may change it")
    white = re.search(r"color\{white\}(?![{ ]*0+\})", source) and "cellcolor" not in source
    if white and starts_as_number(cell.text):
        return cell._replace(doubt=r"\color{white} may hide it, or a part of it")
    return cell._replace(macros=unknown)
