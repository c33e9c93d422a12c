"""Totals: telling them from sources, so that nothing is missing or counted twice."""

import re
from collections.abc import Sequence
from shlex import quote

import numpy as np

from ..._base.checks import Array
from ..._base.errors import InputError, brief, listing
from ..reading import Reading
from .plan import Plan, Row
from .quoted import Entries, Quoted

TIGHT = 0.25  # of the parts' rounding: asked of a row whose name does not say that it is a total
_TOTAL = re.compile(r"\b((sub)?total|tot|sum|quadrature|combined)\b", re.I)


def settle_errors(plan: Plan, entries: Entries, reading: Reading) -> None:
    """Give its role to each row that is still "error", "syst" or named like a total."""
    open_rows = plan.having("error", "total", "total syst", "sum")
    if not plan.having("stat", "source", "syst"):
        wholes = [row for row in open_rows if row.role in ("error", "total")]
        if wholes:  # a lone error; any other must be the same one, perhaps expanded
            lone = min(
                wholes, key=lambda row: (bool(str(row.scale) or row.coverage), row.role != "error")
            )
            lone.role = "stat"
            open_rows.remove(lone)
    for row in plan.having("syst"):
        _settle_syst(row, plan, entries, reading)
    for row in open_rows:
        if row.role == "error" and row.heading.others and not _is_total(row, plan, entries):
            row.role = "source"  # "Error (beam)"
    for row in sorted(open_rows, key=lambda row: row.role != "total syst"):
        if row.role != "source":
            _settle_total(row, plan, entries, reading)


def _sums(row: Row, plan: Plan, entries: Entries) -> list[list[Quoted]]:
    """Return the sets of parts that a total of this kind could be the sum of."""
    sources = [entries.errors(other) for other in plan.having("source") if other is not row]
    everything = [*map(entries.errors, plan.having("stat")), *sources]
    return {"total syst": [sources], "syst": [sources], "sum": [sources, everything]}.get(
        row.role, [everything]
    )


def _is_total(row: Row, plan: Plan, entries: Entries, leeway: float = 1.0) -> bool:
    total = entries.errors(row)
    return any(
        parts and np.all(_agree(total, parts, leeway) | (total.size == 0))
        for parts in _sums(row, plan, entries)
    )


def _settle_syst(row: Row, plan: Plan, entries: Entries, reading: Reading) -> None:
    """A plain "syst" is a source, unless it has no correlation and clearly sums the others."""
    (others,) = _sums(row, plan, entries)
    own = entries.errors(row)
    if len(others) == 1:
        summed = len(plan.labels) > 1 and np.array_equal(own.size, others[0].size)
    else:
        summed = _is_total(row, plan, entries)
    if row.is_correlated or not summed or plan.having("total syst"):
        row.role = "source"
        contains = len(others) > 1 and np.all(own.size**2 >= sum(other.size**2 for other in others))
        if contains and not row.is_correlated:
            reading.warn(
                f"{brief(row.name)} was counted as a source. If it includes the other "
                "sources, they count twice."
            )
    elif len(plan.labels) > 1 and (
        any("correlation" in other.row.options for other in others)
        or _is_total(row, plan, entries, TIGHT)
    ):
        row.role = "total syst"
        reading.warn(
            f"{brief(row.name)} has no correlation and equals the sum of the other sources, so it "
            "was not counted. If it is a source, rename it with --heading."
        )
    else:
        raise _ambiguous(row, "could be the sum of the other sources, within their rounding")


def _settle_total(row: Row, plan: Plan, entries: Entries, reading: Reading) -> None:
    parts, total = _sums(row, plan, entries)[-1], entries.errors(row)
    if not parts:
        row.role = "source"  # it totals nothing that is listed
    elif row.is_correlated:
        summed = _is_total(row, plan, entries)
        if summed and row.is_uncorrelated and len(parts) > 1 and row.role != "error":
            reading.warn(
                f"{brief(row.name)} is the sum of the others, so its correlation was ignored."
            )
            return
        if summed and (len(parts) > 1 or row.role != "error"):
            raise _ambiguous(row, "has a correlation, but equals the sum of the other errors")
        contains = np.all(total.size**2 >= sum(part.size**2 for part in parts))
        if contains and row.role != "total syst" and re.search("tot|sum|quad", row.name, re.I):
            raise _ambiguous(row, "has a correlation, but is named like a total", exclude=False)
        row.role = "source"
        if contains:
            reading.warn(
                f"{brief(row.name)} has a correlation, so it was counted as a source. If it "
                "includes the other errors, they count twice."
            )
    elif not _is_total(row, plan, entries):
        raise _mismatch(row, total, parts, plan)
    elif row.role == "error":
        if len(parts) == 1 and not plan.having("stat"):
            raise InputError(
                f"{row.head.place}: does {brief(row.name)} include {brief(parts[0].row.name)}? If "
                f"not, pass --heading {quote(row.name + '=stat')}; if it is no more than that, "
                f"--exclude {quote(row.name)}"
            )
        row.role = "total"
        reading.warn(
            f"{brief(row.name)} was taken for the total of the other errors. If it is a further "
            "one, rename it with --heading."
        )


