"""Telling units from plain words, and from each other. Nothing is ever converted unasked."""

import re
from functools import lru_cache

_PREFIXES = {"T": 12, "G": 9, "M": 6, "k": 3, "": 0, "c": -2, "m": -3, "u": -6, "n": -9}
_PREFIXES |= {"p": -12, "f": -15, "a": -18}
_BASES = "eV|Bq|Ci|Hz|Pa|mol|rad|pc|Gy|Sv|Da|ohm|Ω|b|g|m|s|y|K|V|W|J|L|l|A|T|N"
_PREFIXED = re.compile(rf"([{''.join(_PREFIXES)}]?)({_BASES})")
_SYNONYMS = {
    "y": "a|yrs?|years?",
    "d": "days?",
    "h": "hrs?|hours?",
    "min": "mins|minutes?",
    "s": "secs?|seconds?",
    "deg": "°|degrees?",
    "b": "barns?",
    "eV": "(?i:ev)",
    "keV": "(?i:kevc{0,2})",  # as LHCb's macros have it: \kev, \kevc and \kevcc
    "MeV": "(MEV|Mev|mev)c{0,2}|MeVc{1,2}",
    "GeV": "(?i:gevc{0,2})",
    "TeV": "(?i:tevc{0,2})",
    "pb": "PB",
    "fb": "FB",
}
_FAMILIES = dict.fromkeys(["y", "d", "h", "min"], "s") | dict.fromkeys(["deg", "arcsec"], "rad")
_COMMON = re.compile(r"[kMGTmunpf]?eV|[munpf][bs]")  # these are never part of a name
FACTOR = re.compile(  # a power of ten: ×10^-3, 10⁻³, 1e-3, x1000, or 10-3 as it is pasted
    r"(?<![\w.])([x×*·] ?|/ ?)?(10 ?(\^|\*\*) ?(\([-+]?\d+\)|[-+]?\d+)|"
    r"10[⁻⁰-⁹¹²³]+|1?[eE][-+]\d+|1[eE]\d+)"
    r"|(?<![a-zA-Z])[x×*/] ?(10+|0\.0*1)\b"
    r"|(?<![\w.])10[-+]\d\d?\b"
)
_BRACKETED = re.compile(r"\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]$")  # "mass (in GeV)"
_BARE = re.compile(r"\s+(?:in |/ ?)(\S+)$|(?<!\d),?\s+(\\?%|‰|ppm)$")  # "mass / GeV", "stat %"


def split_unit(heading: str) -> tuple[str, str]:
    """Return a heading without what ends it as a unit would, and that end; "" if there is none."""
    match = len(heading) < 200 and (_BRACKETED.search(heading) or _BARE.search(heading))
    return (heading[: match.start()], match[match.lastindex or 1]) if match else (heading, "")


@lru_cache(maxsize=1024)
def _symbols(unit: str) -> tuple[str, ...]:
    """Return a unit's symbols, each in one spelling: "µg / kg" gives ug and kg."""
    unit = re.sub(r" ?/ ?c(\^?2|²)?$", "", re.sub("[µμ] ?", "u", unit.strip()))
    symbols = re.split(r" ?[/·*] ?| ", unit)
    for usual, others in _SYNONYMS.items():
        symbols = [usual if re.fullmatch(others, symbol) else symbol for symbol in symbols]
    return tuple(symbols)


def same_unit(one: str, other: str) -> bool:
    return _symbols(one) == _symbols(other)


def dimension(unit: str) -> tuple[str, ...] | None:
    """Return what a unit measures, as its base symbols; None if it does not look like a unit."""
    bases = []
    for symbol in _symbols(unit):
        symbol = re.sub(r"\^?[-⁻]?[1-4¹²³]$", "", symbol)
        match = _PREFIXED.fullmatch(symbol)
        if symbol not in _FAMILIES and not match:
            return None
        base = match[2] if match and symbol not in _FAMILIES else symbol
        bases.append(_FAMILIES.get(base, base))
    return tuple(bases)


def is_common(unit: str) -> bool:
    """Say whether text can only be a unit, as "MeV" or "mg/kg" but not "b"."""
    symbols = _symbols(unit)
    compound = len(symbols) > 1 and max(map(len, symbols)) > 1 and dimension(unit)
    return bool(_COMMON.fullmatch(symbols[0]) and dimension(unit)) or bool(compound)


def are_rivals(unit: str, values_unit: str) -> bool:
    """Say whether two units measure the same thing, perhaps with another prefix."""
    if dimension(unit) and dimension(unit) == dimension(values_unit):
        return True
    bases = "|".join(re.escape(stem) for stem in (values_unit, values_unit[1:]) if stem)
    return bool(bases and re.fullmatch(f"[kMGTmµμunpf]?({bases})", unit))


def ratio(unit: str, values_unit: str) -> float | None:
    """Return the size of ``unit`` in ``values_unit``, if they differ by a prefix alone."""
    one, other = (_PREFIXED.fullmatch("/".join(_symbols(text))) for text in (unit, values_unit))
    if one and other and one[2] == other[2]:
        return 10.0 ** (_PREFIXES[one[1]] - _PREFIXES[other[1]])
    return None
