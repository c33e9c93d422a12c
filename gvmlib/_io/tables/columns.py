"""Sorting a table's columns: measurements, what is said of each source, and what is left out."""

import re
from collections import Counter
from difflib import get_close_matches

from ..._base.errors import InputError, brief, distinct, listing, unknown
from ..._base.messages import Message, Option
from ..grids import Cell, Grid, is_comment
from ..names import drop_or_rename
from ..numerals import is_blank, is_numeral, starts_as_number
from ..reading import check_size
from . import units, vocabulary
from .headings import is_scale, option, parse
from .inline import split_cell
from .layout import Layout, joined
from .plan import Plan, Row, Verdict, each

_OPTIONS = [term.meaning for term in vocabulary.OPTIONS]


def sort_columns(layout: Layout, plan: Plan) -> None:
    """Put the labels and the rows in the ``plan``. The first rule that fits a column holds."""
    grid, header = [list(row) for row in layout.rows], layout.header
    values = next(row for row in grid if row[0] is layout.value)
    excluded = plan.reading.exclude.pick(c.text for c in [*header[1:], *(row[0] for row in grid)])
    names = [cell.text for cell in header[1:] if cell.text and not option(cell.text)]
    all_marked = len(names) > 1 and all(map(is_comment, names))  # then # is how they are named
    options: dict[str, int] = {}
    measurements: list[int] = []

    def sort(j: int) -> None:
        head, filled = header[j], [row[j] for row in grid if row[j].text]
        word = option(head.text)
        if head.text in excluded:
            plan.left_out.append((head, "as asked"))
            measurements.extend([j] if starts_as_number(values[j].text) else [])
        elif word == "unit" or (not head.text and filled and _qualifies(filled, values[j], layout)):
            _add_to_headings(grid, j)
        elif word == "comment" and not starts_as_number(values[j].text):
            plan.left_out.append((head, "comments"))
            plan.remarks += filled
        elif word and word != "comment":
            if word in options:
                raise head.refusal(f"gives the {word} a second time")
            if not is_blank(values[j].text) and not vocabulary.FILLER.names(values[j].text):
                raise _shifted(values[j], f"is a value under {brief(head.text)}")
            options[word] = j
        elif not values[j].doubt and _is_text([head, *filled], values[j]):
            plan.remarks.append(text := joined([head, *filled]))
            plan.left_out += [(text, "it has no numbers")] if text.text else []
        elif not head.text and j < layout.value.column and is_index(filled):
            plan.left_out.append((filled[0], "an index"))
        else:
            _check_measurement(head, filled, values[j], layout)
            if not all_marked:
                refuse_commented_out(head, "measurement")
            measurements.append(j)

    each(range(1, len(header)), sort, lambda j: header[j].text or values[j].place)
    labels = _labels([(header[j], values[j]) for j in measurements], plan)
    plan.all_labels = list(labels)
    plan.other_labels = _other_labels([values[j] for j in measurements], labels, plan)
    by_label = set(plan.reading.exclude.pick(set(labels) - set(names)))
    by_label |= {plan.other_labels[name] for name in plan.reading.exclude.pick(plan.other_labels)}
    kept = {}
    for j, label in zip(measurements, labels, strict=True):
        if label in by_label and header[j].text not in excluded:
            plan.left_out.append((values[j]._replace(text=label), "as asked"))
        elif header[j].text not in excluded:
            kept[j] = label
    check_size(len(kept), 0)
    if not kept:
        raise InputError(f"{layout.value.place}: the values are missing")
    plan.labels = list(kept.values())
    for cells in grid:
        plan.rows.append(row := Row(cells[0], parse(cells[0].text), [cells[j] for j in kept]))
        for word, j in options.items():
            row.options |= {} if is_blank(cells[j].text) else {word: in_scale(cells[j], header[j])}
        if cells is values:
            plan.decide(row, Verdict("value", "its heading"))
    _account_for_the_edges(layout, plan)


def _labels(columns: list[tuple[Cell, Cell]], plan: Plan) -> list[str]:
    """Return a label of its own for each name and value. A repeated name gets a number."""
    names = _numbered([head.text for head, _ in columns])
    seen, numbered = set(), {}
    for name, (head, value) in zip(names, columns, strict=True):
        is_merged = value.copied or (head.copied and head.column == value.column)
        if name and head.text in seen and is_merged:
            raise InputError(f"{value.place}: {brief(head.text)} is merged, and may count twice")
        seen.add(head.text)
        if name != head.text:
            numbered[name] = brief(name)
    labels = [name or f"m{i}" for i, name in enumerate(names, start=1)]
    plan.reading.note_on("Repeated names were numbered, and each counts: ", numbered, ".")
    distinct("measurement", labels)
    return labels


