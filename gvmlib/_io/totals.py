"""Checking a table's totals against its entries, so that nothing is missing or counted twice."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.checks import Array, InputError, brief
from .grids import Cell


class Quoted(NamedTuple):
    """A row of errors, and how far rounding could have moved each."""

    name: Cell
    errors: Array
    rounding: Array


def check_total(total: Quoted, parts: Sequence[Quoted], labels: Sequence[str]) -> None:
    """Refuse a total, unless blank, that is not the sum of its parts in quadrature."""
    for i in np.flatnonzero(~_agree(total, parts) & (total.errors != 0))[:1]:
        summed = sum(part.errors[i] ** 2 for part in parts) ** 0.5
        raise InputError(
            f"{total.name.place}: {brief(total.name.text)} of {brief(labels[i])} is "
            f"{total.errors[i]:g}, but its parts add in quadrature to {summed:.4g}. Is a source "
            "missing or mistyped? Correct it, or remove the total"
        )


def refuse_subtotals(rows: Sequence[Quoted]) -> None:
    """Refuse a source that is named like a total, and equals the sum of the rows next to it."""
    for i, row in enumerate(rows):
        if not re.search(
            r"\b(sub)?total\b|\bsum\b|^sys(t|tematics?)?\W*$", row.name.text.casefold()
        ):
            continue
        before = [rows[start:i] for start in range(max(i - 50, 0), i - 1)]
        after = [rows[i + 1 : end] for end in range(i + 3, min(i + 50, len(rows)) + 1)]
        if row.errors.any() and any(_agree(row, run).all() for run in before + after):
            raise InputError(
                f"{row.name.place}: {brief(row.name.text)} equals the sum of the sources beside "
                "it, which would count them twice. Remove it, or rename it if it is a source"
            )


def _agree(total: Quoted, parts: Sequence[Quoted]) -> np.ndarray:
    least = sum(np.maximum(abs(part.errors) - part.rounding, 0) ** 2 for part in parts) ** 0.5
    most = sum((abs(part.errors) + part.rounding) ** 2 for part in parts) ** 0.5
    size, slack = abs(total.errors), total.rounding + 1e-9 * abs(total.errors)
    return (least <= size + slack) & (size - slack <= most)
