"""The scale of each row of errors, in the light of the whole table and the text around it."""

import re

from ..._base.errors import InputError, brief, listing, within
from ..._base.messages import Message, Option
from ..grids import Cell, is_comment
from ..names import excluding, refusal, renaming
from ..numerals import is_blank
from . import units, vocabulary
from .headings import ERROR_ROLES, Heading, is_scale, parse
from .plan import LEFT_OUT, Plan, Row, Verdict, each_row
from .qualifiers import Qualifiers
from .scales import scale_of, stated_units, unit_of

_FOOTNOTE_MARK = re.compile(r"[*†‡§¶¹²³⁴ᵃᵇᶜᵈ^]|[(\[][a-d1-4][)\]]$")  # error*, error^a, error (a)
_FILLERS = {"in", "note", "table"}  # what may stand beside a bare "per cent"


def values_unit(plan: Plan, stated: set[str]) -> str:
    """Return the values' one unit, from their heading, their cells, their labels or a row."""
    printed = {cell.suffix for cell in plan.values.cells}
    for suffix in printed - {"", "%" if len(printed) > 1 else ""}:  # a stray % is only text
        if parse(suffix).qualifiers.share or units.dimension(suffix.strip("()")):
            stated = stated | {suffix.strip("()")}
        elif _changes_numbers(suffix):
            raise plan.values.refusal(f"has a format that prints {brief(suffix)} by its numbers")
    stated = stated | {cell.text for row in plan.having("unit") for cell in row.cells if cell.text}
    headed = unit_of(plan.values.heading)
    rivals = stated | ({headed} if units.dimension(headed) else set())
    labelled = set(filter(units.is_common, (units.split_unit(name)[1] for name in plan.labels)))
    found = sorted(rivals | labelled)
    if not all(units.same_unit(found[0], unit) for unit in found):
        raise InputError(f"the units differ ({listing(found)}); convert the measurements to one")
    return min(stated, default="") or headed


def give_scales(plan: Plan) -> None:
    """Give each row of errors its scale, and tell the user."""
    errors = plan.having("source", *ERROR_ROLES)
    each_row(errors, lambda row: _give_scale(row, errors, plan))
    for row in [] if any(error.coverage for error in errors) else plan.having("coverage"):
        warning = "divides no error: none is headed as expanded"
        plan.decide(row, Verdict(LEFT_OUT, "coverage factors", warning))
    stated = sorted({unit for row in errors for unit in stated_units(_as_printed(row), "")})
    if not plan.unit and not all(units.same_unit(stated[0], unit) for unit in stated):
        cause = f"the errors are in {listing(stated)}, and the values' unit is not given"
        raise refusal(f"{cause}. Pass ", renaming(plan.values.name, f"value ({stated[0]})"))


def _give_scale(row: Row, errors: list[Row], plan: Plan) -> None:
    name, warn = brief(row.name), plan.reading.warn
    counts = [cell.text for cell, _ in plan.left_out if vocabulary.SAMPLE_SIZE.occurs(cell.text)]
    is_spread = row.role == "error" and vocabulary.SPREAD.occurs(row.heading.stem)
    if is_spread and any(parse(text).role == "count" for text in counts):
        remedy = Message("If it is the error of the value, pass ", renaming(row.name, "stat"))
        raise row.refusal("stands beside a count, so it may be the spread of a sample. ", remedy)
    heading = _as_printed(row)
    if _is_scaled_by_footnote(row, plan):
        footnote = parse(row.head.footnote or "")
        heading = heading._replace(qualifiers=heading.qualifiers.under(footnote.qualifiers))
    heading = heading._replace(qualifiers=_in_context(row, heading.qualifiers, errors, plan))
    with within(row.head.place):
        row.scale, unknown = scale_of(heading, row.above, plan.unit)
    if row.inline_at and (str(row.scale) or row.coverage):
        cause = "has a scale, which may not hold for the errors in the values' cells"
        raise row.refusal(f"{cause}. Give every error under {name}")
    if str(row.scale):
        under = f", under {brief(row.above.text)}," if row.above else ""
        warn(f"{name}{under} was read {row.scale}.")
    # In a source's round brackets, as in "JES (\ttbar)", a macro is a part of its name.
    for word in unknown if row.role != "source" or "[" in row.name else []:
        if (macros := [m for m in row.head.macros if m in word]) and not is_scale(word):
            remedy = Message("Define it, or pass ", renaming(row.name, f"{row.heading.stem} (abs)"))
            raise row.refusal(f"has \\{macros[0]}, which may be a scale. ", remedy)
    if row.heading.qualifiers.relative and not row.scale.share and not _in_percent(row):
        unknown.append("relative")
    if not row.scale.share and plan.unit != "%" and any(c.suffix == "%" for c in row.cells):
        unknown.append("%")
    if words := listing(map(brief, unknown)):
        warn(f"In {name}, {words} was not taken to change the errors' scale.")


