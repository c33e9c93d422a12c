"""Tables pasted from a paper or a web page: LaTeX's tabular, and Markdown."""

import re
from bisect import bisect_right

from .._base.errors import InputError
from .grids import Cell, Grid, check_extent, clean, filled, spread
from .markup import without_latex, without_markdown
from .reading import Reading

LONGEST_CELL = 2000  # characters
MOST_TABLES = 1000
NEARBY = 10_000  # characters around a tabular that may hold its caption and notes
_TABULAR = r"\{(?:tabular[*xy]?|longtable)\}"
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_RULES = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|addlinespace|colrule|botrule|tableline|endhead|"
    r"endfirsthead|cline|cmidrule|noalign|rowcolor|hhline)(?![a-zA-Z])"
    rf"(?:\[[^\[\]]*(?:pt|em|ex|mm|gray)\])?(?:\([lr]*\))?(?:{_GROUP})?"
)
_MERGED = re.compile(rf"\\multi(column|row)\s*\{{(-?\d{{1,4}})\}}\s*(?:{_GROUP}|\*)")
_MARKDOWN_RULE = re.compile(r"(?=.*\|)(?=.*-)[ \t|:-]+")


def is_latex(text: str) -> bool:
    return bool(re.search(rf"\\begin{_TABULAR}|&[^\n]{{0,{LONGEST_CELL}}}\\\\", text[:100_000]))


def is_markdown(text: str) -> bool:
    return any(map(_MARKDOWN_RULE.fullmatch, text[:100_000].splitlines()))


def _numbered(grids: list[Grid]) -> dict[str, Grid]:
    """Name several tables "1", "2" and so on, so that the option ``sheet`` can pick one."""
    return {str(i): grid for i, grid in enumerate(grids, start=1)} if grids[1:] else {"": grids[0]}


