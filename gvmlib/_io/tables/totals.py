"""Totals: telling them from sources, so that nothing is missing or counted twice."""

import re
from collections.abc import Sequence

import numpy as np

from ..._base.checks import Array
from ..._base.errors import InputError, brief, listing
from ..._base.messages import Message, Option
from ..names import drop_or_rename, excluding, renaming
from .plan import Row, Verdict, each_row
from .quoted import Entries, Quoted
from .vocabulary import TOTAL

TIGHT = 0.25  # of the parts' rounding: asked of a row whose name does not say that it is a total
ARITHMETIC = 1e-6  # of a total: what summing its parts in single precision can lose
_TWICE = "If it includes the other errors, they count twice"


def sort_by_sums(entries: Entries) -> None:
    """Settle each row that is still "error", "syst" or named like a total: the narrowest first."""
    plan = entries.plan
    wholes = plan.having("error", "total")
    if wholes and not plan.having("stat", "source", "syst"):  # the others are it again, expanded
        lone = min(wholes, key=lambda r: (bool(str(r.scale) or r.coverage), r.role != "error"))
        plan.decide(lone, Verdict("stat", "it is the only error"))
    each_row(plan.having("stat", "source", "syst"), entries.errors)
    each_row(plan.having("syst"), lambda row: plan.decide(row, _verdict_on_syst(row, entries)))
    for row in plan.having("error"):
        if row.heading.others and not _is_total(row, entries):
            plan.decide(row, Verdict("source", "it names a kind of error"))  # "Error (beam)"
    totals = plan.having("total syst") + plan.having("error", "total", "sum")
    each_row(totals, lambda row: plan.decide(row, _verdict_on_total(row, entries)))


def _sums(row: Row, entries: Entries) -> list[list[Quoted]]:
    """Return the sets of parts that a total of this kind could be the sum of."""
    sources = [entries.errors(other) for other in entries.plan.having("source")]
    everything = [*map(entries.errors, entries.plan.having("stat")), *sources]
    if row.role in ("syst", "total syst"):
        return [sources]
    return [sources, everything] if row.role == "sum" else [everything]


def _is_total(row: Row, entries: Entries, leeway: float = 1.0) -> bool:
    total = entries.errors(row)
    sums = filter(None, _sums(row, entries))
    return any(np.all(_agree(total, parts, leeway) | (total.size == 0)) for parts in sums)


def _contains(total: Quoted, parts: Sequence[Quoted]) -> bool:
    return bool(np.all(total.size**2 >= sum(part.size**2 for part in parts)))


def _verdict_on_syst(row: Row, entries: Entries) -> Verdict:
    """A plain "syst" is a source, unless it has no correlation and clearly sums the others."""
    (others,), own, several = _sums(row, entries), entries.errors(row), len(entries.values) > 1
    if row.is_correlated:
        return Verdict("source", "it has a correlation")
    if len(others) == 1:
        summed = several and np.array_equal(own.size, others[0].size)
    else:
        summed = _is_total(row, entries)
    if not summed or entries.plan.having("total syst"):
        could_hold = len(others) > 1 and _contains(own, others)
        warning = f"was counted as a source. {_TWICE}" if could_hold else ""
        return Verdict("source", "it is not the sum of other sources", warning)
    only_one_without = any("correlation" in other.row.options for other in others)
    if several and (only_one_without or _is_total(row, entries, TIGHT)):
        reason = "has no correlation and equals the sum of the other sources"
        remedy = Message("If it is a source, rename it with ", Option("heading"))
        warning = Message(f"{reason}, so it was not counted. ", remedy)
        return Verdict("total syst", f"it {reason}", warning)
    raise _ambiguous(row, "could be the sum of the other sources, within their rounding")


def _verdict_on_total(row: Row, entries: Entries) -> Verdict:
    parts, total, reason = _sums(row, entries)[-1], entries.errors(row), "its parts add up to it"
    if not parts:
        return Verdict("source", "it totals nothing that is listed")
    summed = _is_total(row, entries)
    if row.is_correlated:
        if summed and row.is_uncorrelated and len(parts) > 1 and row.role != "error":
            return Verdict(row.role, reason, "sums the others, so its correlation was ignored")
        if summed and (len(parts) > 1 or row.role != "error"):
            raise _ambiguous(row, "has a correlation, but equals the sum of the other errors")
        if not _contains(total, parts):
            return Verdict("source", "it has a correlation")
        if row.role != "total syst" and re.search("tot|sum|quad", row.name, re.I):
            remedy = "List its parts in its place, or count it with "
            cause = "has a correlation, but is named like a total. "
            raise row.refusal(cause, remedy, renaming(row.name, "NAME"))
        return Verdict("source", "it has a correlation", f"was counted as a source. {_TWICE}")
    if not summed:
        raise _mismatch(total, parts, entries)
    if row.role != "error":
        return Verdict(row.role, reason)
    if len(parts) == 1 and not entries.plan.having("stat"):
        cause = f"may include {brief(parts[0].row.name)}. "
        raise row.refusal(cause, drop_or_rename(row.name, "stat"))
    warning = "was taken for the total. If it is a further error, rename it with "
    return Verdict("total", reason, Message(warning, Option("heading")))


def _ambiguous(row: Row, cause: str) -> InputError:
    return row.refusal(f"{cause}, which would count them twice. ", drop_or_rename(row.name))


