"""A row's errors as numbers, in the values' unit and as standard deviations."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Array
from ..._base.errors import InputError, brief, message_of
from ..._base.messages import Message
from ..grids import Cell
from ..names import excluding, refusal
from ..numerals import Numerals, is_blank, is_percentage, tidy
from .plan import Plan, Row, each
from .vocabulary import INFINITE, NEGLIGIBLE

_BELOW = re.compile(r"(<=?|≤|≲|⩽) ?±? ?(?=[\d.,])")  # as in "<0.01"


class Quoted(NamedTuple):
    """A symmetric error has ``down`` = −``up``. Rounding could have moved each by ``rounding``."""

    row: Row
    up: Array
    down: Array
    rounding: Array

    @property
    def size(self) -> Array:
        return (np.abs(self.up) + np.abs(self.down)) / 2


class Entries:
    """Reads the numbers of one plan."""

    def __init__(self, plan: Plan) -> None:
        rows = [row for row in plan.rows if row.role not in ("observable", "unit")]
        rows += [row.lower for row in rows if row.lower]
        cells = [cell for row in rows for cell in row.cells]
        cells += [c for r in rows for w, c in r.options.items() if w in ("correlation", "epsilon")]
        self.plan, self.numerals = plan, Numerals(plan.reading, (cell.text for cell in cells))
        self._quoted: dict[Row, Quoted] = {}
        self.values = self.read(plan.values, lambda cell, _: self.numerals.value(cell.text))

    def read(self, row: Row, convert: Callable[[Cell, int], Any]) -> Array:
        """Return what ``convert`` makes of each cell and its index, or refuse all that it does."""
        labels = self.plan.labels

        def read_one(i: int) -> Any:
            try:
                return convert(row.cells[i], i)
            except InputError as error:
                what = "the value" if row.role == "value" else brief(row.name)
                where = f"{row.cells[i].place}: {what} of {brief(labels[i])}"
                may_be_words = i == 0 and not (row.heading.role or row.is_correlated)
                hint = exclusion_hint(row) if may_be_words else ""
                raise refusal(f"{where}: ", message_of(error), hint) from None

        return np.array(each(range(len(labels)), read_one, labels.__getitem__), float)

    def errors(self, row: Row) -> Quoted:
        if row not in self._quoted:
            up, down, rounding, typed = self._sides(row, row)
            if row.lower:
                down, _, _, typed_down = self._sides(row.lower, row)
                if min(typed.min(), typed_down.min()) >= 0:  # sizes, not signed shifts
                    down = -down
            coverage = row.scale.coverage * (self.positive(row.coverage) if row.coverage else 1)
            self._quoted[row] = Quoted(row, up / coverage, down / coverage, rounding / coverage)
        return self._quoted[row]

    def positive(self, row: Row) -> Array:
        """Return coverage factors, or degrees of freedom, which are infinite where blank."""

        def convert(cell: Cell, _: int) -> float:
            if row.role == "dof" and (is_blank(cell.text) or INFINITE.names(cell.text)):
                return np.inf
            if (number := self.numerals.number(cell.text)) <= 0:
                raise InputError(f"it must be above 0, not {cell.text}")
            return number

        return self.read(row, convert)

    def _sides(self, row: Row, upper: Row) -> Array:
        """Return up, down, rounding, and up as it was typed: (4, N)."""
        return self.read(row, lambda cell, i: self._cell(cell.text, upper, self.values[i])).T

    def _cell(self, text: str, row: Row, value: float) -> tuple[float, float, float, float]:
        unit, scale = self.plan.unit, row.scale
        if is_blank(text) or NEGLIGIBLE.names(text):
            return 0, 0, 0, 0
        if unit and unit != "%" and text.endswith(f" {unit}"):
            text = text.removesuffix(f" {unit}")
        if is_percentage(text):
            if unit == "%":
                raise InputError(f"{brief(text)} is ambiguous, as the values are in %; omit its %")
            if scale.squared:
                raise InputError(f"{brief(text)} is ambiguous as a variance")
            factor = value
        else:
            factor = scale.factor * (scale.share * value if scale.share else 1)
        if bound := _BELOW.match(tidy(text)):
            return 0, 0, abs(factor * self.numerals.number(tidy(text)[bound.end() :])), 0
        up, down = self.numerals.sides(text)
        rounding = self.numerals.rounding(text)
        if scale.squared:
            if up < 0 or up != -down:
                raise InputError(f"a variance cannot be {brief(text)}")
            return up**0.5, -(up**0.5), (up + rounding) ** 0.5 - max(up - rounding, 0) ** 0.5, up
        if row.role not in ("source", "syst"):
            factor = abs(factor)  # only a source's shift has a sign
        return factor * up, factor * down, abs(factor) * rounding, up


def is_bound(text: str) -> bool:
    """Say whether an error is given only as "<0.001" or "negligible"."""
    return bool(_BELOW.match(tidy(text)) or NEGLIGIBLE.names(text))


def exclusion_hint(row: Row) -> Message:
    return Message(f". If {brief(row.name)} is not an error, pass ", excluding(row.name))