def _other_labels(values: list[Cell], labels: list[str], plan: Plan) -> dict[str, str]:
    """Return the label for each entry of a frame's index, as "C" for "C 2001"."""
    names = [plan.reading.index_names.get(cell.row, "") for cell in values]
    if len({cell.column for cell in values}) > 1 or not any(names):  # it names no measurements
        return {}
    taken, pairs = set(labels), zip(_numbered(names), labels, strict=True)
    return {name: label for name, label in pairs if name and name not in taken}


def _numbered(names: list[str]) -> list[str]:
    """Return names with a number after each that is repeated."""
    times, seen, found = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        found.append(f"{name} ({seen[name]})" if name and times[name] > 1 else name)
    return found


def _account_for_the_edges(layout: Layout, plan: Plan) -> None:
    """Account for what stands above the table, and for names that are really numbers."""
    reading, corner = plan.reading, layout.header[0].text
    for row in layout.above:
        plan.remarks.append(line := joined(row))
        if numbers := sum(is_numeral(cell.text) for cell in row):
            say = reading.warn if numbers >= min(len(plan.labels), 2) else reading.tell
            say(f"{brief(line.text)} stands above the table, and was not used as data.")
        if line.text != plan.title:
            plan.left_out.append((line, "it stands above the table"))
    plan.remarks += [cell for cell in layout.header[1:] if re.search(r"[(\[%=]", cell.text)]
    if all(map(is_numeral, plan.labels)) and corner.casefold() not in ("name", "label"):
        say = reading.tell if all(label.isdigit() for label in plan.labels) else reading.warn
        say(f"The numbers under {brief(corner)} were taken as the measurements' names.")


def is_index(cells: list[Cell]) -> bool:
    """Say whether cells hold rising whole numbers, as an index does even after rows are dropped."""
    texts = [cell.text.removesuffix(".0") for cell in cells if cell.text]
    if not texts or not all(text.isascii() and text.isdigit() and len(text) < 9 for text in texts):
        return False
    numbers = [int(text) for text in texts]
    return numbers == sorted(set(numbers)) and numbers[-1] <= 2 * len(numbers) + 1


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
        raise text.refusal("is not split as the rest is")


def _near_option(head: Cell) -> bool:
    return bool(get_close_matches(head.text[:60].casefold(), _OPTIONS))


def _qualifies(filled: list[Cell], value: Cell, layout: Layout) -> bool:
    """Say whether a nameless column is a second line of headings, such as their units."""
    if any(is_numeral(cell.text) or len(cell.text) > 30 for cell in filled):
        return False
    if starts_as_number(value.text) and not units.FACTOR.match(value.text):
        return False
    under_headings = filled[0].row == layout.value.row + 1 and value.column == layout.value.column
    return under_headings or any(is_scale(cell.text) for cell in filled)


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


def _shifted(cell: Cell, trouble: str) -> InputError:
    commas = ", or do decimal commas cut numbers in two" if cell.text.isdigit() else ""
    return cell.refusal(f"{trouble}. Is a name missing{commas}? Mend the line")


def _check_measurement(head: Cell, filled: list[Cell], value: Cell, layout: Layout) -> None:
    if layout.named and not head.text:
        raise _shifted(filled[0], "belongs to no measurement")
    if not value.text and _near_option(head):
        raise InputError(f"{head.place}: {unknown('heading', head.text, _OPTIONS)}")
    if vocabulary.RESULT.names(head.text):
        raise head.refusal("looks like a result, and may count twice. ", drop_or_rename(head.text))


def refuse_commented_out(head: Cell, what: str) -> None:
    """Refuse numbers on a line that starts like a comment: only the user knows if they count."""
    per_cent = head.text.startswith("%") and parse(head.text).role  # as in "% error"
    if is_comment(head.text) and head.column == 1 and not per_cent:
        remedy = drop_or_rename(head.text, head.text.lstrip("#%/ ") or what)
        raise head.refusal(f"could be a {what}, or commented out. ", remedy)


def refuse_doubts(cells: list[Cell]) -> None:
    """Refuse numbers that a macro, a format or a mark may change."""
    if doubted := [cell for cell in cells if cell.doubt]:
        first, lines = doubted[0], listing(dict.fromkeys(f"line {c.row}" for c in doubted), 100)
        remedy = f"Write plain numbers on {lines}, or leave them out with "
        options = Message(Option("exclude"), " or ", Option("rows"))
        raise first.refusal(f"cannot be used as a number: {first.doubt}. ", remedy, options)


def in_scale(cell: Cell, head: Cell) -> Cell:
    """Return an option's cell, as a percentage if its heading or its format says so."""
    if not is_numeral(cell.text):
        return cell
    shown_so = cell.suffix == "(%)" or (cell.suffix == "%" and abs(float(cell.text)) > 1)
    if parse(head.text).qualifiers.share == 0.01 or shown_so:
        return cell._replace(text=cell.text.rstrip("% ") + "%")
    return cell
