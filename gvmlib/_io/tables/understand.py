"""The first step: deciding what each row and column of a table is."""

import re
from shlex import quote

from ..._base.errors import InputError, brief
from ..grids import Cell
from ..numerals import Numerals, is_blank, is_numeral
from ..reading import Reading, check_size
from .columns import joined, sort_columns
from .context import check_remarks, give_scales, values_unit
from .headings import parse
from .inline import split_values
from .layout import Layout
from .plan import Plan, Row
from .quoted import Entries
from .renaming import renamed
from .rows import drop_text
from .sides import pair_sides
from .totals import check_subtotals, settle_errors
from .units import is_common


def understand(layout: Layout, reading: Reading) -> Entries:
    """Return the table's plan, as ``plan`` of the reader of its numbers."""
    plan = Plan(layout.title)
    rows, remarks = sort_columns(layout, plan, reading)
    values = next(row for row in rows if row.role == "value")
    inline, stated = split_values(values, reading)
    new_names = renamed([row.name for row in inline], reading)
    for row in inline:
        row.heading = parse(new_names.get(row.name, row.name))
    after = rows.index(values) + 1
    remarks += drop_text([*rows[:after], *inline, *rows[after:]], layout.header[0], plan, reading)
    remarks += _above(layout, plan, reading)
    check_size(len(plan.labels), len(plan.rows) - 10)
    pair_sides(plan, reading)
    _take_correlations(plan, reading)
    for row in list(plan.rows):
        if row is not values:
            _give_role(row, values, plan, reading)
    _check_repeats(plan)
    plan.unit = values_unit(plan, stated | {c.suffix for c in values.cells if is_common(c.suffix)})
    give_scales(plan, reading)
    remarks += [cell for cell in layout.header[1:] if re.search(r"[(\[%=]", cell.text)]
    check_remarks(remarks, plan, reading)
    entries = Entries(plan, Numerals(reading, _numeric_texts(plan)))
    settle_errors(plan, entries, reading)
    check_subtotals(plan, entries, reading)
    _attach_epsilons(plan)
    return entries


def _above(layout: Layout, plan: Plan, reading: Reading) -> list[Cell]:
    """Account for what stands above the table, and for names that are really numbers."""
    lines = [joined(row) for row in layout.above]
    for line, row in zip(lines, layout.above, strict=True):
        if sum(is_numeral(cell.text) for cell in row) >= min(len(plan.labels), 2):
            reading.warn(f"{brief(line.text)} stands above the table, and was not used as data.")
        elif any(is_numeral(cell.text) for cell in row):
            reading.tell(f"{brief(line.text)} stands above the table, and was not used as data.")
        if line.text != plan.title:
            plan.left_out.append((line, "it stands above the table"))
    corner = layout.header[0].text
    numeric = layout.named and all(map(is_numeral, plan.labels))
    if numeric and corner.casefold() not in ("name", "label"):
        say = reading.tell if all(label.isdigit() for label in plan.labels) else reading.warn
        say(f"The numbers under {brief(corner)} were taken as the measurements' names.")
    return lines


def _take_correlations(plan: Plan, reading: Reading) -> None:
    """Apply the option, and forget zeros that only fill the places where nothing applies."""
    filler = plan.having("value")[0].options
    named = reading.correlation.pick([row.name for row in plan.rows if row.role != "value"])
    for row in plan.rows:
        row.correlation = named.get(row.name)
        if row.heading.role not in (None, "stat", "syst", "error", "comment"):
            row.options = {
                word: cell
                for word, cell in row.options.items()
                if word not in filler or cell.text != filler[word].text
            }


