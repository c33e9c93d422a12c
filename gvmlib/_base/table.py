"""The one kind of table, and the forms that it can be written in."""

import csv
import io
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from . import escape
from .errors import InputError, unknown
from .notes import paragraphs
from .writing import write_all

Format = str | Callable[[Any], str]


class Table:
    """Named columns that display themselves, with a ``title`` above and ``notes`` below.

    ``table["name"]`` is a column, as an array, and ``len(table)`` is the number of rows.

    Parameters
    ----------
    columns : mapping
        Each column's name, and its cells. They must be equally long.
    title : str, optional
        Shown above the table.
    notes : iterable of str, optional
        Shown below it.
    formats : mapping, optional
        A format specification, or a function, for each column that it names. They are for display:
        ``to_dict`` and ``to_csv`` ignore them.

    Examples
    --------
    >>> Table({"source": ["JES", "PDF"], "shift": [0.3, 0.125]}, formats={"shift": ".2f"})
    source  shift
    JES      0.30
    PDF      0.12
    """

    __iter__ = None  # indexing is by name; loop over a column, or over to_dict()

    def __init__(
        self,
        columns: Mapping[str, Iterable[Any]],
        title: str = "",
        notes: Iterable[str] = (),
        formats: Mapping[str, Format] | None = None,
    ) -> None:
        self._columns = {
            name: [x.item() if isinstance(x, np.generic) else x for x in column]
            for name, column in columns.items()
        }
        if len({len(column) for column in self._columns.values()}) > 1:
            raise InputError("the columns of a table must be equally long")
        self.title, self.notes = title, tuple(dict.fromkeys(notes))
        self._formats = dict(formats or {})

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), []))

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._columns:
            raise unknown("column", name, self._columns)
        column = self._columns[name]
        ragged = any(isinstance(cell, tuple) for cell in column)
        return np.fromiter(column, object) if ragged else np.array(column)

    def where(self, **wanted: Any) -> "Table":
        """Return the rows that have these values.

        Parameters
        ----------
        **wanted
            A value for each column that is named. Floats need only agree to nine digits.

        Returns
        -------
        Table

        Examples
        --------
        >>> table = Table({"source": ["JES", "PDF"], "shift": [0.3, 0.125]})
        >>> table.where(source="JES")["shift"]
        array([0.3])
        """
        keep = np.ones(len(self), bool)
        for name, value in wanted.items():
            column = self[name]
            close = column.dtype.kind == "f"
            keep &= np.isclose(column, value, rtol=1e-9, atol=0) if close else column == value
        chosen = object.__new__(type(self))
        rows = np.flatnonzero(keep)
        columns = {name: [column[i] for i in rows] for name, column in self._columns.items()}
        vars(chosen).update(vars(self), _columns=columns)
        return chosen

    def to_dict(self) -> dict[str, list[Any]]:
        """Return the columns as lists, unrounded.

        Returns
        -------
        dict of str to list

        Examples
        --------
        >>> Table({"shift": [0.3, 0.125]}).to_dict()
        {'shift': [0.3, 0.125]}
        """
        return {name: list(column) for name, column in self._columns.items()}

    def to_pandas(self) -> Any:
        """Return the columns as a DataFrame, unrounded. This alone needs pandas.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> Table({"shift": [0.3, 0.125]}).to_pandas().shape
        (2, 1)
        """
        import pandas

        return pandas.DataFrame(self.to_dict())

    def to_csv(self) -> str:
        """Return the table as CSV, with 16 significant digits.

        Returns
        -------
        str
            Text that a spreadsheet would run as a formula gets a leading apostrophe.

        Examples
        --------
        >>> Table({"source": ["JES"], "shift": [0.3]}).to_csv().splitlines()
        ['source,shift', 'JES,0.3']
        """
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(escape.spreadsheet, self._columns))
        writer.writerows(map(_exact, row) for row in zip(*self._columns.values(), strict=True))
        return text.getvalue()

    def to_latex(self) -> str:
        r"""Return the table as a LaTeX ``tabular`` that needs no package.

        Returns
        -------
        str
            The title and the notes are comments in it.

        Examples
        --------
        >>> print(Table({"shift": [-0.3]}).to_latex().splitlines()[2])
        $-$0.3 \\
        """

        def cell(text: str, number: bool) -> str:
            return escape.latex(text).replace("-", "$-$") if number else escape.latex(text)

        right, (head, *body) = self._right(), self._cells()
        lines = [" & ".join(map(escape.latex, head)) + r" \\ \hline"]
        lines += [" & ".join(map(cell, row, right)) + r" \\" for row in body]
        comments = [
            f"% {escape.plain(text)}" for text in (self.title, *paragraphs(self.notes)) if text
        ]
        begin = r"\begin{tabular}{" + "".join("lr"[flag] for flag in right) + r"} \hline"
        return "\n".join([*comments, begin, *lines, r"\hline \end{tabular}", ""])

    def save(self, path: str | os.PathLike[str]) -> Self:
        """Write the table as CSV and as LaTeX.

        Parameters
        ----------
        path : str or path-like
            The files' name, to which .csv and .tex are added.

        Returns
        -------
        Table
            The table itself.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     table = Table({"shift": [0.3]}).save(f"{folder}/shifts")
        ...     sorted(os.listdir(folder))
        ['shifts.csv', 'shifts.tex']
        """
        stem, forms = Path(path), {"csv": self.to_csv(), "tex": self.to_latex()}
        write_all(stem.parent, {f"{stem.name}.{end}": text.encode() for end, text in forms.items()})
        return self

    def to_markdown(self) -> str:
        """Return the table as Markdown.

        Returns
        -------
        str

        Examples
        --------
        >>> Table({"shift": [0.3]}).to_markdown().splitlines()
        ['| shift |', '| ---: |', '| 0.3 |']
        """
        head, *body = ([*map(escape.markdown, row)] for row in self._cells())
        rule = ["---:" if flag else "---" for flag in self._right()]
        grid = "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
        notes = [f"Note: {escape.markdown(note)}" for note in paragraphs(self.notes)]
        title = self.title and f"**{escape.markdown(self.title)}**"
        return "\n\n".join(filter(None, [title, grid, *notes])) + "\n"

    def __repr__(self) -> str:
        shown = self._for_display()
        rows = [[*map(escape.plain, row)] for row in shown._cells()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        layout = [
            f"{'<>'[flag]}{width}" for flag, width in zip(shown._right(), widths, strict=True)
        ]
        lines = [escape.plain(self.title)] if self.title else []
        lines += ["  ".join(map(format, row, layout)).rstrip() for row in rows if any(row)]
        for note in map(escape.plain, paragraphs(self.notes)):
            lines.append(textwrap.fill(f"Note: {note}", 100, subsequent_indent="      "))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        shown = self._for_display()
        sides = [("left", "right")[flag] for flag in shown._right()]

        def line(row: list[str], tag: str) -> str:
            cells = (
                f'<{tag} style="text-align:{side}">{escape.html(text)}</{tag}>'
                for text, side in zip(row, sides, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>" if any(row) else ""

        head, *body = shown._cells()
        parts = [f"<p><b>{escape.html(self.title)}</b></p>"] if self.title else []
        if body:
            parts += ["<table><thead>", line(head, "th"), "</thead><tbody>"]
            parts += [*(line(row, "td") for row in body), "</tbody></table>"]
        parts += [
            f'<p class="note"><b>Note:</b> {escape.html(note)}</p>'
            for note in paragraphs(self.notes)
        ]
        return "\n".join(['<div class="gvmlib mathjax_ignore tex2jax_ignore">', *parts, "</div>"])

    def _for_display(self) -> "Table":
        """Leave out the column "pieces" if every confidence set is in one. Files keep it."""
        columns = dict(self._columns)
        if all(isinstance(cell, tuple) and len(cell) == 1 for cell in columns.get("pieces", ())):
            columns.pop("pieces", None)
        return Table(columns, formats=self._formats)

    def _right(self) -> list[bool]:
        """Say which columns hold numbers, and so align to the right."""
        return [any(isinstance(x, int | float) for x in c[:3]) for c in self._columns.values()]

    def _cells(self) -> list[list[str]]:
        """Return the header and the rows, as displayed. A blank name leaves its header blank."""

        def show(cell: Any, how: Format | None) -> str:
            if isinstance(cell, str) and isinstance(how, str) and how.endswith("s"):
                return textwrap.shorten(cell, int(how[:-1]), placeholder=" ...")
            if cell is None or isinstance(cell, str):
                return cell or ""
            if how is None:
                return f"{cell:z.4g}" if isinstance(cell, float) else str(cell)
            return how(cell) if callable(how) else format(cell, how)

        columns = [
            [name.strip(), *(show(cell, self._formats.get(name)) for cell in column)]
            for name, column in self._columns.items()
        ]
        return [list(row) for row in zip(*columns, strict=True)] or [[]]


class Shown:
    """Shows its summary: as text in a terminal, and as HTML in a notebook."""

    def _summary(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._summary())

    def _repr_html_(self) -> str:
        return self._summary()._repr_html_()


def _exact(cell: Any) -> str:
    if isinstance(cell, tuple):
        return "[" + " ".join(map(_exact, cell)) + "]"
    if isinstance(cell, float):
        return f"{cell:z.16g}"
    return escape.spreadsheet(cell) if isinstance(cell, str) else "" if cell is None else str(cell)


def columns_of(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Turn rows with the same keys into columns."""
    return {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}


def rows_of(table: Table) -> list[dict[str, Any]]:
    columns = table.to_dict()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
