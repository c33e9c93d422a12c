"""Reading a table: the steps, in the order that matters."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext

from ..._base.errors import InputError, listing, position
from ..._base.messages import Message, Option
from ..._inputs.combination import Combination
from ..grids import Grid, Unreadable
from ..names import refusal, renaming
from ..reading import Reading
from ..selection import ADVICE, as_asked, first_lines
from .columns import sort_columns
from .compute import compute, require_errors
from .context import check_remarks, give_scales, values_unit
from .digits import refuse_last_digits
from .inline import split_values
from .layout import Layout, find_table
from .plan import Plan
from .quoted import Entries
from .roles import attach_epsilons, sort_by_cells, sort_by_headings
from .sides import pair_sides
from .totals import check_subtotals, refuse_merged_errors, sort_by_sums


def read_table(sheets: Mapping[str, Grid], reading: Reading) -> Combination:
    """Return the combination in the one of the ``sheets`` that holds a table."""
    name = _choose(sheets, reading)
    reading.first_lines = first_lines(grid := sheets[name])
    with _showing_the_lines(reading):
        if isinstance(grid, Unreadable):
            raise InputError(grid.cause)
        layout = _layout(grid, reading)
        plan = Plan(reading, layout.title)
        sort_columns(layout, plan)
        units = split_values(plan)  # errors in the values' cells become rows like any other
        sort_by_cells(plan, layout.header[0])  # text goes first, as it sets the scale below it
        pair_sides(plan)  # before the options, which call two sides by one name
        sort_by_headings(plan)
        plan.unit = values_unit(plan, units)
        give_scales(plan)  # before the sums, which need one scale
        check_remarks(plan)
    reading.account = plan.table()  # so far, in case a later step refuses
    with nullcontext() if plan.values.heading.firm else _showing_the_lines(reading):
        entries = Entries(plan)  # under a plain "value", a bad number is no matter of layout
    refuse_last_digits(entries)
    with _showing_the_lines(reading):
        sort_by_sums(entries)
        refuse_merged_errors(entries)
        check_subtotals(entries)
        attach_epsilons(plan)  # only now is it known which rows are errors
        reading.account = plan.table()
        reading.require_used()
        require_errors(plan)
    if others := [repr(other) for other in sheets if other != name and sheets[other]]:
        reading.tell(f"The measurements are those of sheet {name!r}, not of {listing(others)}.")
    return compute(entries, sheets if grid[0][0].sheet else {})  # which may hold matrices


@contextmanager
def _showing_the_lines(reading: Reading) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if reading.heading.seen:  # a misspelt option may be the cause
            reading.heading.require_used()
        error.add_note(Message(f"\n{reading.first_lines}\n", ADVICE))
        raise


def _choose(sheets: Mapping[str, Grid], reading: Reading) -> str:
    names = list(sheets)
    is_workbook = any(row[0].sheet for grid in sheets.values() for row in grid[:1])
    if reading.sheet not in (None, *names) and len(names) == 1 and not is_workbook:
        reading.warn("The file has one table only, so ", Option("sheet"), " changed nothing.")
    elif reading.sheet is not None:
        return names[position("sheet", reading.sheet, names)]
    tables = {}
    for name in names if len(names) > 1 else []:
        try:
            tables[name] = _layout(sheets[name], reading.trial())
        except InputError:
            continue
    found = [name for name, layout in tables.items() if layout.has_errors] or list(tables)
    if len(found) > 1:
        several = listing(map(repr, found))
        raise refusal(f"several sheets hold a table ({several}); choose one with ", Option("sheet"))
    return (found or [name for name in names if sheets[name]] or names)[0]


def _layout(grid: Grid, reading: Reading) -> Layout:
    if layout := find_table(as_asked(grid, reading)):
        return layout
    raise refusal("no row or column is headed 'value'. Name it with ", renaming("NAME", "value"))
