"""Sorting a table's columns: measurements, what is said of each source, and what is left out."""

import re
from difflib import get_close_matches
from shlex import quote

from ..._base.errors import InputError, brief, distinct, unknown
from ..grids import Cell, Grid, is_comment
from ..numerals import is_blank, is_numeral, starts_as_number
from ..reading import Reading, check_size
from . import units
from .headings import OPTIONS, option, parse
from .inline import split_cell
from .layout import Layout
from .plan import Plan, Row
from .results import refuse_named_result

_FILLER = re.compile(r"0(\.0*)?|n/?a|none|nan", re.I)  # under the values, where nothing applies


def sort_columns(layout: Layout, plan: Plan, reading: Reading) -> tuple[list[Row], list[Cell]]:
    """Put the labels in the ``plan``. Return the rows, and the text that stands among them."""
    grid = [list(row) for row in layout.rows]
    values = next(row for row in grid if row[0] is layout.value)
    excluded = reading.exclude.pick(
        cell.text for cell in [*layout.header[1:], *(r[0] for r in grid)]
    )
    names = [cell.text for cell in layout.header[1:] if cell.text and not option(cell.text)]
    all_marked = len(names) > 1 and all(map(is_comment, names))  # then # is how they are named
    options: dict[str, int] = {}
    measured, remarks = [], []
    for j, head in enumerate(layout.header[1:], start=1):
        filled = [row[j] for row in grid if row[j].text]
        word = option(head.text)
        if head.text in excluded:
            plan.left_out.append((head, "as asked"))
            plan.all_labels += [head.text] if starts_as_number(values[j].text) else []
        elif word == "unit" or (not head.text and filled and _qualifies(filled, values[j], layout)):
            _add_to_headings(grid, j)
        elif word == "comment" and not starts_as_number(values[j].text):
            plan.left_out.append((head, "comments"))
            remarks += filled
        elif word and word != "comment":
            _check_option(word, head, values[j], options, grid)
            options[word] = j
        elif _is_text([head, *filled], values[j]):
            remarks.append(joined([head, *filled]))
            plan.left_out += [(remarks[-1], "it has no numbers")] if remarks[-1].text else []
        elif not head.text and j < layout.value.column and is_index(filled):
            plan.left_out.append((filled[0], "an index"))
        else:
            label = head.text if layout.named else f"m{len(plan.all_labels) + 1}"
            plan.all_labels.append(label)
            if not layout.named and reading.exclude.pick([label]):
                plan.left_out.append((values[j]._replace(text=label), "as asked"))
                continue
            _check_measurement(label, head, filled, values[j], layout)
            if not all_marked:
                refuse_commented_out(head, "measurement")
            plan.labels.append(label)
            measured.append(j)
    check_size(len(measured), 0)
    distinct("measurement", plan.labels)
    if not measured:
        raise InputError(f"{layout.value.place}: the values are missing")
    rows = []
    for cells in grid:
        row = Row(cells[0], parse(cells[0].text), [cells[j] for j in measured])
        row.options = {
            word: _in_scale(cells[j], layout.header[j])
            for word, j in options.items()
            if not is_blank(cells[j].text)
        }
        row.role = "value" if cells is values else "source"
        rows.append(row)
    return rows, remarks


def joined(cells: list[Cell]) -> Cell:
    """Return a line of text that was split into cells, as one cell."""
    filled = [cell for cell in cells if cell.text] or cells
    return filled[0]._replace(text=", ".join(dict.fromkeys(cell.text for cell in filled)))


def is_index(cells: list[Cell]) -> bool:
    """Say whether cells hold rising whole numbers, as an index does even after rows are dropped."""
    texts = [cell.text.removesuffix(".0") for cell in cells if cell.text]
    if not texts or not all(text.isascii() and text.isdigit() and len(text) < 9 for text in texts):
        return False
    numbers = [int(text) for text in texts]
    return numbers == sorted(set(numbers)) and numbers[-1] <= 2 * len(numbers) + 1


def comma_hint(grid: Grid) -> str:
    """Blame decimal commas, if numbers look cut in two: a line of whole ones, or leading zeros."""
    numbers = [cell for row in grid for cell in row[1:] if is_numeral(cell.text)]
    whole = [cell for cell in numbers if re.fullmatch(r"[-+−]?\d+", cell.text)]
    leading_zero = any(re.fullmatch(r"0\d+", cell.text) for cell in whole)
    lines: dict[int, list[Cell]] = {}
    for cell in numbers:
        lines.setdefault(cell.row, []).append(cell)
    cut = any(
        len(line) >= 4
        and len(line) % 2 == 0
        and all(cell.text.lstrip("-+−").isdigit() for cell in line)
        for line in lines.values()
    )
    if not numbers or not numbers[0].after_comma or not (leading_zero or cut):
        return ""
    return ". Are decimal commas taken for separators? Then separate with semicolons"