def latex_grids(text: str, reading: Reading) -> dict[str, Grid]:
    """Return each tabular in some LaTeX, under its caption. Bare rows count as one tabular."""
    reading.count(text.count("&") + 2 * text.count("\\") + 2 * text.count("{"))
    check_extent(text.count("\n") // 10, 0)
    for number, line in enumerate(text.splitlines(), start=1):
        if re.match(r"\s*%.*&.*\d", line[:LONGEST_CELL]):
            reading.tell(f"Line {number} is commented out, and was passed over.")
    text = re.sub(r"(?<!\\)((?:\\\\)?)%.*", r"\1", text)
    starts = [0, *(match.end() for match in re.finditer("\n", text))]
    marks = list(re.finditer(rf"\\(begin|end){_TABULAR}", text))
    if not marks:
        return {"": _tabular(text, 0, len(text), starts, reading)}
    if [mark[1] for mark in marks] != ["begin", "end"] * (len(marks) // 2):
        raise InputError("a tabular is not closed, or holds another one")
    if len(marks) > 2 * MOST_TABLES:
        raise InputError(f"the file has more than the limit of {MOST_TABLES} tables")
    grids = []
    for k in range(0, len(marks), 2):
        begin, end = marks[k : k + 2]
        before = text[marks[k - 1].end() if k else 0 : begin.start()][-NEARBY:]
        after = text[end.end() : marks[k + 2].start() if marks[k + 2 :] else None][:NEARBY]
        grid = _tabular(text, _first_row(text, begin), end.start(), starts, reading)
        if title := _caption(before, after):
            grid.insert(0, [Cell(title, bisect_right(starts, begin.start()), 1)])
        if footer := _footer(after):
            grid.append([Cell(f"# {footer}", bisect_right(starts, end.start()), 1)])
        grids.append(filled(reading, grid))
    return _numbered(grids)


def _first_row(text: str, begin: re.Match[str]) -> int:
    """Return where the rows start: after the columns' layout, and the width of a tabularx."""
    groups = 2 if re.search(r"[*xy]\}", begin[0]) else 1
    arguments = re.compile(rf"(?:\s*(?:\[\w\])?\s*{_GROUP}){{{groups}}}")
    match = arguments.match(text, begin.end(), begin.end() + LONGEST_CELL)
    return (match or begin).end()


def _caption(before: str, after: str) -> str:
    around = before.rpartition(r"\begin{table")[2] + after.partition(r"\end{table")[0]
    caption = re.search(rf"\\caption\s*(?:\[[^\[\]]*\])?({_GROUP})", around)
    return without_latex(caption[1]) if caption else ""


def _footer(text: str) -> str:
    """Return the notes that follow a tabular: to the end of its table, or else of a paragraph."""
    footer, *end = re.split(r"\\(begin|end)\{table\*?\}", text)
    footer = footer if end[:1] == ["end"] else footer.strip().partition("\n\n")[0]
    layout = rf"\\caption\s*{_GROUP}|\\(begin|end)\{{\w+\*?\}}(\[\w+\])?|\\item"
    return clean(without_latex(re.sub(layout, " ", footer)))[:LONGEST_CELL]


def _tabular(text: str, start: int, end: int, lines: list[int], reading: Reading) -> Grid:
    """Split ``text[start:end]`` at each & and line break that stands outside braces."""
    grid: Grid = [[]]
    merged, depth = [], 0
    tokens = re.compile(
        r"\\\\\*?(?:\[[^\[\]]{0,20}(?:pt|em|ex|mm|cm)\])?|\\tabularnewline|\\.|[{}&]|\Z"
    )
    for token in tokens.finditer(text, start, end):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        ends_row = token[0].startswith(("\\\\", "\\tab")) or not token[0]
        if token[0] and (depth or not (ends_row or token[0] == "&")):
            continue
        row, source, start = grid[-1], text[start : token.start()], token.end()
        line = row[0].row if row else bisect_right(lines, token.start())
        if depth or len(source) > LONGEST_CELL:
            raise InputError(f"line {line}: a brace is not closed, or a cell is too long")
        spans = {kind: int(count) for kind, count in _MERGED.findall(source)}
        if spans:
            rows, columns = max(spans.get("row", 1), 1), max(spans.get("column", 1), 1)
            merged.append((len(grid) - 1, len(grid) + rows - 2, len(row), len(row) + columns - 1))
        if spans.get("row", 1) < 0:
            raise InputError(f"line {line}: a \\multirow that runs upwards cannot be read")
        shown = clean(without_latex(_MERGED.sub("", _RULES.sub("", source))))
        for text_here in [shown] + [""] * (spans.get("column", 1) - 1):
            row.append(Cell(text_here, line, len(row) + 1))
        check_extent(len(grid), len(row))
        reading.count(spans.get("column", 0))
        if ends_row:
            grid.append([])
    spread(grid, merged, reading)
    return filled(reading, grid)


def markdown_grids(text: str, reading: Reading) -> dict[str, Grid]:
    """Return each table in some Markdown. Its heading is its title, and other text a comment."""
    reading.count(text.count("|") + 20 * sum(map(text.count, "*_`")))  # marks are slow to match
    lines = text.splitlines()
    check_extent(len(lines), 0)
    grids: list[Grid] = []
    around: Grid = []
    inside = False
    for number, line in enumerate(lines, start=1):
        if _MARKDOWN_RULE.fullmatch(line):
            continue
        if (
            number < len(lines)
            and "|" in line
            and _MARKDOWN_RULE.fullmatch(lines[number])
            and not inside
        ):
            grids.append(around)
            around, inside = [], True
        inside = inside and "|" in line
        if inside:
            cells = re.split(r"(?<!\\)\|", re.sub(r"^\||(?<!\\)\|$", "", line.strip()))
            check_extent(number, len(cells))
            if max(map(len, cells)) > LONGEST_CELL:
                raise InputError(f"line {number}: a cell is too long")
            texts = (clean(without_markdown(cell.strip())) for cell in cells)
            grids[-1].append([Cell(text, number, j) for j, text in enumerate(texts, start=1)])
        elif line.strip():
            words = clean(without_markdown(line[:LONGEST_CELL].lstrip("# ")))
            around.append([Cell(words if line.startswith("#") else f"# {words}", number, 1)])
    if not grids:
        raise InputError("there is no Markdown table, with a line like |---|---| under its header")
    grids[-1] += [[cell._replace(text=f"# {cell.text.lstrip('# ')}")] for (cell,) in around]
    return _numbered([filled(reading, grid) for grid in grids])
