"""The scale of each row of errors, in the light of the whole table and the text around it."""

import re
from shlex import quote

from ..._base.errors import InputError, brief, listing, within
from ..grids import Cell
from ..numerals import is_blank
from ..reading import Reading
from . import units
from .headings import ERROR_ROLES, Heading, parse
from .plan import Plan, Row
from .qualifiers import Qualifiers
from .scales import scale_of, stated_units, unit_of


def values_unit(plan: Plan, stated: set[str]) -> str:
    """Return the values' one unit, from their heading, their cells, their labels or a row."""
    stated = stated | {cell.text for row in plan.having("unit") for cell in row.cells if cell.text}
    headed = unit_of(plan.having("value")[0].heading)
    rivals = stated | ({headed} if units.dimension(headed) else set())
    labelled = {
        unit for label in plan.labels if units.is_common(unit := units.split_unit(label)[1])
    }
    found = sorted(rivals | labelled)
    if not all(units.same_unit(found[0], unit) for unit in found):
        raise InputError(f"the units differ ({listing(found)}); convert the measurements to one")
    return min(stated, default="") or headed


def give_scales(plan: Plan, reading: Reading) -> None:
    """Give each row of errors its scale, and tell the user."""
    errors = plan.having("source", *ERROR_ROLES)
    for row in errors:
        with within(row.head.place):
            _refuse_spread(row, plan)
            heading = row.heading._replace(qualifiers=_in_context(row, errors, plan, reading))
            heading = _with_suffixes(heading, row.cells)
            row.scale, unknown = scale_of(heading, row.above, plan.unit)
        if str(row.scale):
            cause = f", under {brief(row.above.text)}," if row.above else ""
            reading.warn(f"{brief(row.name)}{cause} was read {row.scale}.")
        if row.heading.qualifiers.relative and not row.scale.share and not _in_percent(row):
            unknown.append("relative")
        if unknown:
            words = listing(map(brief, unknown))
            reading.warn(
                f"In {brief(row.name)}, {words} was not taken to change the errors' scale."
            )
    for row in plan.having("coverage"):
        if not any(error.coverage for error in errors):
            plan.rows.remove(row)
            plan.left_out.append((row.head, "coverage factors"))
            reading.warn(f"No error was divided by {brief(row.name)}: none is headed as expanded.")
    stated = sorted({unit for row in errors for unit in stated_units(row.heading, "")})
    if not plan.unit and not all(units.same_unit(stated[0], unit) for unit in stated):
        example = quote(f"{plan.having('value')[0].name}=value ({stated[0]})")
        raise InputError(
            f"the errors are in {listing(stated)}, and the values' unit is not given. Give it, as "
            f"in --heading {example}"
        )


def _in_context(row: Row, errors: list[Row], plan: Plan, reading: Reading) -> Qualifiers:
    """Return a row's qualifiers, in the light of the other rows."""
    found, stem, factors = row.heading.qualifiers, row.heading.stem, plan.having("coverage")
    capital = stem == "U" and row.role == "error"  # in metrology U is expanded, and u is not
    standard = stem == "u" or re.search("st(an)?d", stem, re.I)
    expanded = found.expanded or capital or (len(errors) == 1 and not standard)
    if factors and expanded and not found.coverage:
        row.coverage = factors[0]
        reading.warn(f"{brief(row.name)} was divided by {brief(factors[0].name)}.")
        return found._replace(expanded=False)
    if capital and not _stated(row).coverage:
        if not plan.having("value")[0].heading.stem.isupper():
            return found._replace(expanded=True)
        reading.warn("'U' was read as a standard uncertainty, not as an expanded one.")
    if found.level and plan.having("dof"):
        return found._replace(unclear="a confidence level, beside degrees of freedom")
    twins = [other for other in errors if other.heading.stem == stem and row.role == "source"]
    named_so = any(twin.heading.qualifiers.absolute for twin in twins)  # "JES (absolute)"
    if not found.share and (named_so or _in_percent(row)):
        return found._replace(relative=False)
    return found


def _with_suffixes(heading: Heading, cells: list[Cell]) -> Heading:
    """Add what a workbook's number format writes after the errors, as in 0" MeV"."""
    found = heading.qualifiers
    for suffix in sorted({cell.suffix for cell in cells} - {"", "%"}):
        if parse(suffix).qualifiers.widens and not found.coverage:
            heading = heading._replace(qualifiers=found._replace(unclear=suffix))
        elif units.dimension(suffix) and not found.sets_unit:
            heading = heading._replace(others=(*heading.others, suffix))
    return heading


def _refuse_spread(row: Row, plan: Plan) -> None:
    counts = [
        cell for cell, _ in plan.left_out if re.match(r"(?i)n(?![or])|sample|rep|count", cell.text)
    ]
    counted = any(parse(cell.text).role == "count" for cell in counts)
    if counted and row.role == "error" and re.search(r"(?i)^s\.?d\b|^std$|dev", row.heading.stem):
        raise InputError(
            f"{brief(row.name)} stands beside a count, so it may be the spread of a sample. If it "
            f"is the error of the value, pass --heading {quote(row.name + '=stat')}"
        )


def _in_percent(row: Row) -> bool:
    return all("%" in cell.text or is_blank(cell.text) for cell in row.cells)


def check_remarks(remarks: list[Cell], plan: Plan, reading: Reading) -> None:
    """Refuse a title, comment or footnote that gives the errors a scale which no heading has."""
    values = plan.having("value")[0]
    if values.heading.qualifiers.widens:
        remarks = [*remarks, values.head._replace(text=f"errors of the {values.name}")]
    excluded = reading.exclude.pick([cell.text for cell in remarks])
    rows = plan.having("source", *ERROR_ROLES)
    for cell in {cell.text: cell for cell in remarks if cell.text not in excluded}.values():
        text = cell.text.lstrip("#%/ ")
        heading = parse(text)
        found = heading.qualifiers
        named = re.findall(r"(?:\bin |[(\[])([^\s,;()\[\]]+?)\.?(?=[\s,;)\]]|$)", text[:1000])
        rivals = [u for u in named if units.is_common(u) and not units.same_unit(u, plan.unit)]
        own_unit = found.share and found.share == parse(f"({plan.unit})").qualifiers.share
        if not (found.changes_scale or rivals) or (own_unit and not found.widens):
            continue
        if found.widens:
            plain = [row for row in rows if not (_stated(row).coverage or row.coverage)]
        else:
            plain = [row for row in rows if not _states_unit(row, plan.unit)]
        if not plain:
            continue
        about_errors = (heading.of_errors or found.widens) and cell.text not in plan.labels
        if about_errors and (plan.unit or not rivals):  # else it may name the values' unit too
            said = ", ".join(found.said or rivals)
            example = quote(f"{plain[0].name}={plain[0].heading.stem} ({said})")
            raise InputError(
                f"{cell.place}: {brief(cell.text)} may give the errors another scale. If it does, "
                f"say so for each, as in --heading {example}; "
                f"if not, pass --exclude {quote(cell.text)}"
            )
        if heading.of_errors or found.share or found.widens:
            reading.warn(
                f"{brief(cell.text)} was not applied: the errors were read in the values' unit."
            )


def _stated(row: Row) -> Qualifiers:
    return (
        row.heading.qualifiers.under(row.above.qualifiers) if row.above else row.heading.qualifiers
    )


def _states_unit(row: Row, unit: str) -> bool:
    found = _stated(row)
    return (
        _in_percent(row)
        or found.sets_unit
        or found.squared
        or bool(stated_units(row.heading, unit))
    )
