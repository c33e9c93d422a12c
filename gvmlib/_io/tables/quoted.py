"""A row's errors as numbers, in the values' unit and as standard deviations."""

import re
from shlex import quote
from typing import NamedTuple

import numpy as np

from ..._base.checks import Array
from ..._base.errors import InputError, brief, within
from ..grids import Cell
from ..numerals import Numerals, is_blank, is_numeral, is_percentage, tidy
from .plan import Plan, Row

_NEGLIGIBLE = re.compile(r"negl?(\.|igible)?", re.I)
_BELOW = re.compile(r"(<=?|≤|≲|⩽) ?±? ?(?=[\d.,])")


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

    def __init__(self, plan: Plan, numerals: Numerals) -> None:
        self.plan, self.numerals = plan, numerals
        self.values = np.empty(len(plan.labels))
        self._quoted: dict[Row, Quoted] = {}
        for i, cell in enumerate(plan.having("value")[0].cells):
            with within(f"{cell.place}: the value of {brief(plan.labels[i])}"):
                self.values[i] = numerals.value(cell.text)

    def errors(self, row: Row) -> Quoted:
        if row not in self._quoted:
            up, down, rounding = self._sides(row, row)
            if row.lower:
                down = self._sides(row.lower, row)[0]
                if min(up.min(), down.min()) >= 0:  # sizes, not signed shifts
                    down = -down
            coverage = row.scale.coverage * (self.positive(row.coverage) if row.coverage else 1)
            self._quoted[row] = Quoted(row, up / coverage, down / coverage, rounding / coverage)
        return self._quoted[row]

    def positive(self, row: Row, blank: float | None = None) -> Array:
        """Return numbers that must be above 0, such as degrees of freedom; "inf" is allowed."""
        numbers = []
        for label, cell in zip(self.plan.labels, row.cells, strict=True):
            with within(f"{cell.place}: {brief(row.name)} of {brief(label)}"):
                if blank is not None and is_blank(cell.text):
                    numbers.append(blank)
                elif blank is not None and re.fullmatch(
                    r"\+?(∞|inf(inity|inite)?)", cell.text, re.I
                ):
                    numbers.append(np.inf)
                else:
                    numbers.append(self.numerals.number(cell.text))
                if numbers[-1] <= 0:
                    raise InputError(f"it must be above 0, not {cell.text}")
        return np.array(numbers)

    def _sides(self, row: Row, upper: Row) -> Array:
        """Return up, down and rounding, (3, N), for one row of cells."""
        found = np.zeros((3, len(row.cells)))
        for i, cell in enumerate(row.cells):
            if is_blank(cell.text):
                continue
            try:
                found[:, i] = self._cell(cell, upper, self.values[i])
            except InputError as error:
                where = f"{cell.place}: {brief(row.name)} of {brief(self.plan.labels[i])}"
                numeric = any(is_numeral(other.text) or "±" in other.text for other in row.cells)
                hint = (
                    "" if numeric or row.heading.role or row.is_correlated else exclusion_hint(row)
                )
                raise InputError(f"{where}: {error}{hint}") from None
        return found

    def _cell(self, cell: Cell, row: Row, value: float) -> tuple[float, float, float]:
        text, unit, scale = cell.text, self.plan.unit, row.scale
        if unit and unit != "%" and text.endswith(f" {unit}"):
            text = text.removesuffix(f" {unit}")
        if is_percentage(text):
            if unit == "%":
                raise InputError(
                    f"{brief(text)} is ambiguous, as the values are in %; drop the sign"
                )
            if scale.squared:
                raise InputError(f"{brief(text)} is ambiguous as a variance")
            factor = value
        else:
            factor = scale.factor * (scale.share * value if scale.share else 1)
        if _NEGLIGIBLE.fullmatch(text):
            return 0.0, 0.0, 0.0
        if bound := _BELOW.match(tidy(text)):
            return 0.0, 0.0, abs(factor * self.numerals.number(tidy(text)[bound.end() :]))
        up, down = self.numerals.sides(text)
        rounding = self.numerals.rounding(text)
        if scale.squared:
            if up < 0 or up != -down:
                raise InputError(f"a variance cannot be {brief(text)}")
            return up**0.5, -(up**0.5), (up + rounding) ** 0.5 - max(up - rounding, 0) ** 0.5
        if row.heading.role not in (None, "syst") and row.role != "source":
            factor = abs(factor)  # only a source's shift has a sign
        return factor * up, factor * down, abs(factor) * rounding


def is_bound(text: str) -> bool:
    """Say whether an error is given only as "<0.001" or "negligible"."""
    return bool(_BELOW.match(tidy(text)) or _NEGLIGIBLE.fullmatch(text))


def exclusion_hint(row: Row) -> str:
    return f". If {brief(row.name)} is not an error, pass --exclude {quote(row.name)}"