def _is_scaled_by_footnote(row: Row, plan: Plan) -> bool:
    """Say whether an error's heading has a footnote of its own that is just "In per cent."."""
    text = row.head.footnote
    if not text or text == plan.values.head.footnote or _states_unit(row, plan.unit):
        return False
    return _is_bare_share(parse(text)) and not plan.reading.exclude.pick([f"# {text}"])


def _changes_numbers(suffix: str) -> bool:
    """Say whether text beside a number is a scale, a sign, or more digits."""
    found = parse(f"({suffix})").qualifiers
    return found.changes_scale or (not found.said and bool(re.match(r"[-−]|e?\W*\d", suffix, re.I)))


def _as_printed(row: Row) -> Heading:
    """Return a row's heading, with what a format prints beside its numbers, as in 0" MeV"."""
    said, others = row.heading.qualifiers, row.heading.others
    suffixes = {cell.suffix for cell in row.cells if not is_blank(cell.text)}
    for suffix in sorted(suffixes - {"", "-" if row.lower else ""}):
        added = parse(f"({suffix.strip('()')})")
        restated = said.coverage and added.qualifiers.coverage
        if restated or (added.qualifiers.share and len(suffixes) == 1):
            said = said.under(added.qualifiers)
        elif _changes_numbers(suffix) and suffix != "%" and not (said.times or said.absolute):
            said = said._replace(unclear=suffix)
        elif not said.sets_unit:
            others += added.others
    return row.heading._replace(qualifiers=said, others=others)


def _in_context(row: Row, found: Qualifiers, errors: list[Row], plan: Plan) -> Qualifiers:
    """Return a row's qualifiers, in the light of the other rows."""
    stem, factors = row.heading.stem, plan.having("coverage")
    capital = stem == "U" and row.role == "error"  # in metrology U is expanded, and u is not
    standard = vocabulary.STANDARD.occurs(stem) or found.squared
    expanded = found.expanded or capital or (len(errors) == 1 and not standard)
    if factors and expanded and not found.coverage:
        row.coverage = factors[0]
        plan.reading.warn(f"{brief(row.name)} was divided by {brief(factors[0].name)}.")
        return found._replace(expanded=False)
    if capital and not (found.coverage or _stated(row).coverage):
        if not plan.values.heading.stem.isupper():
            return found._replace(expanded=True)
        plan.reading.warn("'U' was read as a standard uncertainty, not as an expanded one.")
    if found.level and plan.having("dof"):
        return found._replace(unclear="a confidence level, beside degrees of freedom")
    twins = [other for other in errors if other.heading.stem == stem and row.role == "source"]
    named_so = any(twin.heading.qualifiers.absolute for twin in twins)  # "JES (absolute)"
    if not found.share and (named_so or _in_percent(row)):
        return found._replace(relative=False)
    return found


def _in_percent(row: Row) -> bool:
    return all("%" in cell.text or is_blank(cell.text) for cell in row.cells)


def check_remarks(plan: Plan) -> None:
    """Refuse a title, comment or footnote that gives the errors a scale which no heading has."""
    _exclude_remarks(plan)
    remarks = {cell.text: cell for cell in (*plan.remarks, *plan.words)}
    if plan.values.heading.qualifiers.widens:
        remarks[""] = plan.values.head._replace(text=f"errors of the {plan.values.name}")
    for cell in remarks.values():
        for start in range(0, len(cell.text), 800):  # a heading has 1000 characters at most
            _check_remark(cell, cell.text.lstrip("#%/ ")[start : start + 1000], plan)


