"""What each row and column of a table is: the first step's result, and all that the second sees.

"Row" and "column" are as in a paper's table, with the measurements across the top, whichever way
round the file has them.
"""

from dataclasses import dataclass, field
from typing import Any

from ..._base.errors import listing
from ..._base.table import Table
from ..grids import Cell
from ..matrices import WORDS
from .headings import Heading
from .scales import Scale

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
}


@dataclass(eq=False)
class Row:
    """A row of entries, with one of its ``cells`` for each measurement."""

    head: Cell
    heading: Heading
    cells: list[Cell]
    options: dict[str, Cell] = field(default_factory=dict)  # those that are filled in
    role: str = "source"  # one of ROLES, once it is understood
    above: Heading | None = None  # the subheading that sets its scale
    scale: Scale = field(default_factory=Scale)
    lower: "Row | None" = None  # the lower side, if that has a row of its own
    coverage: "Row | None" = None  # a coverage factor for each measurement
    epsilon: "Row | None" = None  # ε, or degrees of freedom, for each measurement
    correlation: Any = None  # from an option, in place of the table's

    @property
    def name(self) -> str:
        return self.heading.whole if self.lower else self.heading.text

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


@dataclass
class Plan:
    title: str = ""
    unit: str = ""
    labels: list[str] = field(default_factory=list)
    all_labels: list[str] = field(default_factory=list)  # with those that were excluded
    rows: list[Row] = field(default_factory=list)
    left_out: list[tuple[Cell, str]] = field(default_factory=list)  # each with the reason

    def having(self, *roles: str) -> list[Row]:
        return [row for row in self.rows if row.role in roles]

    def table(self) -> Table:
        """Return the plan as the user sees it."""
        lines = [("measurements", "", listing(self.labels, 12))]
        for row in self.rows:
            details = [ROLES[row.role], str(row.scale)]
            if row.coverage:
                details.append(f"divided by {row.coverage.name!r}")
            if row.lower:
                details.append(f"with {row.lower.name!r} as the other side")
            lines.append((row.heading.text, row.head.place, ", ".join(filter(None, details))))
        lines += [(cell.text[:60], cell.place, f"left out: {why}") for cell, why in self.left_out]
        columns = zip(("heading", "place", "read as"), zip(*lines, strict=True), strict=True)
        return Table(dict(columns), "How the table was understood")
