"""From what the headings say to the factor on a row of errors: applied, or refused by name."""

import re
from typing import NamedTuple

from ..._base.errors import InputError, brief
from ..._base.messages import Message
from ..names import excluding, refusal, renaming
from . import units
from .headings import ERROR_ROLES, Heading, is_scale
from .qualifiers import Qualifiers, take_qualifiers
from .vocabulary import NAMED_VARIANCE

_SHARES = {1.0: "fractions", 1e-2: "per cent", 1e-3: "per mille", 1e-6: "ppm", 1e-9: "ppb"}


class Scale(NamedTuple):
    """From a cell to an error: the root if ``squared``, × factor × share × value / coverage."""

    share: float | None = None
    factor: float = 1.0
    coverage: float = 1.0
    squared: bool = False

    def __str__(self) -> str:
        steps = {
            "as variances": self.squared,
            f"as {_SHARES.get(self.share or 1)} of each value": self.share,
            f"times {self.factor:g}": self.factor != 1,
            f"as {self.coverage:.4g} standard deviations": self.coverage != 1,
        }
        return ", ".join(step for step, is_taken in steps.items() if is_taken)


def unit_of(values: Heading) -> str:
    """Return the unit that the values' heading gives: "%" for "value [%] (rescaled)"."""
    rest, unit = units.split_unit(values.text)
    ends = [unit]
    while unit:
        rest, unit = units.split_unit(rest)
        ends.append(unit)
    if ends := [end for end in ends if end and not _is_about_errors(end)]:
        return max(ends, key=lambda end: (is_scale(end), f"[{end}]" in values.text))
    scaled = values.qualifiers.share or values.qualifiers.power_of_ten
    return next(iter(values.others), values.qualifiers.said[-1] if scaled else "")


def _is_about_errors(bracket: str) -> bool:
    """Say whether a bracket in the values' heading, as "k=2" or "abs", is no unit of theirs."""
    found, rest, _ = take_qualifiers(bracket)
    is_only_absolute = found.absolute and not found.changes_scale and not rest.strip()
    return found.sets_coverage or is_only_absolute


def stated_units(heading: Heading, unit: str) -> list[str]:
    """Return whatever in an error's heading is a unit, given that the values are in ``unit``."""
    keyword = heading.role in ERROR_ROLES
    found = [
        other
        for other in heading.others
        if units.is_common(other)
        or units.are_rivals(other, unit)
        or (keyword and units.dimension(other))
    ]
    last = re.search(r"[^\d\s][ _,/]+(\w\w+)$", heading.outside)  # "JES MeV", but not "JES 8 TeV"
    if last and units.dimension(last[1]):
        found += [last[1]] if last[1].endswith("eV") or units.are_rivals(last[1], unit) else []
    return found


def scale_of(heading: Heading, above: Heading | None, unit: str) -> tuple[Scale, list[str]]:
    """Return the scale of errors under a heading and a subheading, and what was not understood."""
    found, known = _own_qualifiers(heading), stated_units(heading, unit)
    others = list(heading.others)
    if above:
        found = found._replace(absolute=found.absolute or bool(known)).under(above.qualifiers)
        others += above.others if above.of_errors else []
        if not known and not heading.qualifiers.sets_unit:
            known = stated_units(above, unit)
    if found.unclear:
        raise _refusal(heading, f"{found.unclear!r} changes the errors' scale in an unknown way")
    if found.share and any(re.match(r"of\b", other) for other in others):
        raise _refusal(heading, "a share of anything but the value cannot be used")
    if found.expanded and not found.coverage:
        raise _refusal(heading, "the coverage factor of these expanded errors is missing", "k=2")
    squared = found.squared
    for other in known:
        if unit and units.same_unit(re.sub(r"\^?2$|²$", "", other), unit) and other != unit:
            squared = squared or not units.same_unit(other, unit)
        elif unit and not units.same_unit(other, unit):
            factor = units.ratio(other, unit)
            hint = f"times {factor:g}" if factor else "times FACTOR"
            raise _refusal(heading, f"this is not in {unit}, but in {other}", hint)
    share = _share(heading, found, unit)
    if squared and (share or found.times):
        raise _refusal(heading, "a variance on another scale could mean several things")
    scale = Scale(share, found.times or 1.0, found.coverage or 1.0, squared)
    return scale, [other for other in others if not (unit and (other in known or other == unit))]


def _own_qualifiers(heading: Heading) -> Qualifiers:
    """Return a heading's qualifiers. In a source's name, some of their words are just words."""
    found = heading.qualifiers
    if heading.role in ERROR_ROLES:
        return found
    outside = re.sub(r"[(\[].*", "", heading.text).strip()
    if re.search(r"\brelative\b", outside, re.I) and not heading.of_errors:
        found = found._replace(relative=False)  # "Relative JES"
    if NAMED_VARIANCE.occurs(outside):
        return found._replace(squared=False)
    if square := re.search(r"variance|(?<=[A-Za-z]{3})(\^2|²|\*\*2)$", outside, re.I):
        return found._replace(squared=False, unclear=None if found.absolute else square[0])
    return found


def _share(heading: Heading, found: Qualifiers, unit: str) -> float | None:
    """Return the share of the value that the errors are. The values' own unit may be % or ppm."""
    values = take_qualifiers(unit)[0]
    if found.power_of_ten:
        ours, theirs = (re.sub(r"[\s×x*·]", "", q.power_of_ten or "") for q in (found, values))
        if ours != theirs or found.relative:
            cause = f"this is not in {unit or 'the same unit'}, as the values are"
            raise _refusal(heading, f"{cause}, but has {found.power_of_ten!r}", "times FACTOR")
    if found.relative and not found.share and found.times:
        return 1.0
    if found.relative and not found.share:
        raise _refusal(heading, "relative errors could be fractions or per cent", "fraction")
    if found.relative or not found.share:
        return found.share
    if found.share == values.share:
        return None
    if found.absolute or (values.share and found.share != 1e-2):
        hint = f"times {found.share / (values.share or 1):g}"
        cause = f"{' '.join(found.said)!r} could be a unit, or a share of each value"
        raise _refusal(heading, cause, hint)
    return found.share


def _refusal(heading: Heading, cause: str, example: str = "times FACTOR") -> InputError:
    name = heading.stem if heading.role not in ERROR_ROLES or heading.firm else "error"
    name = re.sub(r"(?i)\W*(variance|\^2|²|\*\*2|[kMGTm]?eV)$", "", name) or "error"
    if heading.role in ("stat", "syst", "total", "total syst"):
        name = heading.role
    option = renaming(heading.text, f"{name} ({example}) {heading.side}".strip())
    other = Message(". If it is no error at all, pass ", excluding(heading.text))
    return refusal(
        f"{brief(heading.text)}: {cause}. Say what the numbers are, as in ",
        option,
        ". In the brackets may stand %, fraction, k=2, variance, times 0.001, or abs for as typed",
        "" if heading.role else other,
    )
