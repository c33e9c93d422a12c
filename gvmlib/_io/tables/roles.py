"""Deciding what each row is: first by its cells, and then by its heading and its correlation.

In each of the two lists of rules, the first that applies gives the verdict.
"""

import re

from ..._base.errors import InputError, brief
from ..._base.messages import Message, Option
from ..grids import Cell, is_comment
from ..names import excluding, refusal, renaming
from ..numerals import is_blank, is_numeral, starts_as_number
from ..reading import check_size
from . import vocabulary
from .columns import check_split, is_index, refuse_commented_out, refuse_doubts
from .headings import ERROR_ROLES, Heading, is_scale, parse
from .layout import END_OF_GROUP, joined
from .plan import LEFT_OUT, Plan, Row, Verdict, each_row
from .scales import stated_units
from .units import dimension

CORRELATION = Option("correlation")


def sort_by_cells(plan: Plan, corner: Cell) -> None:
    """Leave out the rows with no numbers to use, and give each of the rest its subheading."""
    excluded = plan.reading.exclude.pick(row.name for row in plan.rows)
    subheadings = [corner]

    def sort(row: Row) -> None:
        if row.name not in excluded and row.heading.role not in ("comment", "count"):
            refuse_doubts(row.cells)
        if row.role == "value":
            if row.name in excluded:
                raise row.refusal("holds the values, and cannot be excluded")
            # What stands over the values too is their unit, unless it speaks of errors.
            plan.remarks += [cell for cell in subheadings if not parse(cell.text).of_errors]
            subheadings[:] = [cell for cell in subheadings if parse(cell.text).of_errors]
        elif row.name in excluded:
            plan.decide(row, Verdict(LEFT_OUT, "as asked"))
        elif _is_suffix(row, plan):
            _add_suffix(row, plan.rows[plan.rows.index(row) - 1])
            plan.decide(row, Verdict(LEFT_OUT, "the scale of the error before it"))
        elif _is_subheading(row):
            check_split(text := joined([row.head, *row.filled]))
            row.head = text._replace(text=text.text.removesuffix(END_OF_GROUP))
            plan.decide(row, Verdict(LEFT_OUT, "it has no numbers"))
            plan.remarks.append(row.head)
            subheadings.extend([text] if text.text and not is_comment(text.text) else [])
        elif reason := _reason_to_pass_over(row):
            decimals = reason == "words" and all(re.search(r"\d\.\d", c.text) for c in row.filled)
            warning = "was passed over, as its numbers stand among other text" if decimals else ""
            plan.decide(row, Verdict(LEFT_OUT, reason, warning))
            plan.words += row.filled if reason == "words" else []
        elif not row.name:
            raise InputError(f"{row.head.place}: these entries have no name")
        else:
            if row.heading.role != "count":
                refuse_commented_out(row.head, "source")
            row.above = row.above or _in_force(subheadings, row)

    each_row(plan.rows, sort)
    check_size(len(plan.labels), len(plan.rows) - 10)
    applied = {row.above.text for row in plan.rows if row.above}
    plan.remarks = [cell for cell in plan.remarks if cell.text not in applied]


def _suffixes(row: Row) -> set[str]:
    return {f"{cell.text} CL" if row.heading.role == "level" else cell.text for cell in row.filled}


def _is_suffix(row: Row, plan: Plan) -> bool:
    """Say whether a row gives the scale of the errors before it: a column of "%", "mg" or "2σ"."""
    at = plan.rows.index(row)
    if not row.filled or row.is_correlated or not at or plan.rows[at - 1].role == "value":
        return False
    if row.heading.role == "level":
        return True
    down_the_file = row.filled[0].row != row.head.row
    named = re.search(r"\bunits?\b", row.name, re.I)
    if row.heading.role in ("unit", "observable") or not (down_the_file or named):
        return False
    texts = _suffixes(row)
    if any(map(is_numeral, texts)) or (row.name and not named and any(map(dimension, texts))):
        return False
    return all(map(is_scale, texts))