def _mismatch(total: Quoted, parts: Sequence[Quoted], entries: Entries) -> InputError:
    row, labels = total.row, entries.plan.labels
    i, *more = np.flatnonzero(~_agree(total, parts) & (total.size != 0))
    summed = sum(part.size[i] ** 2 for part in parts) ** 0.5
    unsure = [p.row.name for p in parts if not (p.row.is_correlated or p.row.heading.role)]
    if row.role == "error":
        own = renaming(row.name, "other" if entries.plan.having("stat") else "stat")
        dropping = Message("Pass ", excluding(*unsure), " for what is no error. ") if unsure else ""
        remedy: str = Message(dropping, "If it includes none of them, pass ", own)
    elif total.size[i] > summed:
        rest = (total.size[i] ** 2 - summed**2) ** 0.5
        remedy = f"An error of {rest:.3g} is missing or mistyped, and needs its correlation"
    else:
        remedy = "Is an entry mistyped, on another scale, or a subtotal of others?"
    names = listing((repr(part.row.name) for part in parts), 4)
    others = f"; likewise for {listing((brief(labels[k]) for k in more), 100)}" if more else ""
    return row.refusal(
        f"of {brief(labels[i])} is {total.size[i]:g}, but its parts ({names}) add in quadrature "
        f"to {summed:.4g}{others}. ",
        remedy,
    )


def refuse_merged_errors(entries: Entries) -> None:
    """Refuse a number that is merged across two errors. Across measurements it is one for each."""
    plan = entries.plan
    owners: dict[tuple[int, int], Row] = {}  # by the place where each entry was typed
    for row in (row for row in plan.having("value", "stat", "source") if not plan.is_inline(row)):
        sizes = entries.values if row is plan.values else entries.errors(row).size
        for cell, size in zip(row.cells, sizes, strict=True):
            first = owners.setdefault(cell.copied or (cell.row, cell.column), row)
            if size and first is not row:
                both = f"{brief(first.name)} and {brief(row.name)}"
                raise cell.refusal(f"is merged across {both}; give it to one, or it counts twice")


def check_subtotals(entries: Entries) -> None:
    """Refuse or flag an error that equals the sum of the rows next to it."""
    rows, warn = entries.plan.having("stat", "source"), entries.plan.reading.warn
    errors = [entries.errors(row) for row in rows]

    def check(row: Row) -> None:
        i, total = rows.index(row), entries.errors(row)
        if not total.size.any():
            return
        if i and np.array_equal(total.up, -errors[i - 1].up):
            both = f"{brief(rows[i - 1].name)} and {brief(row.name)}"
            remedy = "If they are the sides of one error, leave out either with "
            warn(f"{both} mirror each other. ", remedy, Option("exclude"), ".")
        named = row.role == "source" and TOTAL.occurs(row.name)
        suspect = named or (row.role == "source" and row.heading.role == "syst")
        given = total.rounding > 0  # an accident is unlikely, if enough digits have to agree
        digits = np.log10(total.size[given] / total.rounding[given] + 1).sum()
        leeway, precise = 1.0 if named else TIGHT, given.sum() > 1 and digits > 2
        for run in (errors[max(i - 50, 0) : i][::-1], errors[i + 1 : i + 51]):
            sources = [part for part in run if part.row.role == "source"]
            if suspect and _summed_run(total, sources, leeway):
                raise _ambiguous(row, "equals the sum of the sources beside it")
            count = _summed_run(total, run, TIGHT) if precise else 0
            if count and named and not row.is_correlated:
                raise _ambiguous(row, "equals the sum of the errors beside it")
            if count:
                names = listing(repr(part.row.name) for part in run[:count])
                warn(f"{brief(row.name)} equals the sum of {names}, and was counted. {_TWICE}.")
        if named and not row.is_correlated and len(rows) > 2:
            warn(f"{brief(row.name)} was counted as a source, though named like a total.")

    each_row(rows, check)


def _summed_run(total: Quoted, run: Sequence[Quoted], leeway: float) -> int:
    """Return how many of the first rows of ``run``, two at least, add up to ``total``; or 0."""
    least = most = np.zeros(len(total.size))
    counted = 0
    for count, part in enumerate(run, start=1):
        least = least + np.maximum(part.size - leeway * part.rounding, 0) ** 2
        most = most + (part.size + leeway * part.rounding) ** 2
        counted += bool(part.size.any())
        if counted > 1 and _within(total, least, most).all():
            return count
        if np.any(least**0.5 > total.size + total.rounding):
            break
    return 0


def _agree(total: Quoted, parts: Sequence[Quoted], leeway: float = 1.0) -> Array:
    """Say for each measurement whether the parts add up, within the digits that were given."""
    slack = [leeway * part.rounding + np.abs(part.up + part.down) / 2 for part in parts]
    if len(parts) == 1:  # one number, rounded twice: 0.3 and 0.4 do not agree
        slack = [np.maximum(slack[0] - total.rounding, 0)]
    least = sum(np.maximum(p.size - s, 0) ** 2 for p, s in zip(parts, slack, strict=True))
    most = sum((p.size + s) ** 2 for p, s in zip(parts, slack, strict=True))
    return _within(total, np.asarray(least), np.asarray(most))


def _within(total: Quoted, least: Array, most: Array) -> Array:
    slack = total.rounding + ARITHMETIC * total.size
    return (least**0.5 <= total.size + slack) & (total.size - slack <= most**0.5)
