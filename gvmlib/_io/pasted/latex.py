"""LaTeX's tabular, as a grid. What can change a number is understood, or refused by name."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from ..._base.errors import InputError
from ..._base.messages import Message, Option
from ..grids import Cell, Grid, Unreadable, check_extent, clean, filled, numbered, spread
from ..numerals import starts_as_number
from ..reading import Reading
from ..tables.headings import parse
from .expansion import expanded
from .markup import LENGTH, LONGEST_CELL, NEARBY, Defined, arguments, is_known, without_latex
from .specification import Column, columns_of

MOST_TABLES = 1000
_TABULAR = r"\\(begin|end)\{(?:tabular[*xy]?|longtable)\}"
_FLOAT = r"\\(begin|end)\{(?:sideways|wrap)?table\*?\}"
_ROW_END = rf"(?:\\\\\*?|\\tabularnewline)(?:\s*\[\s*{LENGTH}\s*\])?|\\(?:cr|kill)\b"  # \\[2pt]
_MARKS = re.compile(rf"(?P<row>{_ROW_END}|\Z)|{_TABULAR}|\\.|[{{}}&]")  # what splits or nests
_CAPTIONS = r"(?:top|bottom|table|sub)?caption(?:above|below|of\s*\{\w+\})?|tbl"
# These print nothing: a tabular around a heading's lines, and a rule such as \Xhline{2pt}.
_LAYOUT = re.compile(
    rf"{_TABULAR}(\[\w\])?(\{{(@\{{\}}|[lcr])+\}})?|"
    r"\\[a-zA-Z]*(line|[rR]ules?|space|skip|strut|page|break)\b(\[\w*\]|\{[\w. -]*\})*(?= *\n)"
)
_HIDES_ROWS = re.compile(r"\\(if(?!f\b)[a-zA-Z]*|input|include)")
_MAKES_ROWS = re.compile(  # on a line of its own: \rows, \row{B}{10.4} or \begin{draft}
    r"^ *\\(begin(?!\{mini)|[a-zA-Z]{3,}(?=((\{.*\})?\{[-+$]*[\d.]+\$?\}(\{.*\})?)? *\n\s*\S))",
    re.M,
)
_FOOTNOTE = re.compile(r"\\(tnote|(table)?footnote|table(foot|note)mark|textsuperscript)")
_CITE = re.compile(r"\\(cite[a-z]*|href|url)\*?(\[[^\]]*\])*\{[^{}]*\}")  # its key may hold an &
# Options by which siunitx, or dcolumn, prints other numbers than those that are typed.
_OPTION = re.compile(
    r"((drop|table-omit)-exponent|evaluate-expression)(?!\s*=\s*false)|exponent-base|"
    r"input-ignore\s*=\s*\{?[^,\]}]*\.|uncertainty-descriptors\s*=\s*\{(?!\s*stat)|"
    r"D\{[^±]\}\{[^{}]*\\pm"
)


def is_latex(text: str) -> bool:
    return bool(re.search(rf"{_TABULAR}|&[^\n]{{0,{LONGEST_CELL}}}\\\\", text[:100_000]))


def latex_grids(text: str, reading: Reading) -> dict[str, Grid]:
    """Return each tabular in some LaTeX, under its caption. Bare rows count as one tabular."""
    reading.count(text.count("&") + 2 * text.count("\\") + 2 * text.count("{"))
    check_extent(text.count("\n") // 10, 0)
    for number, line in enumerate(text.splitlines(), start=1):
        if re.match(r"\s*%.*&.*\d", line[:LONGEST_CELL]):
            reading.tell(f"Line {number} is commented out, and was passed over.")
    text, defined = expanded(text, reading)
    edges, lines = _edges(text), [0, *(match.end() for match in re.finditer("\n", text))]
    settings = [text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    settings += [macro.body for name, macro in defined.items() if macro and len(name) == 1]
    grids = []
    for k in range(1, len(edges) - 1, 2):
        first, last = (bisect_right(lines, edge) for edge in edges[k : k + 2])
        tabular = _Tabular(text[edges[k] : edges[k + 1]], first, defined, reading)
        title, remarks = _around(text, *edges[k - 1 : k + 3])
        grid = [[Cell(title, first, 1)], *tabular.grid]
        for remark in map(without_latex, [*tabular.remarks, *remarks]):
            if parse(remark).of_errors or parse(remark).qualifiers.said or len(remark) > 1000:
                grid.append([Cell(clean(f"# {remark}"), last, 1)])
        grid = filled(reading, grid)
        if option := _OPTION.search(" ".join([*settings, tabular.source])):
            tabular.doubts.append(f"the option {option[0]} changes what is printed")
        if tabular.doubts and not reading.rows:
            remedy = ". Take it out of the file, or take the lines as typed with "
            grid = Unreadable(grid, Message("; ".join(tabular.doubts[:20]), remedy, Option("rows")))
        grids.append(grid)
    return numbered(grids)


def _edges(text: str) -> list[int]:
    """Return where the text starts, where each outer tabular begins and ends, and its end."""
    edges, depth = [], 0
    for mark in list(re.finditer(_TABULAR, text)) or re.finditer(r"\\(begin|end)\{array\}", text):
        depth += 1 if mark[1] == "begin" else -1
        if (mark[1], depth) in (("begin", 1), ("end", 0)):
            edges.append(mark.start())
    if depth or len(edges) % 2:
        raise InputError("a tabular is not closed")
    if len(edges) > 2 * MOST_TABLES:
        raise InputError(f"the file has more than the limit of {MOST_TABLES} tables")
    return [0, *(edges or [0, len(text)]), len(text)]


def _taken(names: str, text: str) -> tuple[str, list[str]]:
    """Return text without the macros of these ``names``, and their arguments."""
    found = []
    while match := re.search(rf"\\(?:{names})(?![a-zA-Z])", text):
        (*_, argument), end = arguments(text, match.end(), "*[{")
        found.append(argument)
        text = text[: match.start()] + text[end:]
    return text, found


def _footnote(source: str) -> str | None:
    """Return the text of a cell's footnote, which is empty if the cell has just a mark."""
    if not _FOOTNOTE.search(source):
        return None
    _, notes = _taken("(?:table)?footnote", source)
    return clean(without_latex(" ".join(notes)))


