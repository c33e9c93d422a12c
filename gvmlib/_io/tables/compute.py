"""The second step: from a table's plan to a Combination. Nothing is decided here."""

from collections.abc import Mapping
from shlex import quote
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.errors import InputError, brief, listing, within
from ..._inputs.combination import Combination
from ..._inputs.source import Source, common_correlation, covariance_of
from ..grids import Grid
from ..matrices import asked_correlation, correlation
from ..numerals import is_blank
from ..reading import Reading, check_size
from .plan import Plan, Row
from .quoted import Entries, exclusion_hint, is_bound
from .results import check_results

FLAGS = {"": False, "no": False, "false": False, "0": False, "absolute": False}
FLAGS |= {"yes": True, "true": True, "1": True, "relative": True}


def compute(entries: Entries, sheets: Mapping[str, Grid], reading: Reading) -> Combination:
    plan = entries.plan
    if not plan.having("stat", "source"):
        raise InputError("the errors are missing: no row or column is headed 'stat' or 'error'")
    check_size(len(plan.labels), len(plan.having("source")))
    _tell(plan, reading)
    sources = [_source(row, entries, sheets, reading) for row in plan.having("source")]
    stat: Array = np.zeros(len(plan.labels))
    sides: dict[str, Any] = {}
    for row in plan.having("stat"):
        source = _source(row, entries, sheets, reading)
        quoted = entries.errors(row)
        sides = reading.sides(quoted.up, quoted.down)
        if np.any(source.epsilon) or source.relative:  # only a source can be either
            sources.insert(0, source)
        elif common_correlation(source) == 0:
            stat = source.shifts
        else:
            stat = covariance_of(source).matrix()
    if not plan.having("stat"):
        reading.warn("The table has no 'stat'; the statistical errors are 0.")
    observables = [cell.text for row in plan.having("observable") for cell in row.cells]
    inputs = Combination(
        entries.values,
        stat,
        sources,
        plan.labels,
        plan.unit,
        name=plan.title,
        observables=observables or None,
        **sides,
    )
    rounding = [entries.numerals.rounding(cell.text) for cell in plan.having("value")[0].cells]
    check_results(inputs, np.array(rounding), reading)
    return inputs


def _tell(plan: Plan, reading: Reading) -> None:
    """Note whatever in the plan does not reach the combination as it was typed."""
    for old, new in reading.renamed.items():
        reading.tell(f"{brief(old)} was read as {brief(new)}.")
    for row in plan.having("total", "total syst", "sum"):
        reading.tell(f"{brief(row.name)} agrees with the sum of its parts, and was not counted.")
    reasons: dict[str, list[str]] = {}
    for cell, why in plan.left_out:
        reasons.setdefault(why, []).append(brief(cell.text))
    for why, names in reasons.items():
        reading.tell(f"Passed over ({why}): {listing(names)}.")
    for row in plan.having("stat", "source"):
        if bounds := [brief(cell.text) for cell in row.cells if is_bound(cell.text)]:
            reading.warn(f"In {brief(row.name)}, {listing(dict.fromkeys(bounds))} was read as 0.")
        if not row.scale.share and any(cell.suffix == "%" for cell in row.cells):
            reading.warn(
                f"The % in the cells of {brief(row.name)} is only text in their format, so they "
                f"were read as they stand. For per cent, pass --heading "
                f"{quote(f'{row.name}={row.heading.stem} (%)')}."
            )


def _shifts(row: Row, entries: Entries, reading: Reading) -> Array:
    quoted, labels, stat = entries.errors(row), entries.plan.labels, row.role == "stat"
    shifts = quoted.up.copy()
    for i in np.flatnonzero(quoted.up != -quoted.down).tolist():
        where = f"{brief(row.name)} of {brief(labels[i])}"
        shifts[i] = reading.symmetrise(quoted.up[i], quoted.down[i], where, stat)
    if not stat:
        return shifts
    for i, cell in enumerate(row.cells):
        where = f"{cell.place}: {brief(row.name)} of {brief(labels[i])}"
        if not cell.text or (row.lower and not row.lower.cells[i].text):
            raise InputError(f"{where}: the number is missing")
        if shifts[i] < 0 and not row.lower and not entries.numerals.has_both_signs(cell.text):
            raise InputError(f"{where}: the error is negative ({cell.text})")
    return np.abs(shifts)


