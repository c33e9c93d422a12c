"""Errors in the value's own cell: 1.20 ± 0.01 (stat) ± 0.12 (syst), and 5985(7)."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from ..._base.errors import brief
from ..._base.notes import Kind
from ..grids import Cell
from ..numerals import is_blank, is_numeral, tidy
from ..pasted.markup import printed, without_latex
from ..selection import renamed
from . import units
from .headings import ERROR_ROLES, parse
from .plan import Plan, Row
from .vocabulary import NAME_PART

_DIGITS = r"(?:\d+[.,](?:\d{3} )+\d{1,3}|\d+(?:[.,']\d+| \d{3}(?!\d))*\.?|[.,]\d+)"  # 1'234.567 8
_NUMBER = rf"{_DIGITS}(?:[eE][+-]?\d+)?"
_SIDE = rf"[\^_]? ?[+-] ?{_NUMBER} ?%?"  # ^+0.3
# The label of an error: (stat), or _stat.
_LABEL = r"(?: ?_? ?(?:[(\[](?P<bracketed>[^\W\d][^()\[\]]*)[)\]]|(?P<bare>[^\W\d_][\w.]*)))?"
_TERM = re.compile(  # one error, with its label: ± 0.3, +0.3/-0.1 or (3)
    rf" ?(?:(?:±|\+/?-) ?(?P<plain>{_NUMBER} ?%?)|(?P<sides>{_SIDE}[ /,]*{_SIDE})|"
    rf"\( ?(?P<concise>{_DIGITS}) ?\)){_LABEL}"
)
_SIGNED = rf" ?[+-] ?{_NUMBER} ?%?"
_STACKED = re.compile(  # all the upper sides, and then all the lower: ^+0.30+0.05_-0.26-0.04
    rf"\^(?P<up>(?:,?{_SIGNED}){{2,}})_(?P<down>(?:,?{_SIGNED})+)|"
    rf"_(?P<low>(?:,?{_SIGNED}){{2,}})\^(?P<high>(?:,?{_SIGNED})+)|"
    rf"(?<![\^_])(?P<plus>(?: ?\+ ?{_NUMBER}){{2,}})(?P<minus>(?: ?- ?{_NUMBER}){{2,}})"
)
_BRACKETED = re.compile(rf"\( ?({_SIDE}[ /,]*{_SIDE}|(?:±|\+/?-) ?{_NUMBER} ?%?) ?\)")
_WHOLE_SIDES = r"[\^_]? ?[+-] ?\d+[ /,]*[\^_]? ?[+-] ?\d+(?![\d.,]*[.,eE]\d| ?%|\d)"  # +5-13
_SUPERSCRIPT = re.compile(r"(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+")
_POWER = re.compile(r"(?<=\)) ?(?:[eE]|[×x*·] ?10 ?\^)([+-]?\d{1,3})")  # after a bracket: )×10^-4


class Quantity(NamedTuple):
    value: str
    errors: list[tuple[str, str]]  # each with its label, or ""
    unit: str


def split_cell(text: str) -> Quantity | None:
    """Return a value with its errors and unit, still as text; None if the cell is not like that.

    >>> split_cell("20.4(3)(12) GeV")
    Quantity(value='20.4', errors=[('', '0.3'), ('', '1.2')], unit='GeV')
    """
    if len(text) > 500:
        return None
    text, power = _SUPERSCRIPT.sub(_with_caret, without_latex(tidy(text))), ""
    if match := _POWER.search(text):
        text, power = f"{text[: match.start()]} {text[match.end() :]}".strip(), f"e{match[1]}"
    text, unit = _STACKED.sub(_unstacked, text), ""
    if outer := re.fullmatch(r"\((.*)\) ?([^()]*)", text):
        text, unit = outer[1].strip(), outer[2]
    first = re.match(rf"[+-]? ?{_NUMBER}", text)
    if not first:
        return None
    value, at, errors = first[0], first.end(), []
    is_concise = _is_all_concise(text[at:])
    text = value + (
        _BRACKETED.sub(r"\1", text[at:]) if is_concise else _unbracketed(value, text[at:])
    )
    while term := _TERM.match(text, at):
        label, at = term["bracketed"] or term["bare"] or "", term.end()
        if term["bare"] and not _is_label(label):
            label, at = "", term.start("bare")
        is_year = re.match(r" \((19|20)\d\d\)", term[0])
        if term["concise"] and (
            is_year or (re.search(r"[±+]", text[first.end() :]) and not is_concise)
        ):
            return None  # beside ±, a number in brackets is a total or a reference
        size = term["plain"] or term["sides"] or _concise(value, term["concise"])
        if term["sides"] and is_concise:
            size = in_last_digits(value, size)
        errors.append((label.strip(" ."), size.strip()))
    rest = text[at:].strip(" _")
    if rest and (unit or not units.dimension(rest)):
        return None
    if power and re.search("[eE]", value + "".join(size for _, size in errors)):
        return None
    absolute = re.compile(rf"{_DIGITS}(?![\d.,]* ?%)")
    errors = [(label, absolute.sub(rf"\g<0>{power}", size)) for label, size in errors]
    return Quantity(value + power, errors, unit or rest)


def _with_caret(superscript: re.Match[str]) -> str:
    return "^" + tidy(unicodedata.normalize("NFKC", superscript[0]))


def _is_all_concise(errors: str) -> bool:
    """Say whether all errors count last digits, as the (11) in 0.7420(11)(+5-13) shows they do."""
    if not re.search(r"(?<! )\(\d+\)", errors) or not errors.startswith("("):
        return False
    return not re.search("[±+]", re.sub(_WHOLE_SIDES, "", errors))


def in_last_digits(value: str, error: str) -> str:
    """Return an error whose numbers count from the value's last digit, with plain numbers.

    >>> in_last_digits("0.7420", "+9/-13")
    '+0.0009/-0.0013'
    """
    return re.sub(r"\d+", lambda digits: _concise(value, digits[0]), error)


def _unbracketed(value: str, errors: str) -> str:
    """Take the brackets off (+0.3/-0.2) and (± 0.3), unless they may mean something.

    Beside a bare error they may hold a total, and 2.40(± 30) may count last digits. So may
    2.40(+30/-20), which is refused later, with both of its readings.
    """
    insides = _BRACKETED.findall(errors)
    if re.search("[±+]", _BRACKETED.sub("", errors)) or "e" in value.lower():
        return errors
    sizes = re.findall(rf"{_NUMBER} ?%?", " ".join(insides))
    has_whole = any(size.strip().isdigit() for size in sizes)
    are_whole_sides = all(re.fullmatch(_WHOLE_SIDES, inside.strip()) for inside in insides)
    if re.search("[.,]", value) and has_whole and not are_whole_sides:
        return errors
    return _BRACKETED.sub(r"\1", errors)


def _unstacked(stack: re.Match[str]) -> str:
    """Return each upper side beside its lower one; or no number at all, if one has none."""
    sides = stack["up"] or stack["high"] or stack["plus"], stack["down"] or stack["low"]
    ups, downs = (re.findall(_SIGNED, side or stack["minus"]) for side in sides)
    return "".join(map("^{}_{}".format, ups, downs)) if len(ups) == len(downs) else " ?"


def _is_label(word: str) -> bool:
    """Tell "± 0.1 stat" and "± 0.1 lumi" from "± 0.1 GeV"."""
    return len(word) > 1 and not units.dimension(word) and not parse(word).qualifiers.said


def _concise(value: str, digits: str) -> str:
    """Return the error that digits in brackets stand for: they count from the value's last."""
    mantissa, _, exponent = value.lower().partition("e")
    if not re.search("[.,]", digits):
        _, *decimals = re.split("[.,]", mantissa)
        places = sum(map(str.isdigit, "".join(decimals[-1:])))
        digits = f"{Decimal(re.sub('[^0-9]', '', digits)).scaleb(-places):f}"
        digits = digits.replace(".", ",") if "," in mantissa and "." not in mantissa else digits
    return digits + (f"e{exponent}" if exponent else "")