def _around(text: str, last: int, begin: int, end: int, following: int) -> tuple[str, list[str]]:
    """Return a tabular's caption, and the other text in its float, or else in its paragraphs."""
    *opened, before = re.split(_FLOAT, text[max(begin - NEARBY, 0) : begin])
    after, *closed = re.split(_FLOAT, text[end : end + NEARBY])
    above, titles = _taken(_CAPTIONS, before[max(len(before) - (begin - last), 0) :])
    below, later = _taken(_CAPTIONS, after[: following - end].partition("}")[2])
    if opened[-1:] == ["begin"] or closed[:1] == ["end"]:
        titles = titles + later or _taken(_CAPTIONS, before + after)[1]  # it may share another's
    else:
        above = above.rpartition(r"\begin{document}")[2].strip().rpartition("\n\n")[2]
        below, titles = below.strip().partition("\n\n")[0], titles + later
    title, *others = titles or [""]
    return clean(without_latex(title)), [above, below, *(others if following == len(text) else [])]


class _Tabular:
    """One tabular's ``grid``, the ``remarks`` within it, and the ``doubts`` about its rows."""

    def __init__(self, source: str, line: int, defined: Defined, reading: Reading) -> None:
        self.source, self.defined, self.reading = source, defined, reading
        self.grid: Grid = []
        self.remarks: list[str] = []
        self.doubts: list[str] = []
        self.merged: list[tuple[int, int, int, int]] = []
        start, columns = 0, []
        if begin := re.match(r"\\begin\{(?:tabular([*xy])?|longtable|array)\}", source):
            (*_, layout), start = arguments(source, begin.end(), "{[{" if begin[1] else "[{")
            columns = columns_of(layout, defined)
        for row_line, sources in self._rows(start, line):
            row: list[Cell] = []
            self.grid.append(row)
            for text in sources:
                column = columns[len(row)] if len(row) < len(columns) else Column()
                cleared = self._cleared(text, row_line, len(sources)) if "\\" in text else text
                self._add(cleared, column, row_line, _footnote(text))
        spread(self.grid, self.merged, reading)

    def _rows(self, start: int, line: int) -> Iterator[tuple[int, list[str]]]:
        """Split at each & and line break outside braces. A row's line is that of its first &."""
        row: list[str] = []
        depth, counted = 0, 0
        for mark in _MARKS.finditer(self.source, start):
            depth += {"{": 1, "begin": 1, "}": -1, "end": -1}.get(mark[2] or mark[0], 0)
            if mark[0] and (depth or (mark["row"] is None and mark[0] != "&")):
                continue
            if not row:
                line, counted = line + self.source.count("\n", counted, mark.start()), mark.start()
            row.append(self.source[start : mark.start()])
            start = mark.end()
            if depth or len(row[-1]) > LONGEST_CELL:
                raise InputError(f"line {line}: a brace is not closed, or a cell is too long")
            if mark["row"] is not None:
                yield line, [] if mark[0] == r"\kill" else row
                row = []

    def _cleared(self, source: str, line: int, cells_in_row: int) -> str:
        """Return a cell without its notes, and without what is struck out."""
        source, notes = _taken(f"{_CAPTIONS}|(?:table)?footnote(?:text)?", source)
        self.remarks += notes
        source, struck = _taken("sout|xout|st|[bx]?cancel|deleted", _LAYOUT.sub("", source))
        if struck:
            self.reading.warn_of_struck(line)
        names = _HIDES_ROWS.findall(source)
        if len(self.grid) > 1 and not self.grid[-1]:  # unless more follows, a macro is the label
            makers = _MAKES_ROWS.finditer(source.expandtabs() + "." * (cells_in_row == 1))
            names += [maker[1] for maker in makers if maker[1] == "begin" or not is_known(maker[1])]
        names += re.findall(r"\\([a-zA-Z]+)[{\[][^&]*(?<!\\)&", _CITE.sub("", source))[:1]
        self.doubts += [f"line {line}: \\{name} may hide or add numbers" for name in names]
        return source

    def _add(self, source: str, column: Column, line: int, footnote: str | None) -> None:
        """Add a cell to the last row, with the empty ones that it covers."""
        row, top, spans = self.grid[-1], len(self.grid) - 1, {"column": 1, "row": 1}
        while match := re.search(r"\\multi(column|row)(?![a-zA-Z])", source):
            signature = "[{{{" if match[1] == "column" else "[{[{[{"
            (_, count, layout, *_, content), end = arguments(source, match.end(), signature)
            source = source[: match.start()] + content + source[end:]
            spans[match[1]] = int(count) if re.fullmatch(r"-?[1-9]\d{0,3}", count.strip()) else 1
            if match[1] == "column":
                column, *_ = *columns_of(layout, self.defined), Column()
        down, across, left = spans["row"], spans["column"], len(row)
        if down < 0:
            self.doubts.append(f"line {line}: a \\multirow that runs upwards cannot be read")
        elif down > 1 or across > 1:
            self.merged.append((top, top + down - 1, left, left + across - 1))
        cell = column.set(source, line, left + 1)._replace(footnote=footnote)
        undefined = tuple(name for name in cell.macros if f"\\{name}" not in self.defined)
        row.append(cell._replace(macros=undefined) if starts_as_number(cell.text) else cell)
        row += [Cell("", line, left + j + 1) for j in range(1, across)]
        check_extent(len(self.grid), len(row))
        self.reading.count(abs(across))
