"""What a ``correlation`` entry stands for: a word, a number, a matrix file or a sheet."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._base.checks import Array, numbers
from .._base.errors import InputError, brief_path, distinct, message_of, unknown, within
from .._base.messages import Option
from .._inputs.indexed import chosen, keys_of, labelled
from .grids import Cell, Grid, Unreadable, has_numbers, text_grid
from .names import refusal
from .numerals import Numerals, is_blank, is_numeral
from .reading import Reading, not_found
from .workbooks import workbook_grids

WORDS = dict.fromkeys(["full", "ones", "correlated", "fully correlated"], "full")
WORDS |= dict.fromkeys(["none", "diagonal", "uncorrelated"], "none")


@dataclass
class Correlations:
    """Reads correlations between ``labels``. A matrix may cover the excluded ones too."""

    numerals: Numerals
    labels: Sequence[str]
    all_labels: Sequence[str] = ()
    sheets: Mapping[str, Grid] = field(default_factory=dict)
    other_labels: Mapping[str, str] = field(default_factory=dict)  # that a matrix may go by

    def stated(self, text: str, asked: bool = False) -> str | float | Array:
        """Return the correlation that text gives or names: in the file, or ``asked`` by option."""
        reading = self.numerals.reading
        if text.casefold() in WORDS:
            return WORDS[text.casefold()]
        if is_numeral(text):
            number = (Numerals(reading) if asked else self.numerals).number(text)
            reading.count(len(self.labels) ** 2 if number < 0 else 0)  # it is held as a matrix
            return number
        for name, grid in self.sheets.items():
            if name.strip().casefold() == text.casefold():
                with within(f"sheet {name!r}"):
                    return self._matrix(grid)
        folders = [Path(), reading.path.parent] if asked else [reading.path.parent]
        paths = [folder / text.replace("\\", "/") for folder in folders]
        if not any(map(os.path.exists, paths)):
            guess = unknown("correlation", text, ["full", "none", *self.sheets])
            raise InputError(
                f"{guess} (it can also be a number or a matrix file. {not_found(*paths)})"
            )
        return self.file(text, folders[0] if os.path.isfile(paths[0]) else folders[-1])

    def asked(self, given: Any) -> Any:
        """Return an option's correlation. A file is sought here, and then beside the input."""
        with within(Option("correlation")):
            if isinstance(given, str | os.PathLike):
                return self.stated(os.path.expanduser(given), asked=True)
            return self._in_order(given)

    def _in_order(self, given: Any) -> Any:
        """Return a DataFrame that has the measurements' names as a plain matrix in their order."""
        matrix, labellings = labelled("the matrix", given)
        if len(getattr(given, "shape", ())) != 2 or not labellings:
            return given
        everyone = tuple(self.all_labels or self.labels)
        names = dict(self.other_labels)
        index = keys_of(self.numerals.reading.frame) or ()
        if len(index) == len(everyone) and not all(key.isdigit() for key in index):
            names |= dict(zip(index, everyone, strict=True))
        for own in labellings:
            own = own if set(own) <= set(everyone) else tuple(names.get(key, key) for key in own)
            if set(self.labels) <= set(own) and len(own) == len(set(own)) == len(given.T):
                places = [own.index(label) for label in self.labels]
                return chosen(numbers("the matrix", matrix), places)
        return given

    def file(self, name: str, folder: Path) -> Array:
        """Return the matrix in a text file, or on the first sheet of a workbook."""
        path, reading = folder / name.replace("\\", "/"), self.numerals.reading
        with within(f"matrix file {brief_path(name)}"):
            if path.suffix.lower() == ".xlsx":
                return self._matrix(next(iter(workbook_grids(reading, path).values()), []))
            return self._matrix(text_grid(reading.text(path), reading, "\t; ,"))

    def _matrix(self, grid: Grid) -> Array:
        if isinstance(grid, Unreadable):
            raise InputError(grid.cause)
        grid, reading = [row for row in grid if not _is_remark(row)], self.numerals.reading
        if self.other_labels:
            others = self.other_labels
            grid = [[c._replace(text=others.get(c.text, c.text)) for c in row] for row in grid]
        if len(self.all_labels) > len(self.labels):
            with suppress(InputError):
                keep = [self.all_labels.index(label) for label in self.labels]
                return read_matrix(grid, self.all_labels, reading)[np.ix_(keep, keep)]
        return read_matrix(grid, self.labels, reading)


