"""Sorting a table's rows by their own headings and cells, and by the subheadings above them."""

import re
from shlex import quote

from ..._base.errors import InputError, brief, listing
from ..grids import Cell, is_comment
from ..numerals import is_blank, is_numeral, starts_as_number
from ..reading import Reading
from .columns import check_split, is_index, is_scale, joined, refuse_commented_out
from .headings import ERROR_ROLES, Heading, parse
from .layout import END_OF_GROUP
from .plan import Plan, Row
from .scales import stated_units
from .units import dimension

_NOT_A_WORD = re.compile(r"[=#?].*|nan|inf|n/?a|tb[ad]|todo|null|negl.*", re.I)


def drop_text(rows: list[Row], corner: Cell, plan: Plan, reading: Reading) -> list[Cell]:
    """Put the rows with numbers in the ``plan``, each with its subheading. Return loose text."""
    excluded = reading.exclude.pick([row.name for row in rows])
    subheadings, remarks = [(corner, parse(corner.text))], []
    for row in rows:
        filled = [cell for cell in row.cells if cell.text]
        if row.name in excluded:
            plan.left_out.append((row.head, "as asked"))
        elif row.role == "value":
            plan.rows.append(row)
            # What stands over the values too is their unit, unless it speaks of errors.
            remarks += [cell for cell, heading in subheadings if not heading.of_errors]
            subheadings = [each for each in subheadings if each[1].of_errors]
        elif _is_suffix(row, filled, plan):
            _add_suffix(row, filled, plan.rows[-1], reading)
            plan.left_out.append(
                (row.head if row.name else filled[0], "the scale of the error before it")
            )
        elif _is_subheading(row, filled):
            text = joined([row.head, *filled])
            if text.text and text.text != END_OF_GROUP:
                check_split(text)
                plan.left_out.append((text, "it has no numbers"))
                remarks.append(text)
            if text.text and not is_comment(text.text):
                subheadings.append((text, parse(text.text)))
        elif why := _reason_to_pass_over(row, filled):
            plan.left_out.append((row.head if row.name else filled[0], why))
            remarks += filled if why == "words" else []
        else:
            if not row.name:
                raise InputError(f"{row.head.place}: these entries have no name")
            if row.heading.role != "count":
                refuse_commented_out(row.head, "source")
            row.above = row.above or _in_force(subheadings, row)
            plan.rows.append(row)
    used = {row.above.text for row in plan.rows if row.above}
    return [cell for cell in remarks if cell.text not in used]


def _suffixes(row: Row, filled: list[Cell]) -> set[str]:
    return {f"{cell.text} CL" if row.heading.role == "level" else cell.text for cell in filled}


def _is_suffix(row: Row, filled: list[Cell], plan: Plan) -> bool:
    """Say whether a row gives the scale of the errors before it: a column of "%", "mg" or "2σ"."""
    if not filled or row.is_correlated or not plan.rows or plan.rows[-1].role == "value":
        return False
    down_the_file = filled[0].row != row.head.row
    if row.heading.role == "level":
        return True
    named = re.search(r"\bunits?\b", row.name, re.I)
    if row.heading.role in ("unit", "observable") or not (down_the_file or named):
        return False
    return not any(is_numeral(cell.text) for cell in filled) and all(
        is_scale(text) and (named or not row.name or not dimension(text))
        for text in _suffixes(row, filled)
    )


def _add_suffix(row: Row, filled: list[Cell], errors: Row, reading: Reading) -> None:
    texts = _suffixes(row, filled)
    if len(texts) > 1 or len(filled) < len(row.cells) or not is_scale(min(texts)):
        raise InputError(
            f"{filled[0].place}: {listing(map(brief, sorted(texts)))} may set the scale of "
            f"{brief(errors.name)}, for some measurements only. Give all on one scale, or give "
            "each one's coverage factor under the heading k"
        )
    errors.heading = parse(f"{errors.name} ({texts.pop()})")._replace(text=errors.name)


def _is_subheading(row: Row, filled: list[Cell]) -> bool:
    if is_comment(row.name) and not any(is_numeral(cell.text) for cell in filled):
        return True
    if not filled and not row.options:  # a row for the statistical errors must not be empty
        return row.heading.role != "stat" or bool(re.search("ties|errors", row.name, re.I))
    texts = {cell.text for cell in filled}
    if len(texts) != 1 or row.is_correlated or is_numeral(filled[0].text):
        return False
    heading = parse(f"({filled[0].text.strip('()[]')})")
    states_scale = bool(heading.qualifiers.said or stated_units(heading, ""))
    return states_scale and row.heading.role not in ("unit", "observable")


def _reason_to_pass_over(row: Row, filled: list[Cell]) -> str:
    role = row.heading.role
    if role in ("observable", "unit", "dof", "epsilon", *ERROR_ROLES) or not filled:
        return ""
    numeric = any(is_numeral(cell.text) for cell in filled)
    if role == "comment" and not (numeric and row.is_correlated):
        return "comments"
    if row.is_correlated:
        return ""
    if not row.name and is_index(filled):
        return "an index"
    if role == "count" and not numeric:
        return "not an error"
    suspect = any(starts_as_number(c.text) or _NOT_A_WORD.fullmatch(c.text) for c in filled)
    return "" if suspect or all(is_blank(cell.text) for cell in filled) else "words"


def _in_force(subheadings: list[tuple[Cell, Heading]], row: Row) -> Heading | None:
    """Return the subheading whose scale holds for a row.

    "Uncertainties [%]" holds across plain groups such as "Detector". After any other change of
    subheading, a scale may or may not go on, and is not guessed.
    """
    for steps, (cell, heading) in enumerate(reversed(subheadings)):
        if not (heading.qualifiers.said or stated_units(heading, "")):
            continue
        later = [each for _, each in subheadings[len(subheadings) - steps :]]
        general = heading.role in ("error", "syst") and not any(each.of_errors for each in later)
        own = row.heading.qualifiers.sets_unit or any("%" in each.text for each in row.cells)
        if later and not general and heading.qualifiers.changes_scale:
            if own and not heading.qualifiers.widens:
                return None
            said = ", ".join(heading.qualifiers.said)
            example = quote(f"{later[-1].text}={later[-1].text} ({said})")
            raise InputError(
                f"{row.head.place}: does {brief(cell.text)} still hold under "
                f"{brief(later[-1].text)}? If so, pass --heading "
                f"{example}; if not, put (abs, k=1) there"
            )
        return None if cell.text == END_OF_GROUP else heading
    return None
