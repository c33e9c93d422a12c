"""Noticing lines whose cells may stand under their neighbours' headings.

A name of two words, a missing entry or a header that is one short moves every cell after it. So
each line is compared, by the kinds of its cells, with the usual line, and that with the header. A
line is refused if it would fit as well with its cells moved. Where kinds cannot tell, as among
decimals, the sizes of the numbers decide.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from .._base.errors import InputError
from .._base.messages import Option
from .grids import Cell, Grid, is_comment, is_marker
from .names import refusal
from .numerals import is_blank, is_numeral, starts_as_number
from .tables.headings import ERROR_ROLES, parse
from .tables.vocabulary import MISSING, NAMES, PLAIN_COUNT

MOST_MOVED = 6  # cells: the further words of a long name, or the entries that a line lacks
SAMPLE = 200  # lines: enough to show what each column usually holds
SLIGHT = 1  # the misfit of a whole number among decimals, or among names
CLEAR = 3  # that of a word among numbers, a decimal among years, or a number that is not there
CLOSER = 1.0  # in powers of ten: how much nearer to the others' sizes moved numbers must come


class Kind(Enum):
    WORD = auto()
    YEAR = auto()
    WHOLE = auto()
    DECIMAL = auto()
    NUMBER = auto()  # of any of those kinds, as a heading asks for
    ANY = auto()  # a blank, "n/a", or what an unknown heading asks for
    ABSENT = auto()  # the line has no such cell


NUMBERS = (Kind.YEAR, Kind.WHOLE, Kind.DECIMAL, Kind.NUMBER)
Kinds = tuple[Kind, ...]
Sizes = dict[int, tuple[float, float]]  # for a column's index, its range in powers of ten


class Picks(NamedTuple):
    """The indices of the columns whose ``numbers`` are read, and of those that each line needs."""

    numbers: list[int]
    needed: list[int]


def picks_of(headings: Mapping[int, str]) -> Picks:
    """Return the columns of numbers among these. Each line needs its value and its first error."""
    roles = {j: parse(heading).role for j, heading in sorted(headings.items())}
    values = [j for j, role in roles.items() if role == "value"][:1]
    errors = [j for j, role in roles.items() if role in ERROR_ROLES][:1]
    worded = [j for j, role in roles.items() if role in ("observable", "unit", "comment")]
    named = [j for j, heading in headings.items() if NAMES.names(heading) and j not in values]
    numbers = [j for j in roles if j not in worded and j not in named]
    return Picks(numbers, sorted(values + errors) or numbers)


def check_lines(lines: Grid, header: list[Cell], picks: Picks, skipped: Grid) -> None:
    """Refuse ``lines`` that do not line up, and ``skipped`` ones that would if they were moved."""
    if not _may_slide(lines, picks):
        return
    usual, model = _usual(lines, header, picks)
    regular = [line for line in lines if _length(line) == len(usual)]
    sizes = _sizes(regular, picks) if len(regular) < len(lines) else {}
    verdicts: dict[tuple[Kinds, bool], bool] = {}  # a long table has few kinds of line
    for line in lines:
        kinds = _kinds(line, len(usual))
        case = kinds, _is_padded(line)
        if case not in verdicts:
            verdicts[case] = _is_in_doubt(line, kinds, usual, picks)
        is_in_doubt = verdicts[case] or _has_moved_sizes(line, len(kinds) - len(usual), sizes)
        if is_in_doubt and not _stands_under(line, header or model, picks):
            raise _misaligned(line, model)
    for line in skipped:
        if _hides_numbers(line, usual, picks):
            raise _misaligned(line, model)


def header_doubt(lines: Grid, header: list[Cell], picks: Picks) -> InputError | None:
    """Return the refusal of a header whose headings may not stand over their own columns."""
    if not _may_slide(lines, picks):
        return None
    usual, model = _usual(lines, header, picks)
    headed = [_kind_under(cell) for cell in header[: _length(header)]]
    wanted = tuple(Kind.NUMBER if j in picks.numbers else kind for j, kind in enumerate(headed))
    has_marker = is_marker(header[0].text)  # which may be a heading, or begin a comment
    if not _is_in_doubt(model, usual, wanted, picks, has_marker):
        return None
    if _stands_under(model, header, picks):
        return None
    return refusal(
        f"line {header[0].row} has {len(wanted)} headings, which may not stand over their own "
        f"columns: line {model[0].row} has {len(usual)} cells. Give each column one heading, put "
        "quotes around names of several words, or take the columns by number with ",
        Option("columns"),
    )


def _misaligned(line: list[Cell], model: list[Cell]) -> InputError:
    cause = "Is a name split, or an entry missing? Put quotes around the name, and fill each gap"
    if line[0].separator == ",":
        cause = f"Do decimal commas cut numbers in two? {cause}"
    return refusal(
        f"line {line[0].row}: its {_length(line)} cells may not line up with the {_length(model)} "
        f"of line {model[0].row}. {cause}; or leave the line out with ",
        Option("rows"),
    )


def _may_slide(lines: Grid, picks: Picks) -> bool:
    """The cells of a workbook, or of a frame, keep their columns whatever they hold."""
    return bool(lines and picks.numbers) and not (lines[0][0].sheet or lines[0][0].in_frame)


def _is_in_doubt(
    line: list[Cell], kinds: Kinds, wanted: Kinds, picks: Picks, may_lack: bool = False
) -> bool:
    """Say whether moving a line's cells makes it fit clearly better, or as well if it is odd.

    A longer line is odd. So is a shorter one if blanks separate it, as they cannot show a gap.
    """
    by_blanks = line[0].separator == " "
    splits_names = line[0].separator in (" ", ",")  # no name or number holds any other separator
    if len(kinds) == len(wanted) and not splits_names:
        return False
    as_typed = _misfit(kinds, wanted)
    is_long = len(kinds) > len(wanted)
    if is_long and not as_typed and _ends_in_remark(kinds, wanted):
        return False
    is_short = len(kinds) < len(wanted) and (by_blanks or may_lack)
    # Unless its columns are padded, a short line lacks its last entries, and not some between.
    last_gap = max(picks.numbers if _is_padded(line) else picks.needed)
    moves = [
        (_without_cells(kinds, max(picks.numbers)), is_long),
        (_with_gaps(kinds, len(wanted), last_gap, picks.needed), is_short),
    ]
    for moved, is_odd in moves:
        enough = as_typed if is_odd else as_typed - CLEAR
        if enough >= 0 and any(_misfit(other, wanted) <= enough for other in moved):
            return True
    return False


def _sizes(lines: Grid, picks: Picks) -> Sizes:
    """Return the least and greatest size in each needed column, if two of them have sizes."""
    sizes = {}
    for j in picks.needed:
        found = [size for line in lines if (size := _size(line[j])) is not None]
        if found:
            sizes[j] = min(found), max(found)
    return sizes if len(sizes) > 1 else {}


def _size(cell: Cell) -> float | None:
    """Return a plain number's power of ten."""
    try:
        return math.log10(abs(float(cell.text.replace(",", "."))))
    except ValueError:  # words, or 0
        return None


