"""A table of measurements, laid out as in a paper, as a Combination."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from .._base.checks import Array
from .._base.errors import InputError, brief, distinct, listing, position, unknown, within
from .._inputs.combination import Combination
from .._inputs.source import Source, common_correlation, covariance_of
from .grids import Cell, Grid, text_grid, workbook_grids
from .layout import COLUMNS, ROWS, Layout, find_table, heading
from .matrices import correlation
from .numerals import Numerals, is_blank, is_numeral, is_percentage
from .reading import Reading, check_size
from .totals import Quoted, check_total, refuse_subtotals
from .units import check_unit, fraction, split_unit

NO_TABLE = "no row or column is headed 'value'; a table needs the names, 'value' and 'stat'"
RESULT = re.compile(
    r"\b(weighted )?(combined|combination|comb\b\.?|average|mean|total)(?!\w)", re.I
)
FLAGS = {"": False, "no": False, "false": False, "0": False, "absolute": False}
FLAGS |= {"yes": True, "true": True, "1": True, "relative": True}


def read_text_table(reading: Reading) -> Combination:
    layout = find_table(text_grid(reading, reading.path))
    if layout is None:
        raise InputError(NO_TABLE)
    return _Table(reading, layout, {}).combination()


def read_workbook(reading: Reading) -> Combination:
    sheets = workbook_grids(reading, reading.path)
    names = list(sheets)
    if reading.sheet is not None:
        names = [names[position("sheet", reading.sheet, names)]]
    tables = {name: layout for name in names if (layout := find_table(sheets[name]))}
    if len(tables) > 1:
        found = listing(map(repr, tables))
        raise InputError(f"several sheets hold a table ({found}); choose one with the sheet option")
    if not tables:
        raise InputError(NO_TABLE)
    return _Table(reading, tables.popitem()[1], sheets).combination()


class _Table:
    """Reads one table. "Row" and "column" are as in ``Layout``, however the file has them."""

    def __init__(self, reading: Reading, layout: Layout, sheets: Mapping[str, Grid]) -> None:
        self.reading, self.sheets = reading, sheets
        self.title, self.header = layout.title, layout.header
        rows = [row for row in layout.rows if self._has_entries(row)]
        self.named: dict[str, list[Cell]] = {}  # the rows with a keyword
        self.others: Grid = []
        for row in rows:
            if (word := heading(row[0].text, ROWS)) in self.named:
                raise InputError(f"{row[0].place}: {word!r} is repeated")
            if word:
                self.named[word] = row
            else:
                self.others.append(row)
        if "value" not in self.named:
            raise InputError("the values are missing")
        self.columns: dict[str, int] = {}  # the columns with a keyword
        self.measured: list[int] = []
        for j, cell in enumerate(layout.header[1:], start=1):
            self._sort_column(j, cell, [row[j] for row in rows])
        check_size(len(self.measured), len(self.others))
        self.labels = [str(layout.header[j].text) for j in self.measured]
        distinct("measurement", self.labels)
        numeric = self.measured + [
            self.columns[w] for w in ("correlation", "epsilon") if w in self.columns
        ]
        self.numerals = Numerals(reading, (row[j].text for row in rows for j in numeric))
        self.values = []
        for label, cell in self._cells(self.named["value"]):
            with within(f"{cell.place}: the value of {brief(label)}"):
                self.values.append(self.numerals.value(cell.text))
        units = {cell.text for _, cell in self._cells(self.named.get("unit", []))} - {""}
        if len(units) > 1:
            raise InputError(f"the units differ ({listing(sorted(units))}); convert them to one")
        self.unit = "".join(units) or split_unit(self.named["value"][0].text)[1]

    def _has_entries(self, row: list[Cell]) -> bool:
        """Pass over a row of text alone, such as a subheading or a footnote."""
        comment = heading(row[0].text, COLUMNS) == "comment"
        if comment and not any(is_numeral(cell.text) for cell in row):
            return False  # with numbers, "Reference" is a source like any other
        if any(cell.text for cell in row[1:]):
            if not row[0].text:
                raise InputError(f"{row[0].place}: these entries have no name")
            return True
        if heading(row[0].text, ROWS) == "stat":
            return True
        self._pass_over(row[0])
        return False

    def _pass_over(self, cell: Cell) -> None:
        if re.search(r"[\d][,; |]+[-+−]?\d+[.,]\d|;[-+−]?\d", cell.text[:1000]):
            raise InputError(
                f"{cell.place}: {brief(cell.text)} is not split as the rest of the table is"
            )
        if cell.text:
            self.reading.notes.append(f"{brief(cell.text)} has no numbers, and was passed over.")

    def _sort_column(self, j: int, head: Cell, cells: list[Cell]) -> None:
        word, filled = heading(head.text, COLUMNS), [cell for cell in cells if cell.text]
        value = self.named["value"][j]
        if word and not is_blank(value.text) and word != "comment":
            raise InputError(
                f"{value.place}: the values reach into {head.text!r}. Is a name missing, or are "
                "decimal commas taken for separators? Then separate with semicolons"
            )
        if word in self.columns and word != "comment":
            raise InputError(f"{head.place}: {word!r} is repeated")
        if word:
            self.columns[word] = j
        elif not filled:
            self._pass_over(head)
        elif not head.text:
            raise InputError(
                f"{filled[0].place}: {brief(filled[0].text)} belongs to no measurement. Is a name "
                "missing, or are decimal commas taken for separators?"
            )
        elif RESULT.fullmatch(head.text):
            raise InputError(
                f"{head.place}: {head.text!r} looks like a result, which would count the data "
                "twice. Remove it, or rename it if it is a measurement"
            )
        elif not value.text and get_close_matches(head.text[:60].casefold(), COLUMNS):
            raise InputError(f"{head.place}: {unknown('heading', head.text, COLUMNS.values())}")
        else:
            self.measured.append(j)
            if RESULT.search(head.text):
                self.reading.notes.append(
                    f"{brief(head.text)} was taken as a measurement. If it is the result of the "
                    "others, remove it, or they count twice."
                )

    def _cells(self, row: list[Cell]) -> list[tuple[str, Cell]]:
        return list(zip(self.labels, [row[j] for j in self.measured], strict=True)) if row else []

    def _option(self, row: list[Cell], word: str) -> Cell:
        cell = row[self.columns[word]] if word in self.columns else None
        if not cell or is_blank(cell.text):
            return (cell or row[0])._replace(text="")
        percent = fraction(self.header[self.columns[word]].text) == 0.01 and is_numeral(cell.text)
        return cell._replace(text=cell.text.rstrip("% ") + "%") if percent else cell

    def _errors(self, row: list[Cell], signed: bool = True) -> Quoted:
        name = row[0].text
        with within(row[0].place):
            self.reading.notes += check_unit(name, self.unit)
        share = fraction(name) if split_unit(name)[1] != self.unit else None
        errors, rounding = [], []
        for value, (label, cell) in zip(self.values, self._cells(row), strict=True):
            where, text = f"{brief(name)} of {brief(label)}", cell.text
            with within(f"{cell.place}: {where}"):
                if is_percentage(text) and self.unit == "%":
                    raise InputError(
                        f"{brief(text)} is ambiguous, as the values are in %; drop the sign"
                    )
                scale = 1.0
                if share and not is_percentage(text):
                    scale = share * (value if signed else abs(value))
                blank = is_blank(text) and bool(signed or text or row is not self.named.get("stat"))
                errors.append(
                    0.0 if blank else scale * self.numerals.error(text, value, where, signed)
                )
                if errors[-1] < 0 and not signed:
                    raise InputError(f"the error is negative ({cell.text})")
            rounding.append(abs(scale) * self.numerals.rounding(text, value))
        return Quoted(row[0], np.array(errors), np.array(rounding))

    def _source(self, name: str, row: list[Cell], shifts: Array, default: str = "") -> Source:
        rho, epsilon, variance, relative, title = (
            self._option(row, word)
            for word in ("correlation", "epsilon", "variance", "relative", "title")
        )
        given: dict[str, Any] = {
            "variance": variance.text.casefold() or "shared",
            "title": title.text,
        }
        with within(f"{rho.place}: source {brief(name)}"):
            if "correlation" not in self.columns and not default:
                raise InputError(
                    "the correlation is missing. Add a row or column headed 'correlation', and in "
                    "it give 'full', 'none', a number from -1 to 1, or a matrix file's name"
                )
            given["correlation"] = correlation(
                rho.text or default,
                self.labels,
                self.numerals,
                self.reading.path.parent,
                self.sheets,
            )
        with within(f"{epsilon.place}: epsilon of {brief(name)}"):
            given["epsilon"] = self.numerals.number(epsilon.text or "0")
        if relative.text.casefold() not in FLAGS:
            raise InputError(f"{relative.place}: relative is yes or no, not {brief(relative.text)}")
        with within(row[0].place):
            return Source(str(name), shifts, relative=FLAGS[relative.text.casefold()], **given)

    def combination(self) -> Combination:
        for row in self.others:  # with no correlation, a plain "syst" beside others is their total
            plain = heading(f"total {row[0].text}", ROWS) == "total syst"
            bare = not self._option(row, "correlation").text
            if plain and bare and self.others[1:] and "total syst" not in self.named:
                self.named["total syst"] = row
                self.others = [other for other in self.others if other is not row]
        parts = [self._errors(row) for row in self.others]
        refuse_subtotals(parts)
        sources = [
            self._source(row[0].text, row, part.errors)
            for row, part in zip(self.others, parts, strict=True)
        ]
        stat, everything = np.zeros(len(self.labels)), parts
        if "stat" in self.named:
            everything = [self._errors(self.named["stat"], signed=False), *parts]
            source = self._source("stat", self.named["stat"], everything[0].errors, default="none")
            if source.epsilon or source.relative:  # only a source can be uncertain, or relative
                sources.insert(0, source)
            else:
                stat = (
                    source.shifts
                    if common_correlation(source) == 0
                    else covariance_of(source).matrix()
                )
        elif parts:
            self.reading.notes.append("The table has no 'stat'; the statistical errors are 0.")
        else:
            raise InputError("the errors are missing; head them 'stat' if they are independent")
        for word, sums in {
            "total": [everything],
            "total syst": [parts],
            "sum": [parts, everything],
        }.items():
            if word in self.named:
                check_total(self._errors(self.named[word], signed=False), sums, self.labels)
        observables = [cell.text for _, cell in self._cells(self.named.get("observable", []))]
        return Combination(
            self.values,
            stat,
            sources,
            self.labels,
            self.unit,
            name=self.title,
            observables=observables or None,
        )
