"""Numbers and errors as people type them: −0,20 and ±0.3 and 1.5% and +0.3/-0.1."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from .._base.errors import InputError, brief
from .reading import Reading

_SIGNS = str.maketrans(dict.fromkeys("−‐‑‒–—―", "-") | {"’": "'", "\u200b": ""})
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_NUMERAL = re.compile(r"([+-]?) ?([\d.,][\d.,' ]*?)([eE][+-]?\d{1,4})? ?(%?)", re.ASCII)
_BOTH_WAYS = re.compile(r"^(±|\+/?-|∓|-/?\+) ?(?![+-])")
_SIDE = r" ?([+-] ?[\d.,]*\d(?:[eE][+-]?\d+)? ?%?) ?"
_TWO_SIDES = re.compile(rf"{_SIDE}[/,;]?{_SIDE}")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234 could be a thousand, or about one


class Stored(str):
    """The text of a cell that a workbook holds as a number, so its point is a decimal point."""


def tidy(text: str) -> str:
    """Return text with plain spaces, signs and digits."""
    if not text.isascii():
        wide = (unicodedata.normalize("NFKC", c) if "！" <= c <= "～" else c for c in text)
        text = "".join(wide).translate(_SIGNS)
    return " ".join(text.split())


def is_blank(text: str) -> bool:
    """Say whether a cell is empty, or holds only a dash."""
    return not tidy(text).strip("-")


def is_numeral(text: str) -> bool:
    """Say whether a cell is meant as a number, valid or not."""
    match = len(text) < 100 and _NUMERAL.fullmatch(_BOTH_WAYS.sub("", tidy(text)))
    return bool(match and match[2][-1] != "," and match[2].strip(".,' "))


def is_percentage(text: str) -> bool:
    return "%" in tidy(text)


class Numerals:
    """Reads the numbers of one file. Its ``cells`` show which decimal mark the file uses."""

    def __init__(self, reading: Reading, cells: Iterable[str] = ()) -> None:
        self.reading = reading
        self.marks: set[str] = set()
        for cell in cells:
            news = "," in cell or "." not in self.marks
            if news and not isinstance(cell, Stored) and is_numeral(cell):
                digits = re.sub(r"[eE].*|[^\d.,]", "", tidy(cell))
                marks = re.findall("[.,]", digits)
                if marks and marks.count(marks[-1]) == 1 and not _EITHER.fullmatch(digits):
                    self.marks.add(marks[-1])

    def number(self, text: str) -> float:
        """Return a plain number. A percentage is a fraction: 30% is 0.3."""
        if "," not in self.marks and len(text) < 100 and _PLAIN.fullmatch(text):
            number = float(text)
        else:
            number = float(self._decimal(text))
        if not math.isfinite(number):
            raise InputError(f"{brief(text)} is too large")
        return number

    def value(self, text: str) -> float:
        """Return a measured value."""
        if is_percentage(text):
            raise InputError(
                f"{brief(text)} is ambiguous, since % elsewhere means a percentage of the value; "
                "write the value and its errors without %"
            )
        if "±" in text or "+/-" in tidy(text):
            raise InputError(f"{brief(text)} holds an error too; give that on its own, as 'stat'")
        return self.number(text)

    def error(self, text: str, value: float, where: str, signed: bool = True) -> float:
        """Return the shift or error of a measured ``value``. ±x is x, and ∓x is −x."""
        scale = (value if signed else abs(value)) if "%" in text or "％" in text else 1.0
        if _PLAIN.fullmatch(text[:100]):
            return self.number(text)
        bare = tidy(text)
        sides = len(bare) < 100 and _TWO_SIDES.fullmatch(re.sub(r"[\^_{}$()]", "", bare))
        if not sides:
            sign = -1 if signed and re.match(r"∓|-/?\+", bare) else 1
            return sign * scale * self.number(_BOTH_WAYS.sub("", bare))
        up, down = (self.number(side.rstrip("% ") + "%" * ("%" in bare)) for side in sides.groups())
        size = abs(up)
        if up != -down:
            self.reading.symmetrised.append(f"{where} ({bare})")
            pair = abs(up), abs(down)
            size = max(pair) if self.reading.asymmetric == "larger" else sum(pair) / 2
        return scale * (math.copysign(size, up or -down) if signed else size)

    def rounding(self, text: str, value: float) -> float:
        """Return half a unit in the last digit of an error."""
        if not re.search("[1-9]", tidy(text)):
            return 0.0
        decimals, power = re.findall(
            r"(?:\d+|(?=[.,]\d))(?:[.,](\d+))?([eE][+-]?\d+)?", tidy(text)
        )[-1]
        half = 0.5 * 10.0 ** min(int(power[1:] or 0) - len(decimals), 100)
        return half * (abs(value) / 100 if is_percentage(text) else 1)

    def _decimal(self, text: str) -> Decimal:
        if isinstance(text, Stored):
            return Decimal(text)
        if is_blank(text):
            raise InputError("the number is missing")
        if text.startswith("="):
            raise InputError(
                f"{brief(text)} is a formula with no saved result; formulas are never run, so "
                "save the file from a spreadsheet program, or type the number"
            )
        match = len(text) < 100 and _NUMERAL.fullmatch(tidy(text))
        if not match:
            raise InputError(f"{brief(text)} is not a number")
        sign, digits, exponent, percent = match.groups("")
        if _EITHER.fullmatch(digits) and ("," in digits) != (self.marks == {","}):
            whole, decimal = re.sub("[.,]", "", digits), digits.replace(",", ".") + "0"
            raise InputError(
                f"{brief(text)} is ambiguous: its mark could separate thousands or decimals. "
                f"Write {whole} or {decimal}"
            )
        for mark, groups in ((".", ",' "), (",", ".' ")):
            grouped = rf"[1-9]\d{{0,2}}([{groups}]\d{{3}})+"
            valid = re.fullmatch(rf"(\d*|{grouped})([{mark}]\d*)?", digits)
            if valid and not (mark == "." and re.fullmatch(r"\d+,\d+", digits)):
                plain = re.sub(f"[{groups}]", "", digits).replace(",", ".")
                if plain != ".":
                    return Decimal(sign + plain + exponent).scaleb(-2 if percent else 0)
        raise InputError(f"{brief(text)} is not a number")