def _source(row: Row, entries: Entries, sheets: Mapping[str, Grid], reading: Reading) -> Source:
    name = "stat" if row.role == "stat" else str(row.name)
    shifts = _shifts(row, entries, reading)
    texts = {word: cell.text for word, cell in row.options.items()}
    places = {word: cell.place for word, cell in row.options.items()}
    given: dict[str, Any] = {"title": texts.get("title", "")}
    given["variance"] = texts.get("variance", "independent" if row.epsilon else "shared").casefold()
    with within(f"{places.get('correlation', row.head.place)}: source {brief(name)}"):
        given["correlation"] = _correlation(row, entries, sheets, reading)
    if row.epsilon:
        given["epsilon"] = _epsilons(row.epsilon, row, entries, reading)
    else:
        with within(f"{places.get('epsilon')}: epsilon of {brief(name)}"):
            given["epsilon"] = entries.numerals.number(texts.get("epsilon", "0"))
    relative = texts.get("relative", "").casefold()
    if relative not in FLAGS:
        raise InputError(f"{places['relative']}: relative is yes or no, not {brief(relative)}")
    with within(row.head.place):
        return Source(name, shifts, relative=FLAGS[relative], **given)


def _correlation(row: Row, entries: Entries, sheets: Mapping[str, Grid], reading: Reading) -> Any:
    plan, labels = entries.plan, (entries.plan.labels, entries.plan.all_labels)
    if row.correlation is not None:
        return asked_correlation(row.correlation, *labels, reading, sheets)
    if "correlation" in row.options:
        text = row.options["correlation"].text
        return correlation(text, *labels, entries.numerals, reading.path.parent, sheets)
    if row.role == "stat":
        return "none"
    if (default := reading.correlation.default()) is not None:
        _flag_count(row, entries, reading)
        return asked_correlation(default, *labels, reading, sheets)
    if len(plan.labels) == 1:  # there is no pair to correlate
        _flag_count(row, entries, reading)
        return "none"
    hint = "" if row.heading.of_errors or row.heading.role else exclusion_hint(row)
    if not plan.having("stat") and row.heading.role is None:
        hint += f". If it is each one's own error, pass --heading {quote(row.name + '=stat')}"
        hint += ", with any scale in brackets: 'stat (%)', 'stat (k=2)' or 'stat (variance)'"
    raise InputError(
        "the correlation is missing; give 'full', 'none', a number from -1 to 1, or a matrix "
        f"file, as in --correlation {quote(row.name + '=full')}, or in a row or column headed "
        f"'correlation'{hint}"
    )


def _flag_count(row: Row, entries: Entries, reading: Reading) -> None:
    """Flag a row that became a source unnamed, if it holds large whole numbers."""
    size = entries.errors(row).size
    others = [entries.errors(other).size for other in entries.plan.having("stat")]
    if others and np.all(size % 1 == 0) and np.all(size > 3 * others[0]) and np.any(others[0] % 1):
        reading.warn(f"{brief(row.name)} holds large whole numbers{exclusion_hint(row)}.")


def _epsilons(row: Row, owner: Row, entries: Entries, reading: Reading) -> Array:
    """Return each measurement's ε. With ν degrees of freedom it is 1/√(2ν)."""
    if row.role == "dof":
        blanks = (
            " A blank means infinitely many." if any(is_blank(c.text) for c in row.cells) else ""
        )
        reading.tell(
            f"Each {brief(owner.name)} has its own variance, with ε = 1/√(2ν) from "
            f"{brief(row.name)}.{blanks}"
        )
        return (2 * entries.positive(row, blank=np.inf)) ** -0.5
    reading.tell(f"Each {brief(owner.name)} has its own variance, with ε from {brief(row.name)}.")
    epsilons = []
    for cell in row.cells:
        with within(f"{cell.place}: epsilon"):
            number = 0.0 if is_blank(cell.text) else entries.numerals.number(cell.text)
        epsilons.append(
            number if "%" in cell.text else number * (row.heading.qualifiers.share or 1)
        )
    return np.array(epsilons)
