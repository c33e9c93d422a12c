"""The words of a heading that may change the scale of the numbers under it."""

import re
from statistics import NormalDist
from typing import Any, NamedTuple

from .vocabulary import SCALES


class Qualifiers(NamedTuple):
    """What a heading says of its numbers' scale. Whatever it does not say is None or False."""

    share: float | None = None  # they are this share of the value: 0.01 for per cent
    relative: bool = False
    absolute: bool = False
    times: float | None = None  # they must be multiplied by this
    power_of_ten: str | None = None  # as "×10³", which does not say which way it goes
    coverage: float | None = None  # they are this many standard deviations
    level: bool = False  # the coverage comes from a confidence level
    expanded: bool = False  # by a factor that may not be stated
    squared: bool = False
    unclear: str | None = None
    said: tuple[str, ...] = ()  # the words, as they stood

    @property
    def sets_unit(self) -> bool:
        return bool(self.share or self.relative or self.absolute or self.times or self.power_of_ten)

    @property
    def sets_coverage(self) -> bool:
        return bool(self.coverage or self.expanded)

    @property
    def widens(self) -> bool:
        return self.sets_coverage and self.coverage != 1

    @property
    def changes_scale(self) -> bool:
        resized = self.share or self.relative or self.times or self.power_of_ten
        return bool(resized or self.widens or self.squared or self.unclear)

    def under(self, above: "Qualifiers") -> "Qualifiers":
        """Return these qualifiers, completed by those of a subheading ``above``."""
        fields = ["squared", "unclear"]
        if not self.sets_unit or (self.relative and not self.share):
            fields += ["share", "relative", "absolute", "times", "power_of_ten"]
        if not self.coverage:
            fields += ["coverage", "level", "expanded"]
        merged: dict[str, Any] = {f: getattr(self, f) or getattr(above, f) for f in fields}
        return self._replace(**merged, said=self.said + above.said)


def _said(field: str | float, match: re.Match[str]) -> dict[str, Any]:
    """Return the fields of Qualifiers that a match of one of the SCALES sets."""
    if isinstance(field, float):
        return {"share": field}
    if field not in ("times", "coverage", "level"):
        return {field: match[0] if field in ("unclear", "power_of_ten") else True} if field else {}
    words = {"one": 1.0, "two": 2.0, "three": 3.0}
    number = words.get(match[1].casefold()) or float(match[1].replace(",", "."))
    if field != "level":
        return {field: number} if number else {"unclear": match[0]}
    percent = number * (100 if number < 1 else 1)
    if not 50 <= percent < 100:
        return {"unclear": match[0]}
    if 68 <= percent <= 68.3:
        return {"coverage": 1.0}
    return {"coverage": NormalDist().inv_cdf(0.5 + percent / 200), "level": True}


def take_qualifiers(text: str) -> tuple[Qualifiers, str, list[str]]:
    """Return what ``text`` says of a scale, the rest of it, and percentages that say nothing.

    >>> found, rest, _ = take_qualifiers("stat % (k=2)")
    >>> found.share, found.coverage, rest.split()
    (0.01, 2.0, ['stat', '(', ')'])
    """
    found: dict[str, Any] = {}
    said: list[str] = []
    idle: list[str] = []
    for term in SCALES:
        for match in term.regex.finditer(text):
            news = _said(term.meaning, match)
            (said if news else idle).append(match[0].strip())
            if "level" in news and "coverage" in found:
                continue  # "k=2, 95%": the factor is the more exact of the two
            if any(found.get(key, value) != value for key, value in news.items()):
                news = {"unclear": ", ".join(said)}
            found |= news
        text = term.regex.sub(" ", text)
    return Qualifiers(**found, said=tuple(said)), text, idle