def _is_text(cells: list[Cell], value: Cell) -> bool:
    """Say whether a column holds words alone: a footnote, a comment, or a name with no entries."""
    filled = [cell for cell in cells if cell.text]
    if not filled or (is_comment(filled[0].text) and not starts_as_number(value.text)):
        return True
    if len(filled) == 1 and not (is_numeral(filled[0].text) or split_cell(filled[0].text)):
        check_split(filled[0])
    if any(starts_as_number(cell.text) for cell in cells[1:]):
        return False
    return len(filled) == 1 or (not value.text and not _near_option(cells[0]))


def check_split(text: Cell) -> None:
    """Refuse a line of numbers that would pass for text, having another separator."""
    numbers = re.search(r"\d[,; |]+[-+−]?\d+[.,]\d|;[-+−]?\d", text.text[:1000])
    if numbers and not is_comment(text.text):
        raise InputError(
            f"{text.place}: {brief(text.text)} is not split as the rest of the table is"
        )


def _near_option(head: Cell) -> bool:
    return bool(get_close_matches(head.text[:60].casefold(), OPTIONS))


def _qualifies(filled: list[Cell], value: Cell, layout: Layout) -> bool:
    """Say whether a nameless column is a second line of headings, such as their units."""
    if any(is_numeral(cell.text) or len(cell.text) > 30 for cell in filled):
        return False
    if starts_as_number(value.text) and not units.FACTOR.match(value.text):
        return False
    under_headings = filled[0].row == layout.value.row + 1 and value.column == layout.value.column
    return under_headings or any(is_scale(cell.text) for cell in filled)


def is_scale(text: str) -> bool:
    """Say whether text is a unit or a qualifier, and nothing else."""
    heading = parse(f"({text.strip('()[]')})")
    return bool(heading.qualifiers.said and not heading.others) or bool(
        units.dimension(text.strip("()[]"))
    )


def _add_to_headings(grid: Grid, j: int) -> None:
    last = ""
    for row in grid:
        if row[j].text and not is_blank(row[j].text):
            first, second = row[0].text or last, row[j].text.strip("()[]")
            last = first
            if is_scale(second) or parse(first).role not in (None, "error", "syst"):
                text = f"{first} ({second})"
            else:  # "stat" under "Uncertainty (%)"
                kept = (*parse(first).qualifiers.said, *parse(first).others)
                text = row[j].text + "".join(f" ({part})" for part in kept)
            row[0] = row[0]._replace(text=text.strip())


def _check_option(word: str, head: Cell, value: Cell, options: dict[str, int], grid: Grid) -> None:
    if word in options:
        raise InputError(f"{head.place}: {word!r} is repeated")
    if not is_blank(value.text) and not _FILLER.fullmatch(value.text):
        raise InputError(
            f"{value.place}: the values reach into {head.text!r}, which says something of each "
            f"source. Is a name missing?{comma_hint(grid)[1:]}"
        )


def _check_measurement(
    label: str, head: Cell, filled: list[Cell], value: Cell, layout: Layout
) -> None:
    if not label:
        raise InputError(
            f"{filled[0].place}: {brief(filled[0].text)} belongs to no measurement: it has no "
            f"name{comma_hint(layout.rows)}"
        )
    if not value.text and _near_option(head):
        raise InputError(f"{head.place}: {unknown('heading', head.text, OPTIONS)}")
    refuse_named_result(head)


def refuse_commented_out(head: Cell, what: str) -> None:
    """Refuse numbers on a line that starts like a comment: only the user knows if they count."""
    per_cent = head.text.startswith("%") and parse(head.text).role  # as in "% error"
    if is_comment(head.text) and head.column == 1 and not per_cent:
        used = quote(f"{head.text}={head.text.lstrip('#%/ ') or what}")
        raise InputError(
            f"{head.place}: {brief(head.text)} could be a {what}, or commented out. Pass --exclude "
            f"{quote(head.text)} to leave it out, or --heading {used} to use it"
        )


def _in_scale(cell: Cell, head: Cell) -> Cell:
    """Return an option's cell, as a percentage if its heading or its format says so."""
    if not is_numeral(cell.text):
        return cell
    shown_so = cell.suffix == "%" and abs(float(cell.text)) > 1
    if parse(head.text).qualifiers.share == 0.01 or shown_so:
        return cell._replace(text=cell.text.rstrip("% ") + "%")
    return cell