def _give_role(row: Row, values: Row, plan: Plan, reading: Reading) -> None:
    """Give a row the role that its heading names, unless its correlation or numbers deny it."""
    role, name = row.heading.role, brief(row.name)
    texts = [cell.text.removesuffix(".0") for cell in row.cells if not is_blank(cell.text)]
    whole = bool(texts) and all(text.isdigit() for text in texts)
    years = whole and all(re.fullmatch(r"(19|20)\d\d", text) for text in texts)
    counts = years or (whole and row.is_uncorrelated)
    if row.is_correlated and not (row.heading.firm and (role != "count" or counts)):
        if role in ("count", "dof") and whole:
            reading.warn(
                f"{name} has a correlation, so it was read as a source and not as a count."
            )
        role = "syst" if role == "syst" else None
    elif role is None and not row.is_correlated:
        if years:
            role = "count"
        elif _is_error_of(row, values, reading):
            role = "error"
    if role == "value":
        raise InputError(
            f"{row.head.place}: both {brief(values.name)} and {name} could be the values. Leave "
            f"one out with --exclude, or rename it with --heading if it is an error"
        )
    if role == "level" or (not row.is_correlated and re.match(r"(?i)\W*of which", row.name)):
        raise InputError(
            f"{row.head.place}: {name} is not an error of its own. Pass --exclude {quote(row.name)}"
            ", once any scale that it states is in the errors' headings"
        )
    if role == "count" and row.heading.firm and not whole and any(map(is_numeral, texts)):
        raise InputError(
            f"{row.head.place}: {name} is named like a count or a date, but its numbers are not "
            f"whole. Pass --exclude {quote(row.name)}; or, if it is a source, name it in "
            "--correlation"
        )
    if role == "correlation":
        raise InputError(
            f"{row.head.place}: a correlation belongs to a source, not to each measurement. Pass "
            f"--exclude {quote(row.name)}, and give each source's as in --correlation NAME=full"
        )
    if role in ("count", "limit"):
        plan.rows.remove(row)
        plan.left_out.append(
            (row.head, "not an error" if role == "count" else "a limit, not an error")
        )
    else:
        row.role = "source" if role in (None, "comment") else role


def _is_error_of(row: Row, values: Row, reading: Reading) -> bool:
    """Say whether a row is "mass error", or "dmass", where the values were headed "mass"."""
    for old, new in reading.renamed.items():
        stem = re.escape(parse(old).stem)
        if new == values.name and stem and re.search(stem, row.heading.stem):
            rest = re.sub(stem, " ", row.heading.stem, count=1).strip(" _")
            return rest in ("d", "e") or parse(rest).role == "error"
    return False


def _check_repeats(plan: Plan) -> None:
    seen: set[str] = set()
    for row in plan.having("stat", "observable", "unit", "coverage"):
        if row.role in seen:
            raise InputError(
                f"{row.head.place}: {row.role!r} is repeated. If {brief(row.name)} is a source of "
                "its own, rename it with --heading"
            )
        seen.add(row.role)


def _numeric_texts(plan: Plan) -> list[str]:
    rows = [row for row in plan.rows if row.role not in ("observable", "unit")]
    rows += [row.lower for row in rows if row.lower]
    options = [
        row.options[w] for row in rows for w in ("correlation", "epsilon") if w in row.options
    ]
    return [cell.text for row in rows for cell in row.cells] + [cell.text for cell in options]


def _attach_epsilons(plan: Plan) -> None:
    """Give each row of ε or of degrees of freedom to the one error that it can belong to."""
    errors = plan.having("stat", "source")
    for row in plan.having("dof", "epsilon"):
        asked = {text.casefold() for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", row.name)} - {
            "%"
        }
        owners = [
            e
            for e in errors
            if not asked or asked & {e.name.casefold(), e.heading.stem.casefold(), e.role}
        ]
        if errors and len(owners) != 1:
            renamed = f"{row.name}={row.role} ({errors[0].heading.stem})"
            raise InputError(
                f"{row.head.place}: which error does {brief(row.name)} belong to? Name it in "
                f"brackets, as in --heading {quote(renamed)}"
            )
        for owner in owners:
            if owner.epsilon or "epsilon" in owner.options:
                raise InputError(f"{row.head.place}: the ε of {brief(owner.name)} is given twice")
            owner.epsilon = row
