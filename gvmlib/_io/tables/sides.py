"""Joining the rows that are the upper and the lower side of one error."""

import re
from collections import defaultdict
from itertools import pairwise

from ..._base.errors import brief
from ..._base.messages import Message, Option
from ..names import refusal
from .headings import ERROR_ROLES, parse
from .plan import Plan, Row
from .vocabulary import SHORT_SIDES

_OTHER_SIDE = {"+": "-", "high": "low"}
_APART = Message(
    "were read as two sources. If they are one, rename them NAME+ and NAME- with ",
    Option("heading"),
    ".",
)


def pair_sides(plan: Plan) -> None:
    _mark_short_sides(plan.rows)
    sided: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in plan.rows:
        if row.heading.side and row.heading.role in (None, *ERROR_ROLES):
            sided[re.sub(r"[\s_]", "", row.heading.whole.casefold()), row.heading.side].append(row)
    for (name, side), (upper, *_) in list(sided.items()):
        lower = next(iter(sided.get((name, _OTHER_SIDE.get(side, "")), [])), None)
        if lower is None:
            continue
        both = f"{brief(upper.name)} and {brief(lower.name)}"
        if side == "high" and not upper.heading.role and not _mirror(upper, lower):
            plan.reading.warn(f"{both} ", _APART)
            continue
        for word, cell in lower.options.items():
            if upper.options.setdefault(word, cell).text.casefold() != cell.text.casefold():
                cause = f"{both} look like the two sides of one error, but their {word} differs"
                raise refusal(f"{cell.place}: {cause}. Rename one with ", Option("heading"))
        upper.lower = lower
        upper.heading = upper.heading._replace(whole=upper.heading.whole or "error")
        plan.rows.remove(lower)
        plan.reading.warn(f"{both} were read as the two sides of one error.")
    alone = {row.heading.side: row for row in plan.rows if row.heading.side and not row.lower}
    if "+" in alone and "-" in alone:
        plan.reading.warn(f"{brief(alone['+'].name)} and {brief(alone['-'].name)} ", _APART)


def _mark_short_sides(rows: list[Row]) -> None:
    """Take endings such as p and m for sides, where neighbours differ in nothing else."""
    for one, other in pairwise(rows):
        for upper, lower in ((one, other), (other, one)):
            for up, down in map(str.split, SHORT_SIDES):
                stem = upper.name[: -len(up)]
                ends = upper.name[len(stem) :].casefold(), lower.name.removeprefix(stem).casefold()
                matched = lower.name.startswith(stem) and ends == (up, down)
                if matched and stem.strip(" _") and not (upper.heading.side and lower.heading.side):
                    common = parse(stem.strip(" _"))
                    upper.heading = common._replace(text=upper.name, side="high")
                    lower.heading = common._replace(text=lower.name, side="low")


def _mirror(upper: Row, lower: Row) -> bool:
    """Say whether two rows have equal sizes or opposite signs, as the sides of one error do."""
    pairs = [(a.text, b.text) for a, b in zip(upper.cells, lower.cells, strict=True) if a.text]
    return all(a == b or a.startswith(("-", "−")) != b.startswith(("-", "−")) for a, b in pairs)