def _ambiguous(row: Row, cause: str, exclude: bool = True) -> InputError:
    remedy = f"pass --exclude {quote(row.name)}" if exclude else "list all its parts in its place"
    return InputError(
        f"{row.head.place}: {brief(row.name)} {cause}, which would count them twice. If it is "
        f"their total, {remedy}; if it is a source of its own, "
        f"--heading {quote(row.name + '=other')}"
    )


def _mismatch(row: Row, total: Quoted, parts: Sequence[Quoted], plan: Plan) -> InputError:
    i = int(np.argmax(~_agree(total, parts) & (total.size != 0)))
    summed = sum(part.size[i] ** 2 for part in parts) ** 0.5
    names = listing((repr(part.row.name) for part in parts), 4)
    unsure = [p.row.name for p in parts if not (p.row.is_correlated or p.row.heading.role)]
    if row.role == "error" and unsure:
        remedy = (
            f"If {unsure[0]!r} is no error, pass --exclude {quote(unsure[0])}, or --heading "
            f"{quote(unsure[0] + '=dof')} for degrees of freedom. If it is one, and not included, "
            f"name it in --correlation, and say what {brief(row.name)} is with --heading"
        )
    elif row.role == "error" and row.name.casefold() == "v":
        remedy = f"If these are degrees of freedom, pass --heading {row.name}=dof"
    elif row.role == "error":
        name = "other" if plan.having("stat") else "stat"
        remedy = f"If it includes none of them, pass --heading {quote(f'{row.name}={name}')}"
    elif total.size[i] > summed:
        rest = (total.size[i] ** 2 - summed**2) ** 0.5
        remedy = f"An error of {rest:.3g} is missing or mistyped, and needs its correlation"
    else:
        remedy = "Is an entry mistyped, on another scale, or a subtotal of others?"
    return InputError(
        f"{row.head.place}: {brief(row.name)} of {brief(plan.labels[i])} is {total.size[i]:g}, but "
        f"its parts ({names}) add in quadrature to {summed:.4g}. {remedy}"
    )


def check_subtotals(plan: Plan, entries: Entries, reading: Reading) -> None:
    """Refuse or flag an error that equals the sum of the rows next to it."""
    rows = [entries.errors(row) for row in plan.having("stat", "source")]
    for i, total in enumerate(rows):
        row = total.row
        named, bare = _TOTAL.search(row.name), row.heading.role == "syst"
        given = total.rounding > 0  # an accident is unlikely, if enough digits have to agree
        precise = (
            given.sum() > 1 and np.log10(total.size[given] / total.rounding[given] + 1).sum() > 2
        )
        if i and total.size.any() and np.array_equal(total.up, -rows[i - 1].up):
            reading.warn(
                f"{brief(rows[i - 1].row.name)} and {brief(row.name)} mirror each other, and were "
                "read as two sources. If they are the sides of one, --exclude either."
            )
        if not total.size.any() or not (named or bare or precise):
            continue
        for run in (rows[max(i - 50, 0) : i][::-1], rows[i + 1 : i + 51]):
            if row.role == "source" and (named or bare):
                run = [part for part in run if part.row.role == "source"]
            count = _summed_run(total, run, 1.0 if named else TIGHT)
            if count and (named or bare) and row.role == "source":
                raise _ambiguous(row, "equals the sum of the sources beside it")
            if count:
                names = listing(repr(part.row.name) for part in run[:count])
                reading.warn(
                    f"{brief(row.name)} equals the sum of {names}. If they are its parts, leave "
                    "it or them out with --exclude, or they count twice."
                )
            elif named and row.role == "source" and not row.is_correlated and len(rows) > 2:
                reading.warn(
                    f"{brief(row.name)} was counted as a source, though named like a total."
                )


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
    slack = total.rounding + 1e-9 * total.size
    return (least**0.5 <= total.size + slack) & (total.size - slack <= most**0.5)
