"""Refusing errors that may count the value's last digits, as those of 0.7420^{+9}_{-13} do."""

import re

import numpy as np

from ..._base.errors import brief
from ..._base.messages import Message
from ..grids import Cell
from ..names import renaming
from ..numerals import has_two_sides, tidy
from .inline import in_last_digits
from .plan import Plan, Row, each
from .quoted import Entries

FAR_WIDER = 30  # an error this many times the range of all the values is hardly meant as typed
FAR_WIDER_IN_A_COLUMN = 100  # where a whole number is more often meant so


def refuse_last_digits(entries: Entries) -> None:
    """Refuse whole-number errors on a value with decimals, where both readings are possible.

    Two sides in the value's own cell are often written so. Any other form seldom is, and is
    refused only if the values agree far too well for the errors as they are typed.
    """
    plan = entries.plan
    if plan.values.heading.qualifiers.absolute:
        return
    rows = [
        row for row in plan.having("stat", "source", "error", "syst", "total") if _is_plain(row)
    ]
    spread = np.ptp(entries.values)
    has_whole_errors_only = not any(_has_decimals(c.text) for row in rows for c in row.cells)

    def is_wider(row: Row, i: int, factor: float) -> bool:
        return 0 < factor * spread < entries.errors(row).size[i]

    def check(i: int) -> None:
        value = tidy(plan.values.cells[i].text)
        decimals = re.search(r"[.,]([\d ]+)(?:e.*)?$", value, re.I)
        if not decimals:
            return
        inline = [row for row in rows if _stands_in_value(row, i, plan)]
        all_whole = all(_is_whole(row.cells[i].text, value) for row in inline)
        for row in rows:
            cell = row.cells[i]
            if not _is_whole(cell.text, value):
                continue
            is_sided = has_two_sides(cell.text)
            is_inline = row in inline and all_whole
            if is_sided and is_inline:
                is_ambiguous = True
            elif is_sided or is_inline:
                is_ambiguous = len(decimals[1]) > 1 and is_wider(row, i, FAR_WIDER)
            else:
                is_possible = has_whole_errors_only and len(decimals[1]) > 2
                is_ambiguous = is_possible and is_wider(row, i, FAR_WIDER_IN_A_COLUMN)
            if is_ambiguous:
                raise cell.refusal(_both_readings(cell, value, plan))

    each(range(len(plan.labels)), check, plan.labels.__getitem__)


def _is_plain(row: Row) -> bool:
    """Say whether a row's heading leaves open what its numbers count."""
    return not (row.heading.qualifiers.sets_unit or row.scale.share or row.scale.factor != 1)


def _stands_in_value(row: Row, i: int, plan: Plan) -> bool:
    return bool(row.cells[i].text) and (plan.is_inline(row) or i in row.inline_at)


def _mantissas(error: str, value: str) -> str:
    """Return an error without the power of ten that it shares with the value."""
    power = re.search("e.*", value, re.I)
    return error.replace(power[0], "") if power else error


def _is_whole(error: str, value: str) -> bool:
    digits = _mantissas(tidy(error), value)
    return bool(re.search("[1-9]", digits)) and not _has_decimals(digits)


def _has_decimals(error: str) -> bool:
    """Say whether an error shows its own scale: by a decimal mark, an exponent or a %."""
    return bool(re.search(r"[.,]\d|[eE%]", error))


def _both_readings(cell: Cell, value: str, plan: Plan) -> Message:
    counted = in_last_digits(value, _mantissas(tidy(cell.text), value))
    name = plan.values.name
    typed = next((old for old, new in plan.reading.renamed.items() if new == name), name)
    return Message(
        f"is ambiguous as an error of {value}. It could count the value's last digits, and mean "
        f"{brief(counted)}: then write that. Or it could be meant as typed: then give it a decimal "
        "point, as in 9.0, or pass ",
        renaming(typed, f"{name} (abs)"),
    )
