"""Checking a table's totals against its entries, so that nothing is missing or counted twice."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.errors import InputError, brief
from .grids import Cell


class Quoted(NamedTuple):
    """A row of errors, and how far rounding could have moved each."""

    name: Cell
    errors: Array
    rounding: Array


def check_total(total: Quoted, sums: Sequence[Sequence[Quoted]], labels: Sequence[str]) -> None:
    """Refuse a total, unless blank, that is none of these ``sums`` of parts in quadrature."""
    wrong = [~_agree(total, parts) & (total.errors != 0) for parts in sums]
    parts = sums[-1]
    for i in np.flatnonzero(wrong[-1] & all(map(np.any, wrong)))[:1]:
        if not parts:
            raise InputError(
                f"{total.name.place}: {brief(total.name.text)} has no sources to add up. If it is "
                "the only source, name it 'syst' and give its correlation"
            )
        summed = sum(part.errors[i] ** 2 for part in parts) ** 0.5
        raise InputError(
            f"{total.name.place}: {brief(total.name.text)} of {brief(labels[i])} is "
            f"{total.errors[i]:g}, but its parts add in quadrature to {summed:.4g}. Is a source "
            "missing or mistyped? Correct it, or remove the total"
        )


def refuse_subtotals(rows: Sequence[Quoted]) -> None:
    """Refuse a source that is named like a total, and equals the sum of the rows next to it."""
    for i, row in enumerate(rows):
        name = row.name.text.casefold()
        bare = re.fullmatch(r"sys(t|tematics?)?\W*", name)
        if not bare and not re.search(r"\b((sub)?total|tot|sum|quadrature|combined)\b", name):
            continue
        leeway = 0.25 if bare else 1.0  # a plain "syst" is often a real source: ask for more
        before = [rows[start:i] for start in range(max(i - 50, 0), i - 1)]
        after = [rows[i + 1 : end] for end in range(i + 3, min(i + 50, len(rows)) + 1)]
        if row.errors.any() and any(_agree(row, run, leeway).all() for run in before + after):
            raise InputError(
                f"{row.name.place}: {brief(row.name.text)} equals the sum of the sources beside "
                "it, which would count them twice. Remove it, or rename it if it is a source"
            )


def _agree(total: Quoted, parts: Sequence[Quoted], leeway: float = 1.0) -> np.ndarray:
    least = (
        sum(np.maximum(abs(part.errors) - leeway * part.rounding, 0) ** 2 for part in parts) ** 0.5
    )
    most = sum((abs(part.errors) + leeway * part.rounding) ** 2 for part in parts) ** 0.5
    size, slack = abs(total.errors), total.rounding + 1e-9 * abs(total.errors)
    return (least <= size + slack) & (size - slack <= most)
