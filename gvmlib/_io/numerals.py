"""Numbers and errors as people type them: −0,20 and ±0.3 and 1.5% and +0.3/-0.1."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from .._base.errors import InputError, brief
from .reading import Reading

_SIGNS = str.maketrans(dict.fromkeys("−‐‑‒–—―", "-") | {"’": "'", "\u200b": ""})
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)  # -1.5e3, quickly
# - 1 234,5 %
_NUMERAL = re.compile(r"([+-]?) ?([\d.,][\d.,' ]*?)([eE][+-]?\d{1,4})? ?(%?)", re.ASCII)
_BOTH_WAYS = re.compile(r"^(±|\+/?-|∓|-/?\+) ?(?![+-])")  # the start of ±0.3
_SIDE = r" ?([+-] ?[\d.,]*\d(?:[eE][+-]?\d+)? ?%?) ?"
_TWO_SIDES = re.compile(rf"{_SIDE}[/,;]?{_SIDE}")  # +0.3/-0.1
_START = re.compile(r"[\s$({^_<>=≤≲~≈±∓+/-]{0,8}[.,]?\d")  # 1.2, ~3 or <0.1
_TIMES_TEN = re.compile(r"(?<=\d) ?[×x·*] ?10(?:\^\{?([+-]?\d+)\}?|([⁻⁺]?[⁰-⁹¹²³]+))")  # ×10⁻³
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234 could be a thousand, or about one


class Stored(str):
    """The text of a cell that a workbook holds as a number, so its point is a decimal point."""


def tidy(text: str) -> str:
    """Return text with plain spaces, signs and digits."""
    if not text.isascii():
        wide = (unicodedata.normalize("NFKC", c) if "！" <= c <= "～" else c for c in text)
        text = "".join(wide).translate(_SIGNS)
    return " ".join(text.split())


def _with_e(text: str) -> str:
    """Write 1.2 × 10⁻³ as 1.2e-3."""
    if "10" not in text:
        return text
    return _TIMES_TEN.sub(lambda m: "e" + (m[1] or tidy(unicodedata.normalize("NFKC", m[2]))), text)


def _in_single_precision(text: str) -> str:
    """Return 0.36 for 0.36000001430511475, which is that float32 with the digits of a double."""
    if not 15 < len(text) < 100 or not _PLAIN.fullmatch(text) or abs(float(text)) > 1e38:
        return text
    single = np.float32(text)
    return str(single) if float(single) == float(text) else text


def is_blank(text: str) -> bool:
    """Say whether a cell is empty, or holds only a dash."""
    return not tidy(text).strip("-")


def is_numeral(text: str) -> bool:
    """Say whether a cell is meant as a number, valid or not."""
    if len(text) < 100 and _PLAIN.fullmatch(text):
        return True
    match = len(text) < 100 and _NUMERAL.fullmatch(_BOTH_WAYS.sub("", _with_e(tidy(text))))
    return bool(match and match[2][-1] != "," and match[2].strip(".,' "))


def starts_as_number(text: str) -> bool:
    """Say whether a cell starts as a number does, whatever follows: "1.2 ± 0.1", "~3", "<0.1"."""
    return bool(_START.match(text) or (not text.isascii() and _START.match(tidy(text[:20]))))


def has_two_sides(text: str) -> bool:
    """Say whether an error is written as +0.3/-0.1 is."""
    return bool(_two_sides(tidy(text)))


def _two_sides(text: str) -> re.Match[str] | None:
    return _TWO_SIDES.fullmatch(re.sub(r"[\^_{}$()]", "", text)) if len(text) < 100 else None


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
                digits = re.sub(r"[eE].*|[^\d.,]", "", _with_e(tidy(cell)))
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
            cause = "is ambiguous, since % elsewhere means a percentage of the value"
            raise InputError(f"{brief(text)} {cause}; write the value and its errors without %")
        return self.number(text)

    def sides(self, text: str) -> tuple[float, float]:
        """Return the shifts for an effect going up and down. ±x is (x, −x), and ∓x is (−x, x)."""
        if _PLAIN.fullmatch(text[:100]):
            up = self.number(text)
            return up, -up
        bare = tidy(text)
        if sides := _two_sides(bare):
            percent = "%" if "%" in bare else ""
            up, down = (self.number(side.rstrip("% ") + percent) for side in sides.groups())
            return (down, up) if bare.lstrip("${}").startswith("_") else (up, down)
        up = self.number(_BOTH_WAYS.sub("", bare))
        return (-up, up) if re.match(r"∓|-/?\+", bare) else (up, -up)

    def has_both_signs(self, text: str) -> bool:
        return bool(_BOTH_WAYS.match(tidy(text)) or _two_sides(tidy(text)))

    def rounding(self, text: str) -> float:
        """Return half a unit in the last digit of a number."""
        text = _in_single_precision(text)
        if len(text) < 100 and text.replace(".", "", 1).isdigit():  # the usual case, quickly
            return 0.5 * 10.0 ** -len(text.partition(".")[2]) if text.strip("0.") else 0.0
        text = _with_e(tidy(text))
        if not re.search("[1-9]", text):
            return 0.0
        decimals, power = re.findall(
            r"(?:\d+|(?=[.,]\d))(?:[.,](\d+))?([eE][+-]?\d+)?", re.sub(r"(?<=\d) (?=\d)", "", text)
        )[-1]
        half = 0.5 * 10.0 ** min(int(power[1:] or 0) - len(decimals), 100)
        return half / 100 if "%" in text else half

    def _decimal(self, text: str) -> Decimal:
        if isinstance(text, Stored):
            return Decimal(text)
        if is_blank(text):
            raise InputError("the number is missing")
        if text.startswith("="):
            cause = "is a formula with no saved result, and formulas are never run"
            raise InputError(f"{brief(text)} {cause}; save the file from a spreadsheet program")
        match = len(text) < 100 and _NUMERAL.fullmatch(_with_e(tidy(text)))
        if not match:
            raise InputError(f"{brief(text)} is not a number")
        sign, digits, exponent, percent = match.groups("")
        if _EITHER.fullmatch(digits) and ("," in digits) != (self.marks == {","}):
            whole, decimal = re.sub("[.,]", "", digits), digits.replace(",", ".") + "0"
            cause = "is ambiguous: its mark could separate thousands or decimals"
            raise InputError(f"{brief(text)} {cause}. Write {whole} or {decimal}")
        for mark, groups in ((".", ",' "), (",", ".' ")):
            grouped = rf"[1-9]\d{{0,2}}([{groups}]\d{{3}})+"
            valid = re.fullmatch(rf"(\d*|{grouped})([{mark}](\d{{3}} )*\d*)?", digits)
            if valid and not (mark == "." and re.fullmatch(r"\d+,\d+", digits)):
                plain = re.sub(f"[{groups}]", "", digits).replace(",", ".")
                if plain != ".":
                    return Decimal(sign + plain + exponent).scaleb(-2 if percent else 0)
        raise InputError(f"{brief(text)} is not a number")