def _has_moved_sizes(line: list[Cell], surplus: int, sizes: Sizes) -> bool:
    """Say whether a line with a ``surplus`` of cells, or a lack, has the usual sizes next door."""
    if not surplus or not sizes:
        return False
    as_typed = _distance(line, 0, sizes)
    steps = range(1, min(abs(surplus), MOST_MOVED) + 1)
    moved = min(_distance(line, step if surplus > 0 else -step, sizes) for step in steps)
    return moved + CLOSER < as_typed < math.inf


def _distance(line: list[Cell], step: int, sizes: Sizes) -> float:
    """Return how far outside the usual sizes the numbers lie that stand ``step`` columns on."""
    distance = 0.0
    for j, (least, greatest) in sizes.items():
        size = _size(line[j + step]) if 0 <= j + step < len(line) else None
        if size is None:
            return math.inf
        distance += max(least - size, size - greatest, 0)
    return distance


def _ends_in_remark(kinds: Kinds, wanted: Kinds) -> bool:
    """Say whether words follow the last column, and cannot have been pushed out of it."""
    last = len(wanted) - 1
    holds_its_own = wanted[last] is not Kind.ANY or kinds[last] is Kind.WORD
    return holds_its_own and kinds[last + 1] is Kind.WORD and Kind.ANY not in wanted[1:last]


def _hides_numbers(line: list[Cell], usual: Kinds, picks: Picks) -> bool:
    """Say whether a line with no numbers in the picked columns has just such numbers elsewhere."""
    kinds = _kinds(line, len(usual))
    wanted = [usual[j] for j in picks.needed if j < len(usual)]
    if len(wanted) < 2 and wanted != [Kind.DECIMAL]:
        return False  # any title may have one whole number
    moved: list[Kinds] = []
    if len(kinds) > len(usual) or line[0].separator == " ":
        moved += _without_cells(kinds, max(picks.needed))
    if line[0].separator == " ":
        moved += _with_gaps(kinds, len(usual), max(picks.needed), picks.needed)
    return any([other[j] for j in picks.needed if j < len(other)] == wanted for other in moved)


def _without_cells(kinds: Kinds, last: int) -> Iterator[Kinds]:
    """Yield a line without some cells up to the index ``last``: a row's name, or part of one."""
    for start in range(min(last + 1, len(kinds))):
        for end in range(start, min(start + MOST_MOVED, len(kinds))):
            if kinds[end] is Kind.DECIMAL:
                break
            yield kinds[:start] + kinds[end + 1 :]