def _exclude_remarks(plan: Plan) -> None:
    """Let the option name any title or remark. A word in a measurement's line would mislead."""
    excluded = plan.reading.exclude.pick(cell.text for cell in plan.remarks)
    known = {*plan.all_labels, *(cell.text for cell, why in plan.left_out if why == "as asked")}
    cells = {cell.text: cell for cell in plan.remarks if cell.text in excluded.keys() - known}
    plan.left_out = [(cell, why) for cell, why in plan.left_out if cell.text not in cells]
    plan.left_out += [(cell, "as asked") for cell in cells.values()]


def _check_remark(cell: Cell, text: str, plan: Plan) -> None:
    heading, rows = parse(text), plan.having("source", *ERROR_ROLES)
    found, worded = heading.qualifiers, vocabulary.IN_WORDS.occurs(text)
    if worded or (vocabulary.LAST_DIGIT.occurs(text) and not all(map(plan.is_inline, rows))):
        found = found._replace(unclear=text, said=("times FACTOR",))
    named = re.findall(r"(?:\bin |[(\[])([^\s,;()\[\]]+?)\.?(?=[\s,;)\]]|$)", text)  # "in MeV"
    rivals = [u for u in named if units.is_common(u) and not units.same_unit(u, plan.unit)]
    own_unit = found.share and found.share == parse(f"({plan.unit})").qualifiers.share
    if not (found.changes_scale or rivals) or plan.reading.exclude.pick([cell.text]):
        return
    lines = {each.row for each in plan.values.cells}
    if min(lines) < cell.row < max(lines) and cell.row not in lines and not is_comment(cell.text):
        remedy = Message("Give all on one scale; if they are, pass ", excluding(cell.text))
        raise cell.refusal("may set a scale for the measurements below it. ", remedy)
    if found.widens:
        plain = [row for row in rows if not (_stated(row).coverage or row.coverage)]
    else:
        plain = [row for row in rows if not (own_unit or _states_unit(row, plan.unit))]
    owners = [r for r in rows if r.head.footnote == text and _is_scaled_by_footnote(r, plan)]
    if owners:  # it may still reach others, by speaking of errors or through their marks
        plain = [r for r in plain if r not in owners and (heading.of_errors or _has_mark(r.head))]
    about_errors = heading.of_errors or found.widens or _is_errors_share(heading, plan)
    for_all = len(set(rivals)) == 1 and not plan.unit  # the unit of values and errors alike
    if plain and about_errors and not for_all and cell.text not in plan.labels:
        said = ", ".join(found.said or rivals)
        scaled = Option("heading", {row.name: f"{row.heading.stem} ({said})" for row in plain[:30]})
        remedy = Message("If it does, pass ", scaled, "; if not, pass ", excluding(cell.text))
        raise cell.refusal("may give the errors another scale. ", remedy)
    if plain and (heading.of_errors or found.share or found.widens):
        plan.reading.warn(f"{brief(cell.text)} was not applied to the errors.")


def _is_errors_share(remark: Heading, plan: Plan) -> bool:
    """Say whether a remark is just "In per cent.", and may hold for the errors alone.

    It speaks of the values too, unless they have another unit, or a mark sets the errors apart.
    """
    if not _is_bare_share(remark):
        return False
    if units.dimension(plan.unit):
        return True
    title = parse(plan.title)
    if title.qualifiers.share == remark.qualifiers.share and not title.of_errors:
        return False
    errors = plan.having("source", *ERROR_ROLES)
    cells = [cell for row in errors for cell in (row.head, *row.cells)]
    cells += [row.lower.head for row in errors if row.lower]
    cells += [cell for cell, _ in plan.left_out if parse(cell.text).of_errors]  # subheadings
    return any(map(_has_mark, cells)) and not _has_mark(plan.values.head)


def _is_bare_share(remark: Heading) -> bool:
    """Say whether text is just "In per cent.", or "Errors in %"."""
    words = re.findall(r"[^\W\d_]{2,}", " ".join([remark.outside, *remark.others]).casefold())
    others = [word for word in words if word not in _FILLERS and parse(word).role != "error"]
    return bool(remark.qualifiers.share) and not others


def _has_mark(cell: Cell) -> bool:
    return cell.footnote is not None or bool(_FOOTNOTE_MARK.search(cell.text))


def _stated(row: Row) -> Qualifiers:
    own = _as_printed(row).qualifiers
    return own.under(row.above.qualifiers) if row.above else own


def _states_unit(row: Row, unit: str) -> bool:
    found = _stated(row)
    headed = found.sets_unit or found.squared or stated_units(row.heading, unit)
    return bool(headed) or _in_percent(row)
