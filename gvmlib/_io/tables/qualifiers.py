"""The words of a heading that may change the scale of the numbers under it."""

import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

from .units import FACTOR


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
    def widens(self) -> bool:
        return self.coverage != 1 and bool(self.coverage or self.expanded)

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


def _number(text: str) -> float:
    words = {"one": 1.0, "two": 2.0, "three": 3.0}
    return words.get(text.casefold()) or float(text.replace(",", "."))


def _level(match: re.Match[str]) -> dict[str, Any]:
    percent = _number(match[1]) * (100 if _number(match[1]) < 1 else 1)
    if not 50 <= percent < 100:
        return {"unclear": match[0]}
    if 68 <= percent <= 68.3:
        return {"coverage": 1.0}
    return {"coverage": NormalDist().inv_cdf(0.5 + percent / 200), "level": True}


def _positive(field: str) -> Callable[[re.Match[str]], dict[str, Any]]:
    return lambda match: {field: _number(match[1])} if _number(match[1]) else {"unclear": match[0]}


def _word(pattern: str) -> str:
    return rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])"


_N = r"(\d+(?:[.,]\d+)?)"
_USUAL = r"((?:68|90|95|99)(?:[.,]\d+)?)"
_PERCENT = r"(?:%|per ?cent|pct)"
_CONFIDENCE = _word(
    r"c\.? ?[li]\.?|(?:conf(?:idence|\.)?|coverage|credible)(?: (?:level|interval|limit)s?)?"
)
# The first pattern that matches takes its words away from the later ones.
_RULES: list[tuple[str, Any]] = [
    (
        _word(r"(?:times|in units of) (\d*\.?\d+(?:e[-+]?\d\d?)?)(?![\d^⁻⁰-⁹¹²³])"),
        _positive("times"),
    ),
    (_word(r"(?:k(?: ?p)?|coverage(?: factor)?(?: k)?) ?[=:≈,] ?" + _N), _positive("coverage")),
    (
        _word(r"(?:coverage factor(?: of)?|(?<=[ (\[])(?-i:k)) ?([123](?:[.,]\d+)?)(?!\d)"),
        _positive("coverage"),
    ),
    (rf"(?<![\w.])(?:at )?{_N} ?{_PERCENT}[ -]?{_CONFIDENCE}", _level),
    (rf"(?<![\w.])(?:at )?(0\.\d+|68|90|95|99) ?{_CONFIDENCE}", _level),
    (rf"{_CONFIDENCE} ?[=:(]? ?(0\.\d+|(?:68|90|95|99)(?:[.,]\d+)?)(?!\d) ?%?", _level),
    (rf"(?<![\w.])(?:at |p ?= ?)?{_USUAL} ?{_PERCENT}", _level),
    (rf"(?:(?<=^u)|(?<=^u )|(?<=err)|(?<=unc)|(?<=err )|(?<=unc )){_USUAL}(?!\d) ?%?", _level),
    (
        r"(?<![\w.])±?(\d(?:[.,]\d+)?|one|two|three) ?[-x×*]? ?"
        + _word(r"σ|sigmas?|sig|s\.?d\.?|s\.?e\.?|std|standard (?:deviation|error)s?|(?-i:u)"),
        _positive("coverage"),
    ),
    (r"(?<![\w.])\d+(?:[.,]\d+)? ?%", {}),  # "lumi (2%)" describes the source, not its numbers
    (_word("per ?mill?e?|per thousand|promille") + "|‰|%o", {"share": 1e-3}),
    (_word(r"per[ -]?cent(?:age)?s?|pct|perc\.?|prozent|pour ?cent") + "|[%٪﹪]", {"share": 1e-2}),
    (_word("ppm|parts? per million"), {"share": 1e-6}),
    (_word("ppb|parts? per billion"), {"share": 1e-9}),
    (
        r"(?<=[(\[])(?:as a )?frac(?:\.|tion(?:al)?)?(?=[)\]])|" + _word("fractional|frac"),
        {"share": 1.0},
    ),
    (
        _word(r"rel(?:\.|ative)?|(?-i:rsd|RSD)")
        + r"|/ ?(?:value|x|y)\b|[Δδ] ?(?P<of>\w+) ?/ ?(?P=of)\b",
        {"relative": True},
    ),
    (_word(r"abs(?:\.|olute)?"), {"absolute": True}),
    (_word("expanded"), {"expanded": True}),
    (_word("ppt|fwhm|hwhm|full[ -]width|basis points?|parts? in"), lambda m: {"unclear": m[0]}),
    (FACTOR.pattern, lambda match: {"power_of_ten": match[0]}),
    (
        _word("variances?|squared") + r"|(?<=[(\[])(?:var\.?|σ ?\^?[2²]|sigma ?\^?[2²])(?=[)\]])",
        {"squared": True},
    ),
]
_COMPILED = [(re.compile(pattern, re.I), meaning) for pattern, meaning in _RULES]


def take_qualifiers(text: str) -> tuple[Qualifiers, str, list[str]]:
    """Return what ``text`` says of a scale, the rest of it, and percentages that say nothing.

    >>> found, rest, _ = take_qualifiers("stat % (k=2)")
    >>> found.share, found.coverage, rest.split()
    (0.01, 2.0, ['stat', '(', ')'])
    """
    found: dict[str, Any] = {}
    said: list[str] = []
    idle: list[str] = []
    for pattern, meaning in _COMPILED:
        for match in pattern.finditer(text):
            news = meaning(match) if callable(meaning) else meaning
            (said if news else idle).append(match[0].strip())
            if "level" in news and "coverage" in found:
                continue  # "k=2, 95%": the factor is the more exact of the two
            if any(found.get(key, value) != value for key, value in news.items()):
                news = {"unclear": ", ".join(said)}
            found |= news
        text = pattern.sub(" ", text)
    return Qualifiers(**found, said=tuple(said)), text, idle