def split_values(plan: Plan) -> set[str]:
    """Take the errors out of the values' cells, and make them rows. Return the cells' units."""
    values, reading = plan.values, plan.reading
    _, *named = re.split(r"\s*(?:±|\+/?-)\s*", without_latex(values.heading.text))
    found: dict[str, Row] = {}
    stated: set[str] = set()
    unlabelled: set[int] = set()  # how many errors such cells hold
    stat_is_later = False  # than first, in which case the order says nothing
    for i, cell in enumerate(values.cells):
        quantity = None if is_numeral(cell.text) else split_cell(cell.text)
        if quantity is None:
            continue
        _refuse_macros(cell, quantity)
        values.cells[i] = cell._replace(text=quantity.value)
        stated.add(quantity.unit)
        names = []
        for place, (label, size) in enumerate(quantity.errors):
            if not label and len(named) == len(quantity.errors):
                label = named[place]
            if not label:
                unlabelled.add(len(quantity.errors))
            name = _name(label, place)
            names.append(name)
            stat_is_later = stat_is_later or (name == "stat" and place > 0)
            if names.count(name) > 1 or (stat_is_later and unlabelled - {1}):
                raise cell.refusal("needs a label for each error, as (stat)")
            if name not in found:
                blank = [other._replace(text="") for other in values.cells]
                found[name] = Row(cell._replace(text=name, macros=()), parse(name), blank)
                reading.count(len(blank))
            found[name].cells[i] = cell._replace(text=size, doubt="")
    if "" in stated and (scales := [u for u in stated if parse(u).qualifiers.changes_scale]):
        raise values.refusal(f"has {brief(scales[0])} after some of its numbers only")
    if unlabelled == {1} and len(found) == 1 and _fill_gaps(found["stat"], plan):
        found.clear()
    elif unlabelled == {1} and len(found) == 1:
        found["stat"].heading = parse("error")  # the table may give its parts as well
    elif unlabelled:
        order = ", ".join(_name("", place) for place in range(max(unlabelled)))
        reading.warn(f"Errors with no label in the values' cells were taken in order, as {order}.")
    said = values.heading.qualifiers
    new_names = renamed([row.name for row in found.values()], reading)
    for row in found.values():
        row.heading = parse(new_names.get(row.name, row.name))
        if said.sets_coverage:
            row.above = values.heading._replace(qualifiers=said._replace(share=None), others=())
    after = plan.rows.index(values) + 1
    plan.rows[after:after] = found.values()
    return stated - {""}