def _with_gaps(kinds: Kinds, width: int, last: int, needed: Sequence[int]) -> Iterator[Kinds]:
    """Yield a line with gaps up to the index ``last``. No number may be pushed off its end."""
    for start in range(min(last + 1, len(kinds))):
        for size in range(1, MOST_MOVED + 1):
            moved = kinds[:start] + (Kind.ABSENT,) * size + kinds[start:]
            if start + size - 1 in needed or set(moved[width : width + 1]) & set(NUMBERS):
                break
            yield moved


def _misfit(kinds: Kinds, wanted: Kinds) -> int:
    """Say how badly a line fits. What trails after the last column is a remark, and is free."""
    padded = kinds + (Kind.ABSENT,) * (len(wanted) - len(kinds))
    return sum(map(_cell_misfit, padded, wanted))


def _cell_misfit(kind: Kind, wanted: Kind) -> int:
    if kind is wanted or Kind.ANY in (kind, wanted):
        return 0
    if wanted is Kind.WORD:
        return {Kind.ABSENT: 0, Kind.DECIMAL: CLEAR}.get(kind, SLIGHT)
    if kind not in NUMBERS or (wanted, kind) == (Kind.YEAR, Kind.DECIMAL):
        return CLEAR
    return 0 if wanted is Kind.NUMBER else SLIGHT


def _usual(lines: Grid, header: list[Cell], picks: Picks) -> tuple[Kinds, list[Cell]]:
    """Return the commonest kind in each column of the regular lines, and the first of those."""
    lengths = Counter(map(_length, lines))
    if header and _length(header) in lengths:
        length = _length(header)
    else:
        length = max(sorted(lengths), key=lengths.__getitem__)
    regular = [line for line in lines if _length(line) == length]
    usual: list[Kind] = []
    for column in zip(*(line[:length] for line in regular[:SAMPLE]), strict=True):
        kinds = Counter(kind for kind in map(_kind, column) if kind is not Kind.ANY)
        is_mixed = Kind.WORD in kinds and len(kinds) > 1  # as references and remarks are
        if is_mixed and len(usual) > max(picks.numbers):
            kinds.clear()
        usual.append(max(kinds, key=kinds.__getitem__, default=Kind.ANY))
    return tuple(usual), regular[0]


def _length(line: list[Cell]) -> int:
    """Count the cells before any comment. Only a visible separator leaves an empty one."""
    length = 0
    for j, cell in enumerate(line):
        if j > 1 and cell.separator == " " and is_comment(cell.text):
            break
        if cell.text or cell.separator.strip(" "):
            length = j + 1
    return length


def _kinds(line: list[Cell], width: int) -> Kinds:
    kinds = list(map(_kind, line[: _length(line)]))
    while len(kinds) > width and kinds[-1] is Kind.ANY:
        kinds.pop()
    return tuple(kinds)


def _kind(cell: Cell) -> Kind:
    text = cell.text
    if text.lstrip("+-").isdecimal():
        return Kind.YEAR if re.fullmatch(r"(19|20)\d\d", text) else Kind.WHOLE
    if is_numeral(text) or (starts_as_number(text) and re.search(r"\d[.,]\d|[±(]", text)):
        return Kind.DECIMAL
    return Kind.ANY if is_blank(text) or MISSING.names(text) else Kind.WORD


def _kind_under(head: Cell) -> Kind:
    text = head.text.lstrip("# ")
    role = parse(text).role
    if NAMES.names(text) or role == "comment":
        return Kind.WORD
    if text.casefold() == "year":
        return Kind.YEAR
    is_count = text.casefold() == "n" or (role == "count" and PLAIN_COUNT.names(text[:100]))
    is_numeric = role in ("value", "dof", "epsilon", "coverage", "limit", *ERROR_ROLES)
    return Kind.NUMBER if is_count or is_numeric else Kind.ANY


def _is_padded(line: list[Cell]) -> bool:
    return line[0].extent is not None


def _stands_under(line: list[Cell], header: list[Cell], picks: Picks) -> bool:
    """Say whether each cell that matters is plainly typed under its heading, in padded columns."""
    end = -2
    for cell, head in zip(line[: max(picks.numbers) + 1], header, strict=False):
        if not cell.text:
            break
        if cell.extent is None or head.extent is None:
            return False
        is_set_off = cell.extent[0] >= end + 2  # the words of a name are one blank apart
        if not is_set_off or cell.extent[0] >= head.extent[1] or head.extent[0] >= cell.extent[1]:
            return False
        end = cell.extent[1]
    return True