def _add_suffix(row: Row, errors: Row) -> None:
    texts = _suffixes(row)
    if len(texts) > 1 or len(row.filled) < len(row.cells) or not is_scale(min(texts)):
        cause = f"may set the scale of {brief(errors.name)}, for some measurements only"
        raise row.filled[0].refusal(f"{cause}. Give all on one scale, or coverage factors under k")
    errors.heading = parse(f"{errors.name} ({texts.pop()})")._replace(text=errors.name)


def _is_subheading(row: Row) -> bool:
    texts = {cell.text for cell in row.filled}
    if is_comment(row.name) and not any(map(is_numeral, texts)):
        return True
    if not texts and not row.options:  # a row for the statistical errors must not be empty
        return row.heading.role != "stat" or bool(re.search("ties|errors", row.name, re.I))
    if len(texts) != 1 or row.is_correlated or is_numeral(text := texts.pop()):
        return False
    heading = parse(f"({text.strip('()[]')})")
    states_scale = bool(heading.qualifiers.said or stated_units(heading, ""))
    return states_scale and row.heading.role not in ("unit", "observable")


def _reason_to_pass_over(row: Row) -> str:
    role, texts = row.heading.role, [cell.text for cell in row.filled]
    if role in ("observable", "unit", "dof", "epsilon", *ERROR_ROLES) or not texts:
        return ""
    numeric = any(map(is_numeral, texts))
    if role == "comment" and not (numeric and row.is_correlated):
        return "comments"
    if row.is_correlated:
        return ""
    if not row.name and is_index(row.filled):
        return "an index"
    if role == "count" and not numeric:
        return "not an error"
    suspect = any(starts_as_number(text) or vocabulary.MISSING.names(text) for text in texts)
    return "" if suspect or all(map(is_blank, texts)) else "words"


def _in_force(subheadings: list[Cell], row: Row) -> Heading | None:
    """Return the subheading whose scale holds for a row.

    "Uncertainties [%]" holds across plain groups such as "Detector". After any other change of
    subheading, a scale may or may not go on, and is not guessed.
    """
    later: list[Heading] = []
    for heading in (parse(cell.text) for cell in reversed(subheadings)):
        if not (heading.qualifiers.said or stated_units(heading, "")):
            later.append(heading)
            continue
        general = heading.role in ("error", "syst") and not any(each.of_errors for each in later)
        own = row.heading.qualifiers.sets_unit or any("%" in cell.text for cell in row.cells)
        if not later or general or not heading.qualifiers.changes_scale:
            return None if heading.text == END_OF_GROUP else heading
        if own and not heading.qualifiers.widens:
            return None
        last, said = later[0].text, ", ".join(heading.qualifiers.said)
        scaled = renaming(last, f"{last} ({said})")
        remedy = Message("If so, pass ", scaled, "; if not, put (abs, k=1) there")
        raise row.refusal(f"is under {brief(last)}. Does {brief(heading.text)} hold? ", remedy)
    return None


def sort_by_headings(plan: Plan) -> None:
    """Give each row the role that its heading names, unless its correlation or numbers deny it."""
    rows = [row for row in plan.rows if row.role != "value"]
    asked = plan.reading.correlation.pick(row.name for row in rows)
    filler = {(word, cell.text) for word, cell in plan.values.options.items()}
    for row in rows:
        row.correlation = asked.get(row.name)
        if row.heading.role not in (None, "stat", "syst", "error", "comment"):
            row.options = {w: c for w, c in row.options.items() if (w, c.text) not in filler}
    each_row(rows, lambda row: plan.decide(row, _verdict(row, plan)))
    for role in ("stat", "observable", "unit", "coverage"):
        for row in plan.having(role)[1:]:
            remedy = f"If {brief(row.name)} is a source of its own, rename it with "
            raise refusal(f"{row.head.place}: {role!r} is repeated. ", remedy, Option("heading"))


