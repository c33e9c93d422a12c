"""One heading, taken apart: what it names, what scale it states, and what else it says.

Every word ends up somewhere. What is not understood is kept in ``others``, so that it can be shown.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from ..numerals import tidy
from ..pasted.markup import without_latex
from . import vocabulary
from .qualifiers import Qualifiers, take_qualifiers
from .units import dimension, split_unit
from .vocabulary import ERROR, ERROR_SYMBOL, KEYWORDS, NAME_PART, SYMBOLS, SYST

_VALUE_WORD = re.compile(  # whatever can head the values has one of these
    r"val|central|result|est|mean|effect|measure|(?<![a-z])[xy]i?(?![a-z])", re.I
)
_KINDS = ("stat", "syst", "total", "total syst")
ERROR_ROLES = ("stat", "syst", "error", "total", "total syst", "sum")


class Heading(NamedTuple):
    text: str
    stem: str  # without brackets, qualifiers and side
    role: str | None = None  # None for the name of a source, or of a measurement
    firm: bool = False  # the role is a keyword, and not a symbol that could name a source
    qualifiers: Qualifiers = Qualifiers()
    others: tuple[str, ...] = ()  # units, and what was not understood
    side: str = ""  # "+", "-", or the less certain "high" and "low"
    whole: str = ""  # without the side
    outside: str = ""  # all that is outside brackets and is no qualifier
    of_errors: bool = False  # it has a word for "error"


@lru_cache(maxsize=8192)
def parse(text: str) -> Heading:
    """Take a heading apart.

    >>> found = parse("Error (stat.) [%]")
    >>> found.role, found.qualifiers.share, parse("JES (flavour)").role
    ('stat', 0.01, None)
    """
    clean = without_latex(tidy(text[:1000]))
    for short in vocabulary.ABBREVIATIONS:
        clean = short.regex.sub(short.meaning, clean)
    first, *errors = re.split(r" ?(?:±|\+/?-) ?", clean)
    if errors and first and parse(first).role == "value":  # "value ± error"
        return parse(first)._replace(text=text)
    whole, side = _take_side(clean)
    qualifiers, rest, others = take_qualifiers(spaced(whole))
    outside, brackets = _take_brackets(rest)
    stem = outside
    kinds = [part for part in brackets if _role(part)[0] in _KINDS and not part.startswith("of ")]
    others += [part for part in brackets if part not in kinds and not NAME_PART.names(part)]
    named = [part for part in brackets if NAME_PART.names(part)]
    role, firm = _role(" ".join([stem, *kinds]))
    if side in ("high", "low") and stem.casefold() in ("ci", "conf", "limit", "bound"):
        role = "limit"
    if role is None:
        role, firm, stem, qualifiers = _second_look(stem, kinds, qualifiers, others)
    if (role == "stat" and vocabulary.SIMULATED.occurs(clean)) or (role == "error" and named):
        role = None
    elif role is None and not re.search(r"\w", stem) and not kinds:
        role = _bare_role(clean, side, qualifiers)
    firm = firm and _words(whole) == _words(spaced(whole))
    of_errors = any(
        ERROR.names(word) or re.fullmatch(f"stat.*|{SYST}|σ|sigmas?", word)
        for word in _words(spaced(clean))
    )
    stem = whole if role is None and not qualifiers.said else stem
    stem = re.sub(r"[(\[].*", "", stem).strip(" ,:")
    return Heading(text, stem, role, firm, qualifiers, (*others,), side, whole, outside, of_errors)


def aliases(text: str) -> set[str]:
    """Return the shorter names by which an option may call a heading: "lumi" for "lumi (%)"."""
    heading = parse(text)
    names = {heading.whole, heading.stem, split_unit(heading.whole)[0]}
    if heading.role in ("stat", "syst"):
        names |= {heading.role, "sys" if heading.role == "syst" else "stat"}
    return names - {""}


def is_scale(text: str) -> bool:
    """Say whether text is a unit or a qualifier, and nothing else."""
    heading = parse(f"({text.strip('()[]')})")
    return bool((heading.qualifiers.said and not heading.others) or dimension(text.strip("()[]")))


def may_head_values(text: str) -> bool:
    """Say whether text could head the values. Most labels are spared the slow ``parse``."""
    likely = len(text) < 100 and _VALUE_WORD.search(text)
    return bool(likely) and parse(text).role == "value"


@lru_cache(maxsize=8192)
def option(text: str) -> str | None:
    """Return "correlation", "epsilon" and so on, if a measurement's place is headed so."""
    if len(text) > 60:
        return None
    bare = split_unit(without_latex(text))[0]
    key = " ".join(_words(bare))
    return next((term.meaning for term in vocabulary.OPTIONS if term.names(key)), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def spaced(text: str) -> str:
    """Write "StdUnc" and "std_unc" as two words. "MeV" and "kBq" stay whole."""
    return re.sub(r"(?<=[A-Za-z][a-z])(?=[A-Z][a-z])|(?<=[A-Z]{2})(?=[A-Z][a-z])|_", " ", text)


def _take_side(text: str) -> tuple[str, str]:
    """Return a heading without the mark of an error's upper or lower side, and that side."""
    if re.search(r"\+ ?/? ?-|- ?/ ?\+", text):
        return text, ""
    for term in vocabulary.SIDES:
        side, words = term.meaning, term.pattern
        marks = f"\\{side}|{words}" if side in "+-" else words
        at_end = r"(?= *([(\[].*|%)?$)"  # but for a scale
        places = [
            rf"[(\[] ?({marks}) ?[)\]]",  # JES (up)
            rf"(?:[ _^,.:]+|^)({marks}){at_end}",  # JES up
            rf"^({marks})(?:[ _.]+|$)",  # up JES
            rf"(?<=[ _])({marks})(?=[ _])",  # JES up error
            rf"-({words}){at_end}",  # JES-up
            rf"(?-i:(?<=[A-Za-z\d])(?=[A-Z][a-z]))({words})$",  # JESUp
            rf"(?:(?<=err)|(?<=stat)|(?<=sys)|(?<=syst))({words})$",  # errup
        ]
        if side in "+-":
            places += [rf"(?<=\w)\{side}{at_end}", rf"^\{side}(?=[^\W\d])"]  # JES+, +JES
            places += [rf"[(\[]? ?\{side}1 ?(σ|sigma) ?[)\]]?"]  # JES (+1σ)
        for place in places:
            if match := re.search(place, text, re.I):
                return " ".join(f"{text[: match.start()]} {text[match.end() :]}".split()), side
    return text, ""


def _take_brackets(text: str) -> tuple[str, list[str]]:
    """Return the text outside brackets, and the parts inside that still say something."""
    parts = []
    for inside in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text):
        parts += [re.sub(r"^in\b", "", part.strip()).strip() for part in re.split("[,;]", inside)]
    idle = r"[\W_]*((of )?(the )?(measured |central )?(value|result)s?)?"
    outside = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", text)
    outside = re.sub(r"(\bin|/)\s*$", "", outside.strip())
    return " ".join(outside.split()), [part for part in parts if not re.fullmatch(idle, part)]