def _fill_gaps(inline: Row, plan: Plan) -> bool:
    """Put errors from the values' cells in the table's one row of errors, if it lacks just them."""
    rows = [row for row in plan.rows if row.heading.role in ERROR_ROLES]
    if len(rows) != 1 or rows[0].heading.role not in ("stat", "error", "total"):
        return False
    (row,), places = rows, [i for i, cell in enumerate(inline.cells) if cell.text]
    gaps = [i for i, cell in enumerate(row.cells) if is_blank(cell.text)]
    if row.heading.side or not set(places) <= set(gaps) or len(gaps) == len(row.cells):
        return False
    for i in places:
        row.cells[i] = row.cells[i]._replace(text=inline.cells[i].text)
    row.inline_at = tuple(places)
    labels = {plan.labels[i]: brief(plan.labels[i]) for i in places}
    before = f"{brief(row.name)} was taken from the value's own cell for "
    plan.reading.note_on(before, labels, ".", Kind.READING)
    return True


def _refuse_macros(cell: Cell, quantity: Quantity) -> None:
    r"""Refuse 10.2 ± 3\foo, as \foo could scale the error. In (\foo) or _\foo it is a label."""
    for macro in cell.macros or printed(cell.text, cell.row, cell.column).macros:
        is_known = parse(macro).role in ERROR_ROLES or NAME_PART.names(macro)
        is_label = any(macro in label for label, _ in quantity.errors)
        is_set_off = re.search(rf"[(_] ?{macro}", without_latex(cell.text))
        if is_label and not (is_known or is_set_off):
            remedy = f"Define it, or write ({macro}) if it is the error's label"
            raise cell.refusal(f"has \\{macro}, which may be a scale. {remedy}")


def _name(label: str, place: int) -> str:
    """Return one name for all the spellings of a label."""
    if not label:
        return ("stat", "syst")[place] if place < 2 else f"syst {place}"
    heading = parse(label)
    plain = not heading.qualifiers.said and not heading.others
    return heading.role if plain and heading.role in ("stat", "syst") else label
