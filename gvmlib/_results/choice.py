"""The note on a variance model that nobody chose."""

from collections.abc import Sequence

import numpy as np

from .._base.errors import listing
from .._base.messages import Message, Option
from .._base.notes import Kind, Note
from .._inputs.combination import Combination, total_covariance
from .._inputs.describe import doubted_sources
from .._inputs.immutable import replace
from .._inputs.source import has_variance_by_default
from .interval import Interval

MOST_VARIANCES = 100  # but for a plain list: a search among more would hold up the summary


def left_at_default(inputs: Combination) -> list[str]:
    """Name the doubted sources that share one variance by default, and need not."""
    return [source.name for source in doubted_sources(inputs) if has_variance_by_default(source)]


def with_independent(inputs: Combination, names: Sequence[str]) -> Combination:
    sources = [
        replace(source, variance="independent") if source.name in names else source
        for source in inputs.sources
    ]
    return replace(inputs, sources=sources)


def is_quick(inputs: Combination) -> bool:
    """Say whether these inputs can be fitted for the sake of a note."""
    doubted = doubted_sources(inputs)
    is_plain_list = len(doubted) == 1 and total_covariance(inputs).is_diagonal()
    count = sum(np.count_nonzero(s.shifts) if s.variance == "independent" else 1 for s in doubted)
    return bool(is_plain_list or count <= MOST_VARIANCES)


def in_words(value: float, interval: Interval, about: str) -> str:
    pieces = f", in {interval._limits()}" if interval.pieces[1:] else ""
    return f"{interval._around(value)}{pieces}{about} at {interval.cl:.1%}"


def on_default(names: Sequence[str], outcome: str = "") -> list[Note]:
    """``outcome`` is the result with independent variances, if it is known."""
    if not names:
        return []
    sources = listing(map(repr, names))
    gives = f"would give {outcome}" if outcome else "can give another result"
    text = Message(
        f"There is a choice of variance model for {sources}. The default, used here, is one shared "
        "variance: a source's errors were all misjudged alike. Independent variances let each be "
        f"misjudged alone, and {gives}. Choose with ",
        Option("variance", dict.fromkeys(names, "independent")),
        ", or keep 'shared' in the same way.",
    )
    return [Note(text, Kind.CHOICE, sources)]
