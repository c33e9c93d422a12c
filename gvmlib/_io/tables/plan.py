"""What each row and column of a table is: the first step's result, and all that the second sees.

"Row" and "column" are as in a paper's table, with the measurements across the top, whichever way
round the file has them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from ..._base.errors import InputError, brief, listing, message_of
from ..._base.messages import Option
from ..._base.table import Table
from ..grids import Cell
from ..matrices import WORDS
from ..names import refusal
from ..reading import Reading
from .headings import Heading
from .scales import Scale

T = TypeVar("T")
LEFT_OUT = "left out"
ROLES = {
    "value": "the values",
    "stat": "the statistical errors",
    "source": "a source",
    "total": "the total: checked, not counted",
    "total syst": "the sources' total: checked, not counted",
    "sum": "a total: checked, not counted",
    "dof": "degrees of freedom",
    "epsilon": "each measurement's ε",
    "coverage": "coverage factors",
    "observable": "what each one measures",
    "unit": "the unit",
    "error": "an error, or a total",  # these two last only until the sums are known
    "syst": "a source, or the sources' total",
}


class Verdict(NamedTuple):
    """A row's role, and the reason. One that rests on a judgement has a ``warning``."""

    role: str
    reason: str
    warning: str = ""  # follows the row's name


@dataclass(eq=False)
class Row:
    """A row of entries, with one of its ``cells`` for each measurement."""

    head: Cell
    heading: Heading
    cells: list[Cell]
    options: dict[str, Cell] = field(default_factory=dict)  # those that are filled in
    role: str = ""  # only Plan.decide sets this, and the reason
    reason: str = ""
    above: Heading | None = None  # the subheading that sets its scale
    scale: Scale = field(default_factory=Scale)
    lower: "Row | None" = None  # the lower side, if that has a row of its own
    coverage: "Row | None" = None  # a coverage factor for each measurement
    epsilon: "Row | None" = None  # ε, or degrees of freedom, for each measurement
    inline_at: tuple[int, ...] = ()  # the entries that come from the values' own cells
    correlation: Any = None  # from an option, in place of the table's

    @property
    def name(self) -> str:
        return self.heading.whole if self.lower else self.heading.text

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.text]

    @property
    def is_correlated(self) -> bool:
        """Whether it was given a correlation, be it "none"."""
        return self.correlation is not None or "correlation" in self.options

    @property
    def is_uncorrelated(self) -> bool:
        """Whether it was given the correlation "none", in any spelling."""
        cell = self.options.get("correlation")
        text = str(cell.text if cell and self.correlation is None else self.correlation).casefold()
        return self.is_correlated and (WORDS.get(text) == "none" or text in ("0", "0.0"))

    def refusal(self, *trouble: str | Option) -> InputError:
        return refusal(f"{self.head.place}: {brief(self.name)} ", *trouble)


@dataclass
class Plan:
    reading: Reading
    title: str = ""
    unit: str = ""
    labels: list[str] = field(default_factory=list)
    all_labels: list[str] = field(default_factory=list)  # with those that were excluded
    other_labels: dict[str, str] = field(default_factory=dict)  # from a frame's whole index
    rows: list[Row] = field(default_factory=list)
    left_out: list[tuple[Cell, str]] = field(default_factory=list)  # each with the reason
    remarks: list[Cell] = field(default_factory=list)  # text that could speak of a scale
    words: list[Cell] = field(default_factory=list)  # so could these, each of one measurement

    @property
    def values(self) -> Row:
        return self.having("value")[0]

    def is_inline(self, row: Row) -> bool:
        """Say whether a row of errors was taken out of the values' own cells."""
        return row is not self.values and row.cells[0].place == self.values.cells[0].place

    def having(self, *roles: str) -> list[Row]:
        return [row for row in self.rows if row.role in roles]

    def decide(self, row: Row, verdict: Verdict) -> None:
        """Give a row its role, and record why."""
        row.role, row.reason = verdict.role, verdict.reason
        if verdict.warning:
            self.reading.warn(f"{brief(row.name)} ", verdict.warning, ".")
        if verdict.role == LEFT_OUT:
            self.rows.remove(row)
            if shown := [cell for cell in (row.head, *row.cells) if cell.text]:
                self.left_out.append((shown[0], verdict.reason))

    def table(self) -> Table:
        """Return the plan as the user sees it."""
        lines = [("measurements", "", listing(self.labels, 12), "")]
        for row in self.rows:
            details = [ROLES[row.role], str(row.scale)]
            if row.coverage:
                details.append(f"divided by {row.coverage.name!r}")
            if row.lower:
                details.append(f"with {row.lower.name!r} as the other side")
            read_as = ", ".join(filter(None, details))
            lines.append((row.heading.text, row.head.place, read_as, row.reason))
        lines += [(c.text[:60], c.place, f"left out: {why}", "") for c, why in self.left_out]
        heads = ("heading", "place", "read as", "why")
        columns = dict(zip(heads, zip(*lines, strict=True), strict=True))
        return Table(columns, "How the table was understood")


def each(items: Iterable[T], step: Callable[[T], Any], name: Callable[[T], str]) -> list[Any]:
    """Map a step over items. A refusal is that of the first, and names all the others too."""
    results, refused = [], []
    for item in list(items):
        try:
            results.append(step(item))
        except InputError as error:
            refused.append((name(item), error))
    if len(refused) > 1:
        others = listing((brief(name) for name, _ in refused[1:]), 100)
        first = message_of(refused[0][1])
        stop = "" if first.endswith(".") and not isinstance(first.parts[-1], Option) else "."
        raise refusal(first, f"{stop} Likewise refused: {others}")
    if refused:
        raise refused[0][1]
    return results


def each_row(rows: Iterable[Row], step: Callable[[Row], Any]) -> list[Any]:
    return each(rows, step, lambda row: row.name or row.head.place)