def _role(text: str) -> tuple[str | None, bool]:
    """Return the role that some words name, and whether it is firm."""
    words = [word for word in _words(text) if word not in ("of", "the")]
    plain = [word for word in words if not ERROR.names(word)]
    if len(text) > 60 or not words or words == ["on"]:
        return None, False
    bare = [word for word in plain if not ERROR_SYMBOL.names(word)]
    rest = " ".join(bare)
    of_value = any(term.meaning == "value" and term.names(rest) for term in KEYWORDS + SYMBOLS)
    if bare != words and (of_value or rest in ("", "i", "c")):
        return "error", not plain  # "error", "u_c", "error of the value"
    for terms, key in ((KEYWORDS, plain), (KEYWORDS, bare), (SYMBOLS, bare)):
        for term in terms:
            # "Event selection error" is no count, whatever its other words.
            fits = key == words or term.meaning in (*ERROR_ROLES, "epsilon")
            if fits and term.names(" ".join(key)):
                return term.meaning, terms is KEYWORDS and key == plain
    return None, False


def _second_look(
    stem: str, kinds: list[str], qualifiers: Qualifiers, others: list[str]
) -> tuple[str | None, bool, str, Qualifiers]:
    """Look for a keyword beside a bare unit or square: "stat MeV", "stat^2", "dof (stat)"."""
    if kinds and _role(stem)[0] in ("dof", "epsilon"):
        others += kinds
        return *_role(stem), stem, qualifiers
    shorter, unit = split_unit(stem)
    tail = re.fullmatch(r"(.+?)[ ,/]+(\S+)", stem)
    if not unit and tail and len(tail[2]) > 1 and dimension(tail[2]):
        shorter, unit = tail.groups()
    if unit and _role(shorter)[0]:
        others.append(unit)
        return *_role(" ".join([shorter, *kinds])), shorter, qualifiers
    unsquared = vocabulary.VARIANCE.regex.sub(" ", stem.casefold())
    if unsquared != stem.casefold():
        role = _role(" ".join([unsquared, *kinds]))[0]
        if role in ERROR_ROLES or not _words(unsquared):
            squared = qualifiers._replace(squared=True, said=(*qualifiers.said, "squared"))
            return role or "error", bool(role), stem, squared
    return None, False, stem, qualifiers


def _bare_role(text: str, side: str, qualifiers: Qualifiers) -> str | None:
    """Return the role of a heading with no name left in it: "±", "variance", "95% CL", "up"."""
    if side in ("high", "low") or vocabulary.PERCENTILE.names(text):
        return "limit"
    if side or qualifiers.said or re.search(r"±|\+/?-", text):
        return "error"
    return "count" if text == "#" else None
