"""One heading, taken apart: what it names, what scale it states, and what else it says.

Every word ends up somewhere. What is not understood is kept in ``others``, so that it can be shown.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from ..markup import without_latex
from ..numerals import tidy
from .qualifiers import Qualifiers, take_qualifiers
from .units import dimension, split_unit

_SYST = "(syst|sys|systematics?)"
_CORRELATION = "correlations?|corr|rho|ρ"
# These hold whatever else the table says. Words for "error" are dropped before they are matched.
_KEYWORDS = {
    "value": "values?|central|central value|measured value|result",
    "stat": "stats?|statistical|statistics|total stat|total statistical",
    "syst": _SYST,
    "total": "total|tot|(σ|sigma) tot|combined|overall|(total )?stat syst|grand total",
    "total syst": f"(total|tot|sum|all) {_SYST}|{_SYST} (total|tot)",
    "sum": "sum|sum in quadrature|quadratic sum|quadrature sum|quadrature",
    "observable": "observables?",
    "unit": "units?",
    "dof": "(n|eff|effective)? ?(dof|d o f|ndf|degrees? freedom|deg freedom)s?( eff)?",
    "count": "(.* )?(years?|dates?|counts?|events|entries|index|sample size)( .*)?|"
    "(number|no) .*|unnamed .*",
}
# These could also be the name of a source, and are one if they have a correlation.
_SYMBOLS = {
    "value": "[xy]( ?i)?|val|(best |point )?estimates?|est|mean|effect( size)?|results|"
    "measured( values)?|measurements?|(central|reported|measurement|mean) (values?|result)",
    "stat": "ua|d?stat ?(err|error|unc)?|(err|e|u|sigma)stat",
    "syst": f"d?{_SYST}(err|error|unc)?|(err|e|u|sigma){_SYST}",
    "total": f"rss|tot(al)?(err|error|unc)|(total )?stat(istical)? (and |plus )?{_SYST}",
    "dof": "(df|d f|nu|ν|v ?eff)( ?(eff|i))?",
    "epsilon": "epsilon|eps|ε|ϵ|on",  # "on" is what is left of "error on error"
    "coverage": "k|k i|k factor|coverage( factor)?( k)?",
    "count": "n|n ?(i|obs|evts?|events|meas|samples?|points|runs|rep|sig)|no|nr|id|idx|i|run|yr|"
    "number|num|rank|weights?|w|pull|(chi|χ) ?(2|²)?( ndf| dof)?|p|p value|replicates|"
    "n?(evts|events|cand|candidates)|statistic|sqrt s",
    "limit": "(ci |conf )?(lower|upper|low|high|min|max)( (limit|bound|ci))?|ci [lu]b|[lu]cl",
    "level": "c ?l|confidence( level)?",
    "correlation": _CORRELATION,
    "comment": "comments?|notes?|remarks?|references?|ref|description|doi|arxiv|citation",
}
_OPTIONS = {  # what a table can say of each source
    "correlation": _CORRELATION,
    "epsilon": "epsilon|eps|ε|ϵ|error on( the)? error|err on err|uncertainty on( the)? uncertainty",
    "variance": "variance( model)?",
    "relative": "relative",
    "title": "title",
    "comment": "comments?|notes?|remarks|reference|description",
    "unit": "units?",
}
OPTIONS = tuple(_OPTIONS)
_ERROR = re.compile("errors?|err|uncertainty|uncertainties|unc|uncert")
_ERROR_SYMBOL = re.compile(
    "u ?[cixy]?|σ[ixy]?|sigma|δ[xy]?|delta|s[de]|se[im]|std|st?d?dev|std(err|error|unc)|standard|"
    "esd|dev|deviation|[de][xy]|[xy]err|errs|bar|pm|halfwidth"
)
_VARIANCE = re.compile(
    r"(?<![^\W\d_])(var|vi|v)(?![^\W\d_]| eff)|\^ ?2|\*\* ?2|²|(?<=sigma)2|(?<=σ)2"
)
_SIDES = {
    "+": r"\+|\+ve|↑|up|plus|upwards?",
    "-": r"-|-ve|↓|down|dn|dw|minus|downwards?",
    "high": "high|hi|upper|pos|positive",
    "low": "low|lo|lower|neg|negative",
}
_ABBREVIATIONS = {
    r"(?i)^s\.e\.(m\.?)?(?!\w)": "se",
    r"^s(?=²|\^2)": "sd",
    r"^([uU])_?r\b": r"\1 rel",
    r"^CV\b(?= ?[(\[]?%)": "rel sd",
    r"^(err|error|unc)(perc|pct)$": r"\1 %",
    r"(?<=[a-z])pct$": " %",
    r"^√s": "sqrt s",
    r"[_ ]+1(?=up$|down$)": " ",  # as ATLAS writes the sides
}
# Brackets that are known to be part of a source's name need no note.
_NAME_PARTS = re.compile(
    "flavou?r|light|heavy|mc|sim|simulation|data|theory|theo|th|exp|experimental|model|"
    "model+ing|method|signal|background|bkg|detector|pile-?up|scale|resolution|lumi|luminosity|"
    "(un)?correlated|jes|jer|pdf|other",
    re.I,
)
_VALUE_WORD = re.compile(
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
    for short, spelt in _ABBREVIATIONS.items():
        clean = re.sub(short, spelt, clean)
    first, *errors = re.split(r" ?(?:±|\+/?-) ?", clean)
    if errors and first and parse(first).role == "value":  # "value ± error"
        return parse(first)._replace(text=text)
    clean = re.sub(r"\b([uUσ])(_?c)? ?\((x|y)_?i?\)", r"\1", clean)
    whole, side = _take_side(clean)
    qualifiers, rest, others = take_qualifiers(_spaced(whole))
    outside, brackets = _take_brackets(rest)
    stem = outside
    kinds = [part for part in brackets if _role(part)[0] in _KINDS and not part.startswith("of ")]
    others += [part for part in brackets if part not in kinds and not _NAME_PARTS.fullmatch(part)]
    named = [part for part in brackets if _NAME_PARTS.fullmatch(part)]
    role, firm = _role(" ".join([stem, *kinds]))
    if side in ("high", "low") and stem.casefold() in ("ci", "conf"):
        role = "limit"
    if role is None:
        role, firm, stem, qualifiers = _second_look(stem, kinds, qualifiers, others)
    if role == "stat" and re.search(r"\b(mc|sim|simulation)\b", clean, re.I):
        role = None  # "Stat (MC)" is a source like any other
    elif role == "error" and named:
        role = None
    elif role is None and not re.search(r"\w", stem) and not kinds:
        role = _bare_role(clean, side, qualifiers)
    firm = firm and _words(whole) == _words(_spaced(whole))
    of_errors = any(
        _ERROR.fullmatch(word) or re.fullmatch(f"stat.*|{_SYST}|σ|sigmas?", word)
        for word in _words(_spaced(clean))
    )
    stem = re.sub(r"\s*[(\[].*", "", whole) if role is None and not qualifiers.said else stem
    return Heading(
        text,
        re.sub(r"[(\[].*", "", stem).strip(" ,:"),
        role,
        firm,
        qualifiers,
        tuple(others),
        side,
        whole,
        outside,
        of_errors,
    )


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
    return next((name for name, pattern in _OPTIONS.items() if re.fullmatch(pattern, key)), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _spaced(text: str) -> str:
    """Write "StdUnc" and "std_unc" as two words. "MeV" and "kBq" stay whole."""
    return re.sub(r"(?<=[A-Za-z][a-z])(?=[A-Z][a-z])|(?<=[A-Z]{2})(?=[A-Z][a-z])|_", " ", text)


def _take_side(text: str) -> tuple[str, str]:
    """Return a heading without the mark of an error's upper or lower side, and that side."""
    if re.search(r"\+ ?/? ?-|- ?/ ?\+", text):
        return text, ""
    for side, marks in _SIDES.items():
        words = marks.replace(r"\+|", "").removeprefix("-|")
        places = [
            rf"[(\[] ?({marks}) ?[)\]]",
            rf"(?:[ _^,.:]+|^)({marks})(?= *([(\[].*|%)?$)",
            rf"^({marks})(?:[ _.]+|$)",
            rf"(?<=[ _])({marks})(?=[ _])",
            rf"-({words})(?= *([(\[].*|%)?$)",
            rf"(?-i:(?<=[A-Za-z\d])(?=[A-Z][a-z]))({words})$",
            rf"(?:(?<=err)|(?<=stat)|(?<=sys)|(?<=syst))({words})$",
        ]
        if side in "+-":
            places += [rf"(?<=\w)\{side}(?= *([(\[].*|%)?$)", rf"^\{side}(?=[^\W\d])"]
            places += [rf"[(\[]? ?\{side}1 ?(σ|sigma) ?[)\]]?"]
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
    plain = [word for word in words if not _ERROR.fullmatch(word)]
    if len(text) > 60 or not words or words == ["on"]:
        return None, False
    bare = [word for word in plain if not _ERROR_SYMBOL.fullmatch(word)]
    if bare != words and re.fullmatch(
        f"|[ic]|{_KEYWORDS['value']}|{_SYMBOLS['value']}", " ".join(bare)
    ):
        return "error", not plain  # "error", "u", "error of the value"
    for table, key in ((_KEYWORDS, plain), (_KEYWORDS, bare), (_SYMBOLS, bare)):
        for role, pattern in table.items():
            # "Event selection error" is no count, whatever its other words.
            fits = key == words or role in (*ERROR_ROLES, "epsilon")
            if fits and re.fullmatch(pattern, " ".join(key)):
                return role, table is _KEYWORDS and key == plain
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
    unsquared = _VARIANCE.sub(" ", stem.casefold())
    if unsquared != stem.casefold():
        role = _role(" ".join([unsquared, *kinds]))[0]
        if role in ERROR_ROLES or not _words(unsquared):
            squared = qualifiers._replace(squared=True, said=(*qualifiers.said, "squared"))
            return role or "error", bool(role), stem, squared
    return None, False, stem, qualifiers


def _bare_role(text: str, side: str, qualifiers: Qualifiers) -> str | None:
    """Return the role of a heading with no name left in it: "±", "variance", "95% CL", "up"."""
    if side in ("high", "low") or re.fullmatch(r"(0\.5|2\.5|16|84|97\.5|99\.5) ?%", text):
        return "limit"
    if side or qualifiers.said or re.search(r"±|\+/?-", text):
        return "error"
    return "count" if text == "#" else None
