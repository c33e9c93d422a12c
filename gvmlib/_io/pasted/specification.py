"""A tabular's column specification, and what it does to the numbers in each column."""

import re
from dataclasses import dataclass

from ..grids import MAX_SIDE, Cell
from ..numerals import starts_as_number
from ..tables.headings import is_scale, parse
from .markup import NEARBY, Defined, applied, arguments, printed, siunitx_number, without_latex

_SIGNATURES = {"*": "{{", "@": "{", "!": "{", ">": "{", "<": "{"}


@dataclass
class Column:
    is_siunitx: bool = False
    before: str = ""  # from >{}
    after: str = ""  # from <{}, and from the @{} or !{} on its right

    def set(self, source: str, line: int, place: int) -> Cell:
        """Return a cell as this column prints it. Words are left as they are."""
        cell = printed(source, line, place)
        if self == Column() or cell.doubt or not starts_as_number(cell.text):
            return cell
        if self.is_siunitx and not source.lstrip().startswith("{"):
            source = siunitx_number(source)
        cell = printed(self.before + source.strip(), line, place)
        after = without_latex(self.after).strip(" ~|±+-:()")  # these only part two columns
        if cell.doubt or not after:
            return cell
        if is_scale(after) and not parse(after).qualifiers.power_of_ten:
            return cell._replace(suffix=f"({after})")  # it holds for errors in the cell too
        if re.fullmatch(r"[×·] ?10\^[-+]?\d+", after):
            return cell._replace(text=cell.text + after)
        return cell._replace(doubt=f"its column prints {after!r} after it")


def columns_of(text: str, defined: Defined) -> list[Column]:
    """Return the columns of a specification such as l*{2}{S[table-format=1.2]}r@{%}."""
    columns, before = [Column()], ""  # the first takes what stands left of the table
    for _ in range(MAX_SIDE):
        (letter,), at = arguments(text, 0, "{")
        if not letter or len(text) > NEARBY:
            break
        if column_type := defined.get(letter):
            text = applied(column_type, text, at)
            continue
        given, at = arguments(text, at, _SIGNATURES.get(letter, "["))
        text = text[at:]
        if letter == "*":
            text = given[1] * (int(given[0]) if re.fullmatch(r"\d{1,3}", given[0]) else 1) + text
        elif letter == ">":
            before = f"{given[0]} {before}"
        elif letter in ("<", "@", "!"):
            columns[-1].after += given[0]
            leads = letter != "<" and re.fullmatch(r"[-<]|\d+\.?", without_latex(given[0]))
            before += given[0] if leads else ""  # it runs into the next number, as in l@{0.}l
        elif letter.isalpha():
            columns.append(Column(letter == "S", before))
            before = ""
            while text.lstrip().startswith("{"):  # a width, as of p{2cm}
                text = text[arguments(text, 0, "{")[1] :]
    return columns[1:]
