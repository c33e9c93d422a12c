"""The unit or scale that ends a heading: "value [GeV]", "lumi in %", "stat / MeV"."""

import re

from .._base.errors import InputError, brief
from .numerals import tidy

_BRACKETED = re.compile(r"\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]$")
_BARE = re.compile(r"\s+(?:in |/ ?)(\S+)$|(?<!\d),?\s+(\\?%|‰|ppm)$")
_FRACTIONS = {"%": 1e-2, "percent": 1e-2, "per cent": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
_PREFIX = "[kMGTmµμunpf]?"
_COMMON = re.compile(rf"{_PREFIX}eV(/c.*)?|[mµμunpf][bs]|[x×]? ?(1e|10\^|10[⁻⁰-⁹²³]).*")


def split_unit(heading: str) -> tuple[str, str]:
    """Return a heading without its unit, and the unit, which is "" if there is none."""
    match = len(heading) < 200 and (_BRACKETED.search(heading) or _BARE.search(heading))
    return (heading[: match.start()], match[match.lastindex or 1]) if match else (heading, "")


def fraction(heading: str) -> float | None:
    """Return 0.01 if a heading says that its numbers are percentages, and likewise for ppm."""
    unit = tidy(split_unit(heading)[1]).casefold().replace("\\", "")
    return _FRACTIONS.get(re.sub(r"^rel(\.|ative)?,? ?(in )?", "", unit))


def check_unit(heading: str, values_unit: str) -> list[str]:
    """Refuse errors in another unit than the values. Return notes on what is less clear.

    Brackets also hold plain words, as in "JES (flavour)", so only what looks like a unit counts.
    """
    unit = split_unit(heading)[1]
    if not unit or unit == values_unit:
        return []
    if fraction(heading):
        return [f"{brief(heading)} was read as a share of each value."]
    base = "|".join(re.escape(stem) for stem in (values_unit, values_unit[1:]) if stem)
    if _COMMON.fullmatch(unit) or (base and re.fullmatch(f"{_PREFIX}({base})", unit)):
        if values_unit:
            raise InputError(f"{brief(heading)} is not in {values_unit}, as the values are")
    elif not re.fullmatch(r"rel\.?|relative|frac\w*\.?", unit.casefold()):
        return []
    return [f"{brief(heading)} was read in the same unit as the values. Convert it if it is not."]