def _is_remark(row: list[Cell]) -> bool:
    texts = [cell.text for cell in row if cell.text]
    return len(texts) == 1 and texts[0].startswith("#")


def read_matrix(grid: Grid, labels: Sequence[str], reading: Reading) -> Array:
    """Return a matrix in the order of ``labels``. It may be triangular, and labelled or not."""
    n = len(labels)
    reading.count(n * n)
    start = min((next(j for j, c in enumerate(row) if c.text) for row in grid), default=0)
    grid, known = [row[start:] for row in grid], {label.casefold() for label in labels}

    def names_in(row: list[Cell]) -> int:
        return sum(cell.text.casefold() in known for cell in row)

    while len(grid) > n and not names_in(grid[0]) and not has_numbers(grid[0]):
        if len(grid) == n + 1 and sum(bool(cell.text) for cell in grid[0]) >= max(n, 2):
            break  # a header, though of names that are not ours
        grid = grid[1:]  # a title
    header = None
    all_named = len(grid) == n + 1 and names_in(grid[0]) >= max(n - 1, 1)  # names may be numbers
    if grid and (all_named or not has_numbers(grid[0])):
        header, grid = [cell for cell in grid[0] if cell.text], grid[1:]
        header = header[1:] if len(header) == n + 1 else header  # a word in the corner
    if len(grid) != n:
        raise InputError(f"the matrix has {len(grid)} rows, but there are {n} measurements")
    rows = None
    first = [row[0] for row in grid]
    worded = any(not is_blank(cell.text) and not is_numeral(cell.text) for cell in first)
    wide = any(cell.text for row in grid for cell in row[n:])
    if (worded and wide) or (names_in(first) == n and (worded or wide)):
        rows, grid = _order(first, labels), [row[1:] for row in grid]
    columns = _order(header, labels) if header else rows or list(range(n))
    entries = _entries(grid, Numerals(reading, (cell.text for row in grid for cell in row)))
    matrix = np.empty((n, n))
    matrix[np.ix_(rows or columns, columns)] = entries
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if np.isnan(matrix).any():
        i, j = np.argwhere(np.isnan(matrix))[0]
        raise InputError(f"the entry for {labels[i]!r} and {labels[j]!r} is missing")
    return matrix


def _order(names: list[Cell], labels: Sequence[str]) -> list[int]:
    """Return the measurement that each name stands for. Letter case matters only if it must."""
    index = {label.casefold(): i for i, label in enumerate(labels)}
    exact = {label: i for i, label in enumerate(labels)}
    order = []
    for cell in names:
        if cell.text.casefold() not in index:
            raise InputError(f"{cell.place}: {unknown('measurement', cell.text, labels)}")
        order.append(exact.get(cell.text, index[cell.text.casefold()]))
    distinct("label", (labels[i] for i in order))
    if len(order) != len(labels):
        raise InputError(f"the matrix has {len(order)} labels for {len(labels)} measurements")
    return order


def _entries(grid: Grid, numerals: Numerals) -> Array:
    """Return the numbers of n rows, with NaN for the cells that are empty."""
    n = len(grid)
    lengths = [max((j + 1 for j, cell in enumerate(row) if cell.text), default=0) for row in grid]
    upper = lengths == list(range(n, 0, -1))  # each row starts at the diagonal
    entries = np.full((n, n), np.nan)
    for i, row in enumerate(grid):
        if lengths[i] > n:
            raise InputError(f"{row[n].place}: this row is too long for {n} measurements")
        for j, cell in enumerate(row[: lengths[i]], start=i if upper else 0):
            if not is_blank(cell.text):
                try:
                    if cell.doubt:
                        raise InputError(cell.doubt)
                    entries[i, j] = numerals.number(cell.text)
                except InputError as error:
                    raise refusal(f"{cell.place}: ", message_of(error)) from None
    return entries