def _verdict(row: Row, plan: Plan) -> Verdict:
    role, leave_it = row.heading.role, excluding(row.name)
    texts = [cell.text.removesuffix(".0") for cell in row.cells if not is_blank(cell.text)]
    whole = bool(texts) and all(text.isdigit() for text in texts)
    years = whole and all(re.fullmatch(r"(19|20)\d\d", text) for text in texts)
    plain_count = role == "count" and vocabulary.PLAIN_COUNT.names(row.heading.outside[:100])
    if row.is_correlated:
        # "none" may only fill the place under "year" or "events". An option is meant, bar years.
        is_filler = years or (whole and row.is_uncorrelated and plain_count)
        is_meant = row.correlation is not None and not years
        if role == "count" and row.heading.firm and is_filler and not is_meant:
            return Verdict(LEFT_OUT, "not an error", "is a count, so its correlation was ignored")
        if role in ("count", "dof") and whole and (role == "count" or not row.heading.firm):
            warning: str = "has a correlation, so it was read as a source and not as a count"
            return Verdict("source", "it has a correlation", warning)
        if role in (None, "count") or not (row.heading.firm or role == "syst"):
            return Verdict("source", "it has a correlation")
        if row.correlation is not None and role not in ERROR_ROLES:
            if row.is_uncorrelated and role in ("dof", "observable", "unit"):
                return Verdict(role, "its heading", "is no source, so its correlation was ignored")
            cause = "is no source, and takes no correlation; or rename it with "
            raise row.refusal(cause, Option("heading"))
    if role is None and years:
        return Verdict(LEFT_OUT, "not an error")
    if role is None and _is_error_of_values(row, plan):
        return Verdict("error", "it is named after the values")
    if role == "value":
        both = f"both {brief(plan.values.name)} and {brief(row.name)} could be the values"
        remedy = Message("Leave one out with ", Option("exclude"), ", or rename it")
        raise refusal(f"{row.head.place}: {both}. ", remedy)
    if role == "level" or (vocabulary.PART.occurs(row.name) and not row.is_correlated):
        condition = ", once any scale that it states is in the errors' headings"
        raise row.refusal("is not an error of its own. Pass ", leave_it, condition)
    if role == "correlation":
        example = Option("correlation", {"NAME": "full"})
        remedy = Message("Pass ", leave_it, ", and give each source's as in ", example)
        raise row.refusal("belongs to a source, not to each measurement. ", remedy)
    if role == "count" and row.heading.firm and not whole and any(map(is_numeral, texts)):
        remedy = Message("Pass ", leave_it, "; or, if it is a source, name it in ", CORRELATION)
        raise row.refusal("is named like a count, but its numbers are not whole. ", remedy)
    if role == "count" and row.heading.firm and whole and not (plain_count or years):
        warning = Message("was taken for a count. If it is a source, name it in ", CORRELATION)
        return Verdict(LEFT_OUT, "not an error", warning)
    if role in ("count", "limit"):
        return Verdict(LEFT_OUT, "not an error" if role == "count" else "a limit, not an error")
    if role in (None, "comment"):
        return Verdict("source", "its heading has no other meaning")
    return Verdict(role, "its heading")


def _is_error_of_values(row: Row, plan: Plan) -> bool:
    """Say whether a row is "mass error", or "dmass", where the values were headed "mass"."""
    for old, new in plan.reading.renamed.items():
        stem = parse(old).stem
        if new == plan.values.name and stem and stem in row.heading.stem:
            rest = row.heading.stem.replace(stem, " ", 1).strip(" _")
            return rest in ("d", "e") or parse(rest).role == "error"
    return False


def attach_epsilons(plan: Plan) -> None:
    """Give each row of ε or of degrees of freedom to the one error that it can belong to."""
    errors = plan.having("stat", "source")
    for row in plan.having("dof", "epsilon") if errors else []:
        named = set(re.findall(r"[(\[]([^()\[\]]*)[)\]]", row.name.casefold())) - {"%"}
        owners = [error for error in errors if not named or named & _names(error)]
        if len(owners) != 1:
            option = renaming(row.name, f"{row.role} ({errors[0].heading.stem})")
            raise row.refusal("must name its one error in brackets, as in ", option)
        if owners[0].epsilon or "epsilon" in owners[0].options:
            raise row.refusal(f"gives the ε of {brief(owners[0].name)} a second time")
        owners[0].epsilon = row


def _names(error: Row) -> set[str]:
    return {error.name.casefold(), error.heading.stem.casefold(), error.role}
